import { spawnSync } from "node:child_process"
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { delimiter, join } from "node:path"
import { onTestFinished } from "vitest"
import { packagePath } from "../../files/package.js"

export const MPMESH = packagePath("bin", "mpmesh.js")

/** Runs the built command to its end. */
export function mpmesh(args, options = {}) {
  return spawnSync(process.execPath, [MPMESH, ...args], { encoding: "utf8", maxBuffer: 1 << 28, ...options })
}

/** The path of an outside program. Without it the test skips and says why, except in CI, where it fails. */
export function needProgram(context, name) {
  const found = process.env.PATH.split(delimiter)
    .map(folder => join(folder, name))
    .find(existsSync)
  if (found) return found
  if (process.env.CI) throw new Error(`${name} is not installed, and CI may not skip this test`)
  return context.skip(`${name} is not installed`)
}

/** The path of a file of other people's data, kept beside the checkout. Without it the test skips. */
export function needPublicData(context, name) {
  const path = packagePath("..", "shared", "public-data", name)
  return existsSync(path) ? path : context.skip(`the public data file ${name} is not beside the checkout`)
}

/** An empty folder that lasts as long as the current test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-test-"))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** The path of a new file with this content, alone in a scratch folder. */
export function scratchFile(name, content) {
  const path = join(scratchFolder(), name)
  writeFileSync(path, content)
  return path
}
