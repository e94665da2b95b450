// How a table is laid out, judged by its first lines: its delimiter, its title and header, and its columns.

import { parseQuantity } from "../../../../files/table/cells.js"
import { DELIMITER_NAMES, splitLine, type DelimiterName } from "../../../../files/table/delimited.js"
import { isUnitsRow } from "../../../../files/table/heading.js"
import type { LogOptions } from "../types.js"
import { columnsAcross, joinedHeader } from "./across.js"
import { columnsOf, findCandidates, isByNumber, ROLES, textOf, type ColumnChoices } from "./columns.js"
import { listIn, looksLikeRssi, mostly, type Layout } from "./layout.js"

/** The header must lie within this many lines. */
export const HEADER_LINES = 500
/** Once a header has this many readings under it, a later line that speaks of RSSI is only a note. */
const READINGS_THAT_SETTLE = 3
/** Where more lines than this speak of RSSI, they are no title but a log of labelled values. */
const MAX_TRIES = 30
/** Rows that show whether a line is the header. */
const TELLING_ROWS = 200
/** A line such as "RSSI from node 2: -60" is no header, though its words stand above numbers. */
const PRINTED_VALUE = /\D: \d|(?:[ :=]|rssi)[-\u2212]\d\d/i

export interface TableLayout extends Layout {
  delimiter: DelimiterName
  /** How many lines come before the data. */
  skip: number
}

type Found = Omit<TableLayout, "delimiter" | "title" | "kind">

interface Scored {
  found: Found
  /** The header's row. */
  at: number
  score: number
}

export function findTable(lines: readonly string[], options: LogOptions): TableLayout | undefined {
  // A bare list of readings needs no flag, unless it has commas: -60,5 may be a reading and a distance.
  const bare = lines.every(line => line.trim() === "" || (!line.includes(",") && parseQuantity(line.trim())))
  const columns = { ...options.columns, rssi: options.columns?.rssi ?? (bare ? "1" : undefined) }

  const found = splitEachWay(lines, options).flatMap(({ delimiter, rows }) => {
    const best = bestHeader(rows, delimiter, columns, options.purpose === "fit" && columns.rssi === undefined)
    return best ? [{ ...best, delimiter }] : []
  })
  const [best] = found.sort((a, b) => b.score - a.score)
  return best && { ...best.found, kind: "table", delimiter: best.delimiter, title: lines.slice(0, best.at) }
}

function bestHeader(
  rows: string[][],
  delimiter: DelimiterName,
  choices: ColumnChoices,
  mayBeAcross: boolean,
): Scored | undefined {
  let best: Scored | undefined
  let [readings, tries] = [0, 0]
  for (let at = 0; at < Math.min(rows.length, HEADER_LINES); at++) {
    if (readings === READINGS_THAT_SETTLE || tries === MAX_TRIES) break
    if (best && at < best.found.skip) continue
    if (best && (parseQuantity(textOf(rows[at], best.found.candidates.rssi[0]))?.value ?? 0) < 0) readings++
    const found = layoutAt(at, rows, choices, mayBeAcross)
    if (!found) continue
    // A column that is chosen by number is there in every line of a title, however long.
    if (!isByNumber(choices.rssi)) tries++
    const isSentence = delimiter === "space" || rows[at].length === 1
    if (found.columns.length > 0 && isSentence && PRINTED_VALUE.test(rows[at].join(" "))) continue
    const score = scoreOf(found)
    // Of a title and a header that both speak of RSSI, the header comes last; of two like headers, the first.
    if (!best || (score >= best.score && rows[at].join() !== rows[best.at].join()))
      best = { found, at, score }
    if (found.columns.length === 0) break
  }
  return best
}

export function splitEachWay(
  lines: readonly string[],
  { delimiter }: LogOptions,
): { delimiter: DelimiterName; rows: string[][] }[] {
  return (delimiter ? [delimiter] : DELIMITER_NAMES).map(name => ({
    delimiter: name,
    rows: lines.map(line => rejoinLists(splitLine(line, name))),
  }))
}

