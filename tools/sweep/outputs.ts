// The files that a finished sweep leaves. They depend on the runs alone, not on who made them or when.

import { rmSync } from "node:fs"
import { basename, join } from "node:path"
import * as z from "zod"
import { csvLine } from "../../files/csv-cell.js"
import { analyse, type SweepResults } from "./analysis.js"
import { fieldOf, measure, numericFields } from "./metrics.js"
import { groupByPoint, type Point } from "./plan.js"
import { drawFigure } from "./plot.js"
import { type FinishedRun, readJson, writeWhole } from "./store.js"
import type { Study } from "./study.js"

export function writeOutputs(study: Study, runs: FinishedRun[], folder: string): SweepResults {
  const results = analyse(study, runs)
  removeOldPlots(folder)
  writeWhole(join(folder, "results.json"), JSON.stringify(results, null, 2) + "\n")
  writeWhole(join(folder, "runs.csv"), runsTable(study, runs))
  writeWhole(join(folder, "summary.csv"), summaryTable(results))
  for (const figure of results.figures)
    writeWhole(join(folder, "plots", `${figure.name}.svg`), drawFigure(figure))
  return results
}

/** A plot that the study no longer has would pass for a current one. Only those that a sweep drew are removed. */
function removeOldPlots(folder: string): void {
  const old = z
    .object({ figures: z.array(z.object({ name: z.string() })) })
    .safeParse(readJson(join(folder, "results.json")))
  for (const { name } of old.data?.figures ?? [])
    rmSync(join(folder, "plots", `${basename(name)}.svg`), { force: true })
}

/** A row for each run: its point, its seed, the study's metrics, then every other figure of its summary. */
function runsTable({ axes, metrics }: Study, runs: FinishedRun[]): string {
  const leading = [...axes.map(axis => axis.name), "seed", ...metrics.map(metric => metric.name)]
  const fields = [...new Set(runs.flatMap(run => numericFields(run.summary)))]
    .filter(field => !leading.includes(field))
    .sort()
  const rows = groupByPoint(runs)
    .flat()
    .map(({ point, seed, summary }) => [
      ...cellsOf(point),
      seed,
      ...metrics.map(metric => measure(metric, summary)),
      ...fields.map(field => fieldOf(summary, field)),
    ])
  return [[...leading, ...fields], ...rows].map(csvLine).join("")
}

/** A row for each metric at each point. */
function summaryTable({ axes, points }: SweepResults): string {
  const header = [...axes.map(axis => axis.name), "metric", "n", "mean", "sd", "ci95Low", "ci95High"]
  const rows = points.flatMap(({ point, metrics }) =>
    Object.entries(metrics).map(([name, { n, mean, sd, low, high }]) => [
      ...cellsOf(point),
      name,
      n,
      ...[mean, sd, low, high].map(value => value && Number(value.toPrecision(10))),
    ]),
  )
  return [header, ...rows].map(csvLine).join("")
}

function cellsOf(point: Point): (string | number)[] {
  return Object.values(point).map(label => (typeof label === "boolean" ? String(label) : label))
}
