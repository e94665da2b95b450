// Finished runs, one file each. Any number of sweeps may write to one folder at once, and be killed at any time.

import { createHash, randomUUID } from "node:crypto"
import {
  accessSync,
  constants,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs"
import { dirname, join } from "node:path"
import * as z from "zod"
import { InputError, RunError } from "../../files/errors.js"
import { packagePath } from "../../files/package.js"
import { checkShape, formatVersion } from "../../files/schema.js"
import type { Summary } from "./metrics.js"
import { describeRun, type PlannedRun } from "./plan.js"

export const RESULTS_VERSION = 1

export interface FinishedRun extends Pick<PlannedRun, "id" | "point" | "seed" | "fingerprint"> {
  /** Tells apart builds of mpmesh. */
  build: string
  summary: Summary
}

const storedSchema = z.object({
  fingerprint: z.string(),
  build: z.string(),
  summary: z.record(z.string(), z.unknown()),
})

/** The stored result of a run. Undefined if there is none, or if a crash left it damaged. */
export function readRun(folder: string, run: PlannedRun): FinishedRun | undefined {
  const file = runFile(folder, run)
  const data = readJson(file)
  if (typeof data !== "object" || !data) return undefined
  checkShape(z.object({ version: formatVersion(RESULTS_VERSION) }), data, () => ({ file }))
  const stored = storedSchema.safeParse(data).data
  if (stored && stored.fingerprint !== run.fingerprint)
    throw new InputError(
      `the result of ${describeRun(run)} is from another scenario or other files. ` +
        "Results are never mixed: choose another --out, or run again with --fresh",
      { file },
    )
  return stored && { id: run.id, point: run.point, seed: run.seed, ...stored }
}

export function writeRun(folder: string, run: FinishedRun): void {
  const { point, seed, fingerprint, build, summary } = run
  writeWhole(
    runFile(folder, run),
    JSON.stringify({ version: RESULTS_VERSION, point, seed, fingerprint, build, summary }) + "\n",
  )
}

export function runFile(folder: string, { id }: { id: string }): string {
  return join(folder, "runs", `${id}.json`)
}

/** So that a bad --out shows before the first run, not after it. */
export function checkWritable(folder: string): void {
  try {
    mkdirSync(join(folder, "runs"), { recursive: true })
    accessSync(join(folder, "runs"), constants.W_OK)
  } catch (error) {
    throw new InputError(`results cannot be written here (${(error as NodeJS.ErrnoException).code})`, {
      file: folder,
    })
  }
}

/** A reader finds the old file or the new one, never a part. */
export function writeWhole(file: string, text: string): void {
  const draft = `${file}.${randomUUID()}.tmp`
  try {
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(draft, text)
    renameSync(draft, file)
  } catch (error) {
    throw new RunError(`${file}: cannot be written (${(error as NodeJS.ErrnoException).code})`)
  }
}

/** A digest of the code that decides a run's outcome. */
export function currentBuild(): string {
  const hash = createHash("sha256")
  for (const folder of [packagePath("src"), packagePath("dist", "sim")]) {
    const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).map(name =>
      name.replaceAll("\\", "/"),
    )
    for (const name of names.filter(name => /(?<!\.d)\.[jt]s$/.test(name) && !name.startsWith(".")).sort())
      hash.update(readFileSync(join(folder, name), "utf8").replaceAll("\r", ""))
  }
  return hash.digest("hex").slice(0, 12)
}

/** Undefined if the file is missing or damaged. */
export function readJson(file: string): unknown {
  try {
    return JSON.parse(readFileSync(file, "utf8"))
  } catch {
    return undefined
  }
}
