// A log of any shape, seen as a table.

import { isMissing, parseQuantity } from "../../../../files/table/cells.js"
import type { RowVisitor } from "../../../../files/table/delimited.js"
import { textOf, type Candidates, type Column } from "./columns.js"

export interface Layout {
  kind: "table" | "labelled" | "lists"
  /** The lines above the header. */
  title: string[]
  /** Empty when the file has no header. */
  columns: Column[]
  candidates: Candidates
  /** Whether every candidate for the RSSI is to be read, as for trials. If not, they are rivals. */
  across: boolean
  /** How many cells a row may have. */
  width: number
  /** The first rows of data. */
  sample: string[][]
}

/** Makes rows of a log whose lines are not those of a table. */
export interface LineReader {
  /** `isWhole` is false for a last line that has no line ending. */
  read(text: string, line: number, isWhole: boolean): void
  end(): void
}

export type NewLineReader = (
  visit: RowVisitor,
  leaveOut: (reason: string, line: number) => void,
) => LineReader

export const CUT_SHORT = "the row is cut short"
/** Radios report 0, 127, -127 and -128 for "no reading". */
export const RSSI_ABOVE_DBM = -127
/** Nothing is heard more strongly, even with the antennas touching (a guess). */
const LOUDEST_DBM = -5
const MINUS = "[-\u2212\u2013]"
const MAY_BE_LIST = new RegExp(`^[[{(]|^array|${MINUS}\\d`)
const BETWEEN_READINGS = new RegExp(String.raw` ?[;|] ?|, |[,/\s](?=${MINUS})`)

/** The readings of a cell such as "[-67, -72]" or "-67; -72". Undefined if it holds no list. */
export function listIn(cell: string): string[] | undefined {
  if (!MAY_BE_LIST.test(cell)) return undefined
  const text = cell.replace(/\s+/g, " ").replace(/np\.\w+\(([^()]*)\)/g, "$1")
  const inner = /^(?:array ?\(?)?[[{(] ?(.*?) ?[\]})]+,?$/.exec(text)?.[1]
  const items = (inner ?? text)
    .split(inner !== undefined && !/;|, /.test(inner) ? /[, ](?!dBm)/ : BETWEEN_READINGS)
    .map(item => item.replace(/^[ '"]+|[ '",]+$/g, ""))
    .filter(item => item !== "")
  if (inner === undefined && items.length < 2) return undefined
  const readings = items.filter(item => (inner === undefined ? looksLikeRssi(item) : parseQuantity(item)))
  return 2 * readings.length > items.length ? items : undefined
}

export function looksLikeRssi(cell: string): boolean {
  const { value = NaN, unit = "" } = parseQuantity(cell) ?? {}
  return value > RSSI_ABOVE_DBM && value <= LOUDEST_DBM && /^(dBm?)?$/.test(unit)
}

/** Whether most of a column's values pass. */
export function mostly(rows: readonly string[][], column: Column, test: (cell: string) => unknown): boolean {
  const cells = rows.map(cells => textOf(cells, column)).filter(cell => !isMissing(cell))
  return 2 * cells.filter(test).length > cells.length
}

/** Whether a column holds readings, or lists of them. Far out, it may have a radio's "no reading" in most rows. */
export function holdsReadings(rows: readonly string[][], column: Column): boolean {
  const heard = rows.filter(cells => !/^(0|-?127|-128)$/.test(textOf(cells, column)))
  return mostly(heard, column, cell => looksLikeRssi(cell) || listIn(cell))
}

/** A column's numbers, row by row, with NaN for any other cell. */
export function numbersIn(rows: readonly string[][], column: Column | undefined): number[] {
  return rows.map(cells => parseQuantity(textOf(cells, column))?.value ?? NaN)
}
