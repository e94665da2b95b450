import { join, parse } from "node:path"
import { RunError } from "../../files/errors.js"
import type { SweepResults } from "./analysis.js"
import { checkMetrics } from "./metrics.js"
import { describeRun, type PlannedRun, planStudy, runsOfShard, type Shard } from "./plan.js"
import { formatEstimate } from "./statistics.js"
import { checkWritable, currentBuild } from "./store.js"
import { loadStudy, type Study } from "./study.js"
import { discardRuns, finishedRuns, makeRuns, mergeRuns } from "./sweep.js"
import { fileOrBundled } from "../../files/bundled.js"
import { OutputFile } from "../../files/output-file.js"
import { Progress } from "../progress.js"
import { formatTable } from "../../files/text-table.js"

export interface SweepFlags {
  out?: string
  jobs?: number
  seeds?: number
  shard?: Shard
  merge?: true | string[]
  partial?: boolean
  fresh?: boolean
  dryRun?: boolean
  json?: boolean
  report?: string
}

const WARNINGS_SHOWN = 10

export async function sweep(argument: string, flags: SweepFlags): Promise<void> {
  const file = fileOrBundled(argument, "studies")
  const study = loadStudy(file, flags)
  const plan = planStudy(study)
  for (const warning of plan.warnings.slice(0, WARNINGS_SHOWN)) console.error(`warning: ${warning}`)
  const folder = flags.out ?? join("out", parse(file).name)
  const runs = flags.shard ? runsOfShard(plan, flags.shard) : plan.runs
  const page = flags.report === undefined ? undefined : new OutputFile(flags.report, [file])

  if (flags.merge) {
    mergeRuns(runs, flags.merge === true ? [] : flags.merge, folder)
    return report(study, runs, folder, flags, page)
  }
  const missing = flags.fresh ? runs : missingRuns(runs, folder)
  console.error(
    `${study.name}: ${runs.length} runs, of which ${runs.length - missing.length} are stored already`,
  )
  if (flags.dryRun) return missing.forEach(run => console.log(describeRun(run)))

  checkWritable(folder)
  if (flags.fresh) discardRuns(runs, folder)
  const failures = await runWithProgress(study, missing, folder, flags.jobs)
  if (!flags.shard && (failures === 0 || flags.partial)) await report(study, runs, folder, flags, page)
  if (failures > 0)
    throw new RunError(`${failures} of ${missing.length} runs failed. The others are kept in ${folder}`)
  if (flags.shard)
    console.error("This shard is done. When all are, run the same command with --merge in place of --shard.")
}

function missingRuns(runs: PlannedRun[], folder: string): PlannedRun[] {
  const stored = new Set(finishedRuns(runs, folder).map(run => run.id))
  return runs.filter(run => !stored.has(run.id))
}

/** Gives the number of runs that failed. */
async function runWithProgress(
  study: Study,
  runs: PlannedRun[],
  folder: string,
  jobs?: number,
): Promise<number> {
  const progress = new Progress(runs.length, "runs")
  const interrupt = new AbortController()
  const abort = () => interrupt.abort()
  let finished = 0
  let failed = 0
  process.once("SIGINT", abort).once("SIGTERM", abort)
  try {
    await makeRuns(runs, folder, {
      jobs,
      signal: interrupt.signal,
      onFinished(run) {
        // A misspelt metric should show now, not after the last run.
        if (finished === 0) checkMetrics(study.metrics, [run.summary], study.source)
        progress.update(++finished + failed)
        if (!process.stderr.isTTY) console.error(`${finished + failed}/${runs.length} ${describeRun(run)}`)
      },
      onFailed(run, error) {
        progress.print(process.stderr, `failed: ${describeRun(run)}: ${error.message}`)
        progress.update(finished + ++failed)
      },
    })
  } finally {
    progress.stop()
    process.off("SIGINT", abort).off("SIGTERM", abort)
  }
  if (interrupt.signal.aborted)
    throw new RunError(
      `stopped after ${finished} of ${runs.length} runs. They are kept: run again, without --fresh, to carry on`,
    )
  return failed
}

async function report(
  study: Study,
  planned: PlannedRun[],
  folder: string,
  flags: SweepFlags,
  page?: OutputFile,
): Promise<void> {
  const runs = finishedRuns(planned, folder)
  if (runs.length < planned.length) {
    const gap = `${planned.length - runs.length} of ${planned.length} runs are missing from ${folder}`
    if (!flags.partial || runs.length === 0)
      throw new RunError(
        `${gap}, such as ${describeRun(missingRuns(planned, folder)[0])}. Run without --merge to make them, or add --partial`,
      )
    console.error(`warning: ${gap}`)
  }
  const build = currentBuild()
  const foreign = runs.filter(run => run.build !== build).length
  if (foreign > 0)
    console.error(`warning: ${foreign} runs were made by another build of mpmesh; --fresh makes them again`)

  const { writeOutputs } = await import("./outputs.js")
  const results = writeOutputs(study, runs, folder)
  console.log(flags.json ? JSON.stringify(results) : meansTable(results))
  console.error(`Wrote runs.csv, summary.csv, results.json and ${results.figures.length} plots to ${folder}`)
  if (!page) return
  const { sweepPage } = await import("../observe/report/pages.js")
  const { drawFigure } = await import("./plot.js")
  page.end(sweepPage({ results, plots: results.figures.map(drawFigure) }))
  console.error(`Wrote ${page.path}`)
}

function meansTable({ axes, metrics, points }: SweepResults): string {
  const rows = points.map(({ point, metrics }) => [
    ...Object.values(point).map(String),
    ...Object.values(metrics).map(formatEstimate),
  ])
  return formatTable([[...axes.map(axis => axis.name), ...metrics], ...rows])
}
