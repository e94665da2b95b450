// A study file: one scenario, the ways to vary it, and what to measure. docs/sweeps.md explains each key.

import { dirname, parse } from "node:path"
import * as z from "zod"
import { Source } from "../../sim/scenario/source.js"
import { checkShape, formatVersion, type KeyPath, type Locate } from "../../files/schema.js"
import { quote, suggest } from "../../files/wording.js"
import { openYamlFile } from "../../files/yaml-file.js"
import { type Metric, parseMetric } from "./metrics.js"

export const STUDY_VERSION = 1
export const MAX_RUNS = 100_000

/** What a value of an axis is called in tables and plots. */
export type Label = string | number | boolean

export interface Study {
  name: string
  description?: string
  /** The scenario as written, before any change. */
  scenario: { data: Record<string, unknown>; folder: string; locate: Locate }
  axes: Axis[]
  seeds: number[]
  metrics: Metric[]
  plots: PlotSpec[]
  source: Source
}

export interface Axis {
  name: string
  levels: { label: Label; changes: Change[] }[]
}

/** Gives the scenario's key at `path` another value. `written` is where the study says so. */
export interface Change {
  path: string[]
  value: unknown
  written: KeyPath
}

export type PlotSpec = z.output<typeof plotSchema>

const TABLE_COLUMNS = ["seed", "metric", "n", "mean", "sd", "ci95Low", "ci95High"]
const DEFAULT_SEEDS = 5
const DEFAULT_METRICS = ["deliveryRatio", "meanDelayMs", "controlFrames", "routeDiscoveries"]

const label = z.union([z.number(), z.boolean(), z.string().min(1).max(200)])
const map = z.record(z.string(), z.unknown())
const text = z.string().min(1).max(200)

const plotSchema = z.strictObject({
  x: text,
  y: text,
  series: text.optional(),
  where: z.record(z.string(), z.union([label, z.array(label).min(1)])).optional(),
  name: text.optional(),
  title: text.optional(),
  xLabel: text.optional(),
  yLabel: text.optional(),
  yScale: z.enum(["linear", "log"]).optional(),
})

const studySchema = z.strictObject({
  version: formatVersion(STUDY_VERSION),
  name: text.optional(),
  description: z.string().optional(),
  scenario: z.union([z.string().min(1), map]),
  seeds: z.union([z.int().min(1).max(MAX_RUNS), z.array(z.int().min(0)).min(1)]).default(DEFAULT_SEEDS),
  vary: z.record(text, z.union([z.array(label).min(1), z.record(text, map.nullable())])).default({}),
  metrics: z.union([z.array(text).min(1), z.record(text, text)]).default(DEFAULT_METRICS),
  plots: z.array(plotSchema).max(200).optional(),
})

type Written = z.output<typeof studySchema>

/** Reads a study file. `seeds` takes the place of the file's. */
export function loadStudy(path: string, overrides: { seeds?: number } = {}): Study {
  const { data, locate } = openYamlFile(path)
  const written = checkShape(studySchema, data, locate)
  const source = new Source(dirname(path), locate)
  const axes = Object.entries(written.vary).map(([name, values]) => axisOf(name, values, source))
  checkOverlap(axes, source)

  const given = overrides.seeds ?? written.seeds
  const runs = axes.reduce((n, axis) => n * axis.levels.length, Array.isArray(given) ? given.length : given)
  if (runs > MAX_RUNS) throw source.problem(["vary"], `${runs} runs are more than the limit of ${MAX_RUNS}`)
  const seeds = Array.isArray(given) ? given : Array.from({ length: given }, (_, index) => index + 1)
  checkDistinct(seeds, ["seeds"], source)

  const metrics = metricsOf(written, source)
  const plots = written.plots ?? defaultPlots(axes, metrics)
  plots.forEach((plot, index) => {
    checkPlot(plot, axes, ["plots", index], source)
    if (!metrics.some(({ name }) => name === plot.y))
      metrics.push(parseMetric(plot.y, plot.y, ["plots", index, "y"], source))
  })
  const twin = metrics.find(metric => axes.some(axis => axis.name === metric.name))
  if (twin) throw source.problem(twin.written, "an axis has this name too; give one of them another")
  const { name = parse(path).name, description } = written
  return { name, description, scenario: scenarioOf(written, source), axes, seeds, metrics, plots, source }
}

