// From finished runs to means, intervals and the figures to draw. This is what results.json holds.

import { checkMetrics, measure } from "./metrics.js"
import { groupByPoint, type Point } from "./plan.js"
import { type Estimate, estimate } from "./statistics.js"
import { type FinishedRun, RESULTS_VERSION } from "./store.js"
import type { Label, PlotSpec, Study } from "./study.js"

export interface SweepResults {
  version: number
  name: string
  description?: string
  axes: { name: string; values: Label[] }[]
  seeds: number[]
  metrics: string[]
  runs: { planned: number; finished: number }
  points: PointResult[]
  figures: Figure[]
}

export interface PointResult {
  point: Point
  /** By the metric's name. */
  metrics: Record<string, Estimate>
}

export interface Figure {
  /** A file name without its extension, made of plain characters. */
  name: string
  title: string
  /** The values of the axes that this figure holds still. */
  held: Point
  xLabel: string
  yLabel: string
  yScale: "linear" | "log"
  xValues: Label[]
  /** `style` is the series' place on its axis, so that it looks the same in every figure. */
  series: { label: string; style: number; values: ({ x: Label } & Estimate)[] }[]
}

/** `runs` are in the plan's order. */
export function analyse(study: Study, runs: FinishedRun[]): SweepResults {
  checkMetrics(
    study.metrics,
    runs.map(run => run.summary),
    study.source,
  )
  const axes = study.axes.map(({ name, levels }) => ({ name, values: levels.map(level => level.label) }))
  const rank = ({ point }: PointResult) =>
    axes.reduce((sum, { name, values }) => sum * values.length + values.indexOf(point[name]), 0)
  const points = groupByPoint(runs)
    .map(group => ({
      point: group[0].point,
      metrics: Object.fromEntries(
        study.metrics.map(metric => [
          metric.name,
          estimate(group.flatMap(run => measure(metric, run.summary) ?? [])),
        ]),
      ),
    }))
    .sort((a, b) => rank(a) - rank(b))

  return {
    version: RESULTS_VERSION,
    name: study.name,
    description: study.description,
    axes,
    seeds: study.seeds,
    metrics: study.metrics.map(metric => metric.name),
    runs: {
      planned: axes.reduce((n, axis) => n * axis.values.length, study.seeds.length),
      finished: runs.length,
    },
    points,
    figures: withDistinctNames(study.plots.flatMap(plot => figuresOf(plot, study.name, axes, points))),
  }
}

/** Unlike things are never averaged: each combination of the axes that are not drawn gets its own figure. */
function figuresOf(
  plot: PlotSpec,
  studyName: string,
  axes: SweepResults["axes"],
  points: PointResult[],
): Figure[] {
  const isShown = (axis: string, value: Label) =>
    [plot.where?.[axis] ?? value].flat().map(String).includes(String(value))
  const valuesOf = (name?: string) => axes.find(axis => axis.name === name)?.values ?? [""]
  const shownValues = (name: string) => valuesOf(name).filter(value => isShown(name, value))
  const heldAxes = axes.filter(
    ({ name, values }) => name !== plot.x && name !== plot.series && values.length > 1,
  )
  const shown = points
    .filter(({ point }) => axes.every(({ name }) => isShown(name, point[name])))
    .map(result => ({
      point: Object.fromEntries(heldAxes.map(({ name }) => [name, result.point[name]])),
      result,
    }))

  return groupByPoint(shown).map(group => {
    const held = group[0].point
    const apart = Object.entries(held).filter(([axis]) => shownValues(axis).length > 1)
    const series = valuesOf(plot.series).map((label, style) => ({
      label: String(label),
      style,
      values: group
        .filter(({ result }) => !plot.series || result.point[plot.series] === label)
        .map(({ result }) => ({ x: result.point[plot.x], ...result.metrics[plot.y] })),
    }))
    return {
      name: fileName([plot.name ?? `${plot.y}-by-${plot.x}`, ...apart.flat()].join("-")),
      title: plot.title ?? studyName,
      held,
      xLabel: plot.xLabel ?? plot.x,
      yLabel: plot.yLabel ?? plot.y,
      yScale: plot.yScale ?? "linear",
      xValues: shownValues(plot.x),
      series: series.filter(({ values }) => values.length > 0),
    }
  })
}

function fileName(text: string): string {
  return (
    text
      .replace(/[^\w.]+/g, "-")
      .replace(/^[-.]+|-+$/g, "")
      .slice(0, 120) || "plot"
  )
}

/** Some file systems ignore case. */
function withDistinctNames(figures: Figure[]): Figure[] {
  const taken = new Set<string>()
  return figures.map(figure => {
    let name = figure.name
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${figure.name}-${copy}`
    taken.add(name.toLowerCase())
    return { ...figure, name }
  })
}
