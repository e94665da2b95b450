// The runs that a study stands for: each combination of its axes' values, with each seed.

import { createHash } from "node:crypto"
import { resolve } from "node:path"
import { sourcesOf } from "../../sim/board/engine/compiler.js"
import { LIMITS } from "../../sim/scenario/limits.js"
import { buildScenario } from "../../sim/scenario/load.js"
import type { Source } from "../../sim/scenario/source.js"
import type { Scenario } from "../../sim/scenario/types.js"
import type { KeyPath } from "../../files/schema.js"
import { readTextFile } from "../../files/text-file.js"
import { applyChanges, namesFile } from "./changes.js"
import type { Axis, Label, Study } from "./study.js"

/** A value for each axis, by the axis's name. */
export type Point = Record<string, Label>

/** The first release's version. It stays, so that stored results still fit; each run names its own build. */
const FINGERPRINT_SALT = "0.1.0"

export interface PlannedRun {
  /** Names the point and the seed, however the study orders or extends its axes. */
  id: string
  point: Point
  seed: number
  /** Changes when anything that this run reads does. */
  fingerprint: string
  /** The scenario as it would be written, and the folder that its paths start from. */
  input: { data: Record<string, unknown>; folder: string }
}

export interface Plan {
  /** Seed by seed, so that a sweep that is cut short has every point about equally often. */
  runs: PlannedRun[]
  warnings: string[]
}

export interface Shard {
  /** From 1 to `count`. */
  index: number
  count: number
}

/** Builds each point's scenario once, so that a mistake in the last is found before the first is run. */
export function planStudy(study: Study): Plan {
  const warnings = new Set<string>()
  const fileDigests = new Map<string, string>()

  const byPoint = combinations(study.axes).map(levels => {
    const point = Object.fromEntries(levels.map(({ label }, index) => [study.axes[index].name, label]))
    const { data: changed, source } = applyChanges(
      study,
      levels.flatMap(level => level.changes),
    )
    const written = (seed: number) => ({ ...withFileNames(changed, { ...point, seed }), seed })
    const sample = buildScenario(written(study.seeds[0]), source, {})
    for (const warning of sample.warnings) warnings.add(warning)
    const engine = runsPrograms(sample) ? "bytecode" : "native"

    return study.seeds.map((seed): PlannedRun => {
      const data = { engine, ...written(seed) }
      const read = essence({ ...data, name: undefined, description: undefined }, [], source, fileDigests)
      const id = digest([Object.entries(point).sort(byKey), seed])
      return {
        id,
        point,
        seed,
        fingerprint: digest([FINGERPRINT_SALT, read]),
        input: { data, folder: source.folder },
      }
    })
  })
  return {
    runs: study.seeds.flatMap((_, index) => byPoint.map(runs => runs[index])),
    warnings: [...warnings],
  }
}

/** Deals the runs out point by point, so that no shard is left with all the runs of the slowest. */
export function runsOfShard({ runs }: Plan, { index, count }: Shard): PlannedRun[] {
  const hand = new Set(
    groupByPoint(runs)
      .flat()
      .filter((_, position) => position % count === index - 1),
  )
  return runs.filter(run => hand.has(run))
}

export function groupByPoint<T extends { point: Point }>(runs: T[]): T[][] {
  const groups = new Map<string, T[]>()
  for (const run of runs) {
    const key = JSON.stringify(run.point)
    if (!groups.get(key)?.push(run)) groups.set(key, [run])
  }
  return [...groups.values()]
}

/** Such as `protocol=aodv nodes.speed=5 seed=2`. */
export function describeRun({ point, seed }: Pick<PlannedRun, "point" | "seed">): string {
  return Object.entries({ ...point, seed })
    .map(([name, label]) => `${name}=${label}`)
    .join(" ")
}

/** The native engine runs the mesh alone. A `sink` setting asks for the stock sensor program. */
function runsPrograms({ nodes, settings }: Scenario): boolean {
  return nodes.some(node => node.program || (node.settings?.sink ?? settings.sink) !== undefined)
}

function combinations(axes: Axis[]): Axis["levels"][] {
  return axes.reduce<Axis["levels"][]>(
    (rows, axis) => rows.flatMap(row => axis.levels.map(level => [...row, level])),
    [[]],
  )
}

/** `{seed}` and `{AXIS}` in the name of a movement or traffic file stand for the run's values. */
function withFileNames(data: Record<string, unknown>, values: Point): Record<string, unknown> {
  const named = { ...data }
  for (const key of ["movement", "traffic"]) {
    const name = data[key]
    if (typeof name === "string")
      named[key] = name.replace(/\{([^{}]+)\}/g, (whole, axis) =>
        Object.hasOwn(values, axis) ? String(values[axis]) : whole,
      )
  }
  return named
}

/** Data with its keys in order and its files' contents for their names: the same on every machine. */
function essence(value: unknown, path: KeyPath, source: Source, fileDigests: Map<string, string>): unknown {
  if (namesFile(String(path.at(-1)), value)) {
    const file = source.file(path, value)
    if (!fileDigests.has(file)) {
      const isProgram = path.at(-1) === "program"
      const texts = isProgram
        ? [...sourcesOf(resolve(file)).values()]
        : readTextFile(file, { maxBytes: LIMITS.ns2FileBytes })
      fileDigests.set(file, digest(texts))
    }
    return fileDigests.get(file)
  }
  if (typeof value !== "object" || value === null) return value
  if (Array.isArray(value))
    return value.map((entry, index) => essence(entry, [...path, index], source, fileDigests))
  return Object.entries(value)
    .sort(byKey)
    .map(([key, entry]) => [key, essence(entry, [...path, key], source, fileDigests)])
}

function byKey([a]: [string, unknown], [b]: [string, unknown]): number {
  return a < b ? -1 : 1
}

function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 20)
}
