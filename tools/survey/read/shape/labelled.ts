// A log of labelled values, as a table: a column for each label, and a row for each line that has an RSSI.

import type { RowVisitor } from "../../../../files/table/delimited.js"
import { isComputedFromRssi } from "../rows/computed-distance.js"
import type { LogOptions } from "../types.js"
import { columnsOf, findCandidates, ROLES, type Candidates, type Column } from "./columns.js"
import { readerOfLabels, type ValuesOf } from "./label-kinds.js"
import { CUT_SHORT, numbersIn, type Layout, type LineReader, type NewLineReader } from "./layout.js"

/** What becomes of a value on a line with no RSSI. */
type Joining = "holds for the readings below it" | "belongs to the reading above it"

interface Plan {
  valuesOf: ValuesOf
  /** By label, in lower case. */
  indexes: Map<string, number>
  rssi: string[]
  joinings: Map<string, Joining>
}

export interface Labelled {
  layout: Layout
  newReader: NewLineReader
  /** How a distance on a line of its own was taken. */
  note?: string
}

const MAX_LABELS = 64
const MAX_SAMPLED = 1000
/** A whole list of JSON objects may stand on one line. */
const BETWEEN_OBJECTS = /\}, ?\{/
/** A label for the RSSI that comes this much less often than another is from a message at start-up, or a summary. */
const RARE = 1 / 5
/** Values that say where a reading was taken, and so may be printed once for many. */
const LASTING = ["distance", "latitude", "longitude", "sender", "receiver", "channel"] as const

export function findLabelled(sample: readonly string[], options: LogOptions): Labelled | undefined {
  const lines = sample.flatMap(line => line.split(BETWEEN_OBJECTS)).slice(0, MAX_SAMPLED)
  const valuesOf = readerOfLabels(lines)
  const seen = new Map<string, { heading: string; lines: number[] }>()
  lines.forEach((line, at) => {
    for (const heading of valuesOf(line).keys()) {
      const key = heading.toLowerCase()
      if (!seen.has(key)) seen.set(key, { heading, lines: [] })
      seen.get(key)!.lines.push(at)
    }
  })
  const labels = [...seen.values()].sort((a, b) => b.lines.length - a.lines.length).slice(0, MAX_LABELS)
  const columns = columnsOf(labels.map(({ heading }) => heading))
  const linesOf = ({ index }: Column) => labels[index].lines
  const candidates = findCandidates(columns, options.columns ?? {})
  const most = Math.max(...candidates.rssi.map(column => linesOf(column).length))
  candidates.rssi = candidates.rssi.filter(column => linesOf(column).length > RARE * most)
  if (candidates.rssi.length === 0) return undefined

  const across = options.columns?.rssi?.includes(",") ?? false
  const plan: Plan = {
    valuesOf,
    indexes: new Map(columns.map(column => [keyOf(column), column.index])),
    rssi: candidates.rssi.slice(0, across ? undefined : 1).map(keyOf),
    joinings: joiningsOf(candidates, linesOf),
  }
  // A capture may start between a reading and the distance that was computed from it.
  for (const column of candidates.distance.filter(column => plan.joinings.has(keyOf(column)))) {
    const joinings = new Map(plan.joinings).set(keyOf(column), "belongs to the reading above it")
    const rows = rowsOf(lines, { ...plan, joinings })
    if (isComputedFromRssi(numbersIn(rows, column), numbersIn(rows, candidates.rssi[0])))
      plan.joinings = joinings
  }
  const joining = candidates.distance.map(column => plan.joinings.get(keyOf(column))).find(Boolean)
  return {
    layout: {
      kind: "labelled",
      title: [],
      columns,
      candidates,
      across,
      width: columns.length,
      sample: rowsOf(lines, plan),
    },
    newReader: (visit, leaveOut) => new LabelledReader(plan, visit, leaveOut),
    note: joining && `a distance on a line of its own ${joining}`,
  }
}

const keyOf = ({ heading }: Column): string => heading.toLowerCase()

function joiningsOf(candidates: Candidates, linesOf: (column: Column) => number[]): Map<string, Joining> {
  const readings = linesOf(candidates.rssi[0])
  const joinings = new Map<string, Joining>()
  for (const role of ROLES) {
    for (const column of candidates[role]) {
      const own = linesOf(column).filter(line => !readings.includes(line))
      const forEachReading = own.length >= Math.max(0.8 * readings.length, readings.length - 10)
      if (own.length === 0 || !(forEachReading || LASTING.some(lasting => lasting === role))) continue
      const follows = forEachReading && own[0] > readings[0]
      joinings.set(
        keyOf(column),
        follows ? "belongs to the reading above it" : "holds for the readings below it",
      )
    }
  }
  return joinings
}

function rowsOf(lines: readonly string[], plan: Plan): string[][] {
  const rows: string[][] = []
  const reader = new LabelledReader(
    plan,
    cells => rows.push(cells),
    () => {},
  )
  lines.forEach((line, at) => reader.read(line, at + 1, true))
  reader.end()
  return rows
}

class LabelledReader implements LineReader {
  private readonly held: string[]
  /** The last row, which the lines below it may still add to. */
  private open?: { cells: string[]; line: number }

  constructor(
    private readonly plan: Plan,
    private readonly visit: RowVisitor,
    private readonly leaveOut: (reason: string, line: number) => void,
  ) {
    this.held = Array(plan.indexes.size).fill("")
  }

  read(text: string, line: number, isWhole: boolean): void {
    const parts = text.split(BETWEEN_OBJECTS)
    parts.forEach((part, at) => this.readPart(part, line, isWhole || at < parts.length - 1))
  }

  private readPart(text: string, line: number, isWhole: boolean): void {
    const { valuesOf, indexes, rssi, joinings } = this.plan
    const values = new Map([...valuesOf(text)].map(([label, value]) => [label.toLowerCase(), value]))
    const isReading = rssi.some(label => values.has(label))
    // A capture that stops in the middle of -67 leaves -6.
    if (isReading && !isWhole && /-\d$/.test(text)) return this.leaveOut(CUT_SHORT, line)
    if (isReading) {
      this.end()
      this.open = { cells: [...this.held], line }
    } else if (
      /\brssi/i.test(text) &&
      /-\d/.test(text) &&
      ![...values.keys()].some(label => joinings.has(label))
    ) {
      this.leaveOut("the line speaks of RSSI, but not as the readings do", line)
    }
    for (const [label, value] of values) {
      const [index, joining] = [indexes.get(label), joinings.get(label)]
      if (index === undefined) continue
      if (this.open && (isReading || joining === "belongs to the reading above it"))
        this.open.cells[index] = value
      else if (joining === "holds for the readings below it") this.held[index] = value
    }
  }

  end(): void {
    if (this.open) this.visit(this.open.cells, this.open.line)
    this.open = undefined
  }
}
