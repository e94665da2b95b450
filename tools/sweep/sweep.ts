// Makes a study's missing runs on a pool of threads, and gathers finished ones.

import { existsSync, rmSync } from "node:fs"
import { availableParallelism } from "node:os"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { Piscina } from "piscina"
import { InputError } from "../../files/errors.js"
import { packagePath } from "../../files/package.js"
import type { Summary } from "./metrics.js"
import type { PlannedRun } from "./plan.js"
import { currentBuild, type FinishedRun, readRun, runFile, writeRun } from "./store.js"

export interface PoolOptions {
  /** Runs at once. The default is one for each core. */
  jobs?: number
  /** Stops the sweep. The runs under way are lost, and the finished ones are kept. */
  signal?: AbortSignal
  /** Called once the run is stored. If it throws, the sweep stops with that error. */
  onFinished?: (run: FinishedRun) => void
  /** One failed run does not stop the others. */
  onFailed?: (run: PlannedRun, error: Error) => void
}

export async function makeRuns(runs: PlannedRun[], folder: string, options: PoolOptions = {}): Promise<void> {
  const { jobs = availableParallelism(), signal, onFinished, onFailed } = options
  const threads = Math.min(jobs, runs.length)
  if (threads === 0) return
  const build = currentBuild()
  const filename = pathToFileURL(packagePath("dist", "tools", "sweep", "worker.js")).href
  const pool = new Piscina<PlannedRun["input"], Summary>({
    filename,
    minThreads: threads,
    maxThreads: threads,
  })
  const waiting = runs.values()
  let stopped = false

  async function work(): Promise<void> {
    for (const run of waiting) {
      const outcome = await pool.run(run.input).then(
        summary => ({ summary }),
        (error: Error) => ({ error }),
      )
      if (stopped) return
      if ("error" in outcome) {
        onFailed?.(run, outcome.error)
      } else {
        const finished = { ...run, build, summary: outcome.summary }
        writeRun(folder, finished)
        onFinished?.(finished)
      }
    }
  }

  const aborted = new Promise(resolve => signal?.addEventListener("abort", resolve, { once: true }))
  try {
    if (!signal?.aborted) await Promise.race([aborted, Promise.all(Array.from({ length: threads }, work))])
  } finally {
    stopped = true
    await pool.destroy()
  }
}

/** Those of these runs that the folder holds, in the same order. */
export function finishedRuns(runs: PlannedRun[], folder: string): FinishedRun[] {
  return runs.flatMap(run => readRun(folder, run) ?? [])
}

/** Copies into `folder` the runs that it lacks. Nothing is copied if any result is from another study. */
export function mergeRuns(runs: PlannedRun[], others: string[], folder: string): void {
  const lost = others.find(other => !existsSync(join(other, "runs")))
  if (lost) throw new InputError("this is not a sweep's folder: it has no runs/ in it", { file: lost })
  const have = new Set(finishedRuns(runs, folder).map(run => run.id))
  for (const run of others.flatMap(other => finishedRuns(runs, other))) {
    if (!have.has(run.id)) writeRun(folder, run)
    have.add(run.id)
  }
}

export function discardRuns(runs: PlannedRun[], folder: string): void {
  for (const run of runs) rmSync(runFile(folder, run), { force: true })
}