/** A list in brackets is one cell, even where its writer did not quote it. */
export function rejoinLists(cells: string[]): string[] {
  const start = cells.findIndex(cell => cell.includes("[") && /^\s*\[[^\]]*$/.test(cell))
  const end = start < 0 ? -1 : cells.findIndex((cell, at) => at > start && cell.includes("]"))
  if (end < 0) return cells
  const list = cells
    .slice(start, end + 1)
    .map(cell => cell.trim().replace(/,$/, ""))
    .join("; ")
  return [...cells.slice(0, start), list, ...rejoinLists(cells.slice(end + 1))]
}

/** How many rows of the sample have a number, or a list of them, under the RSSI. */
export function rowsWithReadings({ sample, candidates }: Pick<Layout, "sample" | "candidates">): number {
  const cells = sample.map(cells => textOf(cells, candidates.rssi[0]))
  return cells.filter(cell => parseQuantity(cell) ?? listIn(cell)).length
}

/** The layout if this row is the header, or the first row of a file with none. */
function layoutAt(
  at: number,
  rows: string[][],
  choices: ColumnChoices,
  mayBeAcross: boolean,
): Found | undefined {
  const [row, next = []] = rows.slice(at, at + 2)
  if (row.length === 0) return undefined
  const sampleFrom = (skip: number, end?: number) => rows.slice(skip, end).filter(cells => cells.length > 0)
  const several = /[,-]/.test(choices.rssi ?? "")
  const [first] = findCandidates(columnsOf(row), choices).rssi

  if (first && isByNumber(choices.rssi) && (parseQuantity(row[first.index]) ?? listIn(row[first.index]))) {
    const sample = sampleFrom(at)
    const width = Math.max(...sample.map(cells => cells.length))
    const candidates = findCandidates(columnsOf(Array(width).fill("")), choices)
    return { columns: [], skip: at, width, candidates, across: several, sample }
  }
  const units = isUnitsRow(next) ? next : undefined
  const joined = mayBeAcross && !units ? joinedHeader(row, next, first) : undefined
  const skip = at + (units || joined ? 2 : 1)
  const columns = columnsOf(joined ?? row, units)
  const candidates = findCandidates(columns, choices)
  const isNumbered = row.filter(cell => /^[^-]*\d/.test(cell)).length > 1 && hasReadingsBelow(rows, at)
  const mayHeadReadings = mayBeAcross && (first || joined || isNumbered || candidates.distance.length > 0)
  const title = rows[at - 1]?.join(" ") ?? ""
  const across = mayHeadReadings
    ? columnsAcross(columns, candidates, sampleFrom(skip, skip + TELLING_ROWS), title)
    : []
  if (across.length > 0) candidates.rssi = across
  if (across[0]?.distance) candidates.distance = []
  if (candidates.rssi.length === 0) return undefined
  const width = Math.max(columns.length, ...across.map(({ index }) => index + 1))
  return { columns, skip, width, candidates, across: several || across.length > 0, sample: sampleFrom(skip) }
}

function hasReadingsBelow(rows: string[][], at: number): boolean {
  return rows
    .slice(at + 1, at + 4)
    .some(cells => cells.filter(cell => looksLikeRssi(cell) || listIn(cell)).length > 1)
}

/** Readings under the RSSI heading count most, then how many columns are known, then rows that fit the header. */
function scoreOf({ candidates, sample: all, width, columns }: Found): number {
  const sample = all.slice(0, TELLING_ROWS)
  const known =
    ROLES.filter(role => candidates[role].length > 0).length + (candidates.rssi[0].distance ? 1 : 0)
  const fitting = sample.filter(cells => cells.length <= width).length > 0.9 * sample.length ? 0.5 : 0
  // Not split at all, "-60,-8" under "rssi,snr" would pass for a list.
  const isSplit = mostly(sample, candidates.rssi[0], parseQuantity)
  return (
    (isSplit ? 0.125 : 0) +
    (rowsWithReadings({ sample, candidates }) > 0 ? 100 : 0) +
    known +
    fitting +
    (columns.length > 0 ? 0.25 : 0)
  )
}