function scenarioOf({ scenario }: Written, source: Source): Study["scenario"] {
  if (typeof scenario !== "string")
    return { data: scenario, folder: source.folder, locate: path => source.locate?.(["scenario", ...path]) }
  const file = source.file(["scenario"], scenario)
  const { data, locate } = openYamlFile(file)
  return { data: checkShape(map, data, locate), folder: dirname(file), locate }
}

/** A list gives values of the key that the axis is named for. A map gives named sets of changes. */
function axisOf(name: string, values: Written["vary"][string], source: Source): Axis {
  const path = ["vary", name]
  const change = (key: string, value: unknown, written: KeyPath): Change => {
    const steps = key.replace(/\[(\d+)\]/g, ".$1").split(".")
    if (!steps.every(step => /^[a-z\d]+$/i.test(step) && step !== "constructor"))
      throw source.problem(written, `${quote(key)} is not a key of a scenario, such as nodes.speed`)
    if (key === "seed") throw source.problem(written, "give seeds under the study's own key, seeds")
    return { path: steps, value, written }
  }
  const levels = Array.isArray(values)
    ? values.map((label, index) => ({ label, changes: [change(name, label, [...path, index])] }))
    : Object.entries(values).map(([label, changes]) => ({
        label: String(Number(label)) === label && Number.isFinite(Number(label)) ? Number(label) : label,
        changes: Object.entries(changes ?? {}).map(([key, value]) =>
          change(key, value, [...path, label, key]),
        ),
      }))
  if (levels.length === 0) throw source.problem(path, "an axis needs at least one value")
  if (TABLE_COLUMNS.includes(name))
    throw source.problem(path, "the tables have a column of this name; give the axis another")
  checkDistinct(
    levels.map(level => level.label),
    path,
    source,
  )
  return { name, levels }
}

function checkDistinct(values: Label[], path: KeyPath, source: Source): void {
  const seen = new Set<string>()
  for (const value of values) {
    if (seen.has(String(value))) throw source.problem(path, `${quote(value)} is given twice`)
    seen.add(String(value))
  }
}

/** If two axes set one key, one of them would do nothing, and its column would lie. */
function checkOverlap(axes: Axis[], source: Source): void {
  const owners = new Map<string, string>()
  for (const { name, levels } of axes) {
    for (const { path, written } of levels.flatMap(level => level.changes)) {
      const owner = owners.get(path.join(".")) ?? name
      if (owner !== name) throw source.problem(written, `the axis ${quote(owner)} sets this key too`)
      owners.set(path.join("."), name)
    }
  }
}

function metricsOf({ metrics }: Written, source: Source): Metric[] {
  if (Array.isArray(metrics)) checkDistinct(metrics, ["metrics"], source)
  return Array.isArray(metrics)
    ? metrics.map((formula, index) => parseMetric(formula, formula, ["metrics", index], source))
    : Object.entries(metrics).map(([name, formula]) => parseMetric(name, formula, ["metrics", name], source))
}

/** Each metric against the first numeric axis, with a line for each value of the first other axis. */
function defaultPlots(axes: Axis[], metrics: Metric[]): PlotSpec[] {
  const varied = axes.filter(axis => axis.levels.length > 1)
  const x = varied.find(axis => axis.levels.every(({ label }) => typeof label === "number")) ?? varied.at(-1)
  const series = varied.find(axis => axis !== x)?.name
  return x ? metrics.map(({ name }) => ({ x: x.name, y: name, series })) : []
}

function checkPlot(plot: PlotSpec, axes: Axis[], path: KeyPath, source: Source): void {
  const axisAt = (name: string, ...keys: string[]): Axis => {
    const axis = axes.find(axis => axis.name === name)
    if (axis) return axis
    throw source.problem(
      [...path, ...keys],
      `no axis is called ${quote(name)}; ${suggest(
        name,
        axes.map(axis => axis.name),
      )}`,
    )
  }
  axisAt(plot.x, "x")
  if (plot.series) axisAt(plot.series, "series")
  if (plot.series === plot.x) throw source.problem([...path, "series"], "must be another axis than x")
  for (const [name, wanted] of Object.entries(plot.where ?? {})) {
    const labels = axisAt(name, "where", name).levels.map(level => String(level.label))
    const unknown = [wanted]
      .flat()
      .map(String)
      .find(value => !labels.includes(value))
    if (unknown !== undefined)
      throw source.problem(
        [...path, "where", name],
        `${quote(unknown)} is not on this axis; ${suggest(unknown, labels)}`,
      )
  }
}
