// How a log is laid out, judged by its first lines: its delimiter, its title and header, and its columns.

import { parse } from "csv-parse/sync"
import { InputError } from "../../../files/errors.js"
import { quote } from "../../../files/wording.js"
import { parseQuantity } from "../../../files/table/cells.js"
import { findColumns, isUnitsRow, ROLES, type Candidates, type ColumnChoices } from "./columns.js"

/** In order of trust: a file of semicolons or tabs may well have commas too. A space stands for any run of them. */
export const DELIMITERS = { tab: "\t", semicolon: ";", comma: ",", pipe: "|", space: " " }
export type DelimiterName = keyof typeof DELIMITERS

/** The header must lie within this many lines. */
export const SAMPLE_LINES = 200
/** Once a header has this many readings under it, a later line that speaks of RSSI is only a note. */
const READINGS_THAT_SETTLE = 3
const MAX_SAMPLE_LINE_CHARS = 10_000

export interface Layout {
  delimiter: DelimiterName
  /** The lines above the header. */
  title: string[]
  /** Empty when the file has no header. */
  headings: string[]
  /** How many lines come before the data. */
  skip: number
  width: number
  candidates: Candidates
  /** The first rows of data. */
  sample: string[][]
}

export function findLayout(
  file: string,
  lines: readonly string[],
  options: { delimiter?: DelimiterName; columns?: ColumnChoices },
): Layout {
  if (lines.every(line => line.trim() === "")) throw new InputError("the file is empty", { file })
  // A bare list of readings needs no flag, unless it has commas: -60,5 may be a reading and a distance.
  const bare = lines.every(line => line.trim() === "" || (!line.includes(",") && parseQuantity(line.trim())))
  const choices = { ...options.columns, rssi: options.columns?.rssi ?? (bare ? "1" : undefined) }
  const names = options.delimiter ? [options.delimiter] : (Object.keys(DELIMITERS) as DelimiterName[])
  const tables = names.map(delimiter => ({ delimiter, rows: lines.map(line => splitLine(line, delimiter)) }))

  let best: { layout: Layout; score: number } | undefined
  for (const { delimiter, rows } of tables) {
    let bestHere: typeof best
    for (let at = 0, readings = 0; at < rows.length && readings < READINGS_THAT_SETTLE; at++) {
      const underRssi = bestHere && rows[at][bestHere.layout.candidates.rssi[0].index]
      if (underRssi && (parseQuantity(underRssi)?.value ?? 0) < 0) readings++
      const layout = layoutAt(at, rows, choices)
      if (!layout) continue
      const score = scoreOf(layout)
      // Of a title and a header that both speak of RSSI, the header comes last; of two like headers, the first.
      const repeated = layout.headings.join() === bestHere?.layout.headings.join()
      if (!bestHere || (score >= bestHere.score && !repeated)) {
        bestHere = { layout: { ...layout, delimiter, title: lines.slice(0, at) }, score }
      }
      if (layout.headings.length === 0) break
    }
    if (bestHere && (!best || bestHere.score > best.score)) best = bestHere
  }
  if (!best) throw whyNoLayout(file, tables, choices)
  return best.layout
}

/** The text as the CSV parser is to see it, and the parser's options. */
export function csvDialect(name: DelimiterName): { prepare(text: string): string; options: object } {
  return {
    // A space before a unit, as in "RSSI (dBm)" or "5 m", does not part two cells.
    prepare: text =>
      name === "space"
        ? text.replace(/^[ \t]+/gm, "").replace(/[ \t]+(?![ \t([]|(dBm|c?m|ft)\b)/gi, "\t")
        : text.includes('"')
          ? text.replace(/(^|[,;|]) +"/gm, '$1"').replace(/" +($|[,;|])/gm, '"$1')
          : text,
    options: {
      delimiter: name === "space" ? "\t" : DELIMITERS[name],
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
    },
  }
}

function splitLine(line: string, delimiter: DelimiterName): string[] {
  const { prepare, options } = csvDialect(delimiter)
  try {
    const [cells = []] = parse(prepare(line.slice(0, MAX_SAMPLE_LINE_CHARS)), options) as string[][]
    const trimmed = cells.map(cell => cell.trim())
    return trimmed.slice(0, trimmed.findLastIndex(cell => cell !== "") + 1)
  } catch {
    // A quoted cell that runs over several lines tells nothing about the layout.
    return []
  }
}

type Shape = Omit<Layout, "delimiter" | "title">

/** The layout if this row is the header, or the first row of a file with none. */
function layoutAt(at: number, rows: string[][], choices: ColumnChoices): Shape | undefined {
  const row = rows[at]
  if (row.length === 0) return undefined
  let candidates = findColumns(row, choices)
  if (candidates.rssi.length === 0) return undefined
  const sampleFrom = (skip: number) => rows.slice(skip).filter(cells => cells.length > 0)

  if (parseQuantity(row[candidates.rssi[0].index])) {
    const sample = sampleFrom(at)
    const width = Math.max(...sample.map(cells => cells.length))
    return { headings: [], skip: at, width, candidates: findColumns(Array(width).fill(""), choices), sample }
  }
  const units = isUnitsRow(rows[at + 1] ?? [])
  if (units) candidates = findColumns(row, choices, rows[at + 1])
  if (candidates.rssi.length === 0) return undefined
  const skip = at + (units ? 2 : 1)
  return { headings: row, skip, width: row.length, candidates, sample: sampleFrom(skip) }
}

/** Readings under the RSSI heading count most, then how many columns are known, then rows that fit the header. */
function scoreOf({ candidates, sample, width, headings }: Shape): number {
  const share = (test: (cells: string[]) => boolean) => sample.filter(test).length / sample.length || 0
  const readings = share(cells => parseQuantity(cells[candidates.rssi[0].index] ?? "") !== undefined)
  const known = ROLES.filter(role => candidates[role].length > 0).length
  const fitting = share(cells => cells.length <= width) > 0.9 ? 0.5 : 0
  return (readings > 0 ? 100 : 0) + known + fitting + (headings.length > 0 ? 0.25 : 0)
}

function whyNoLayout(file: string, tables: { rows: string[][] }[], choices: ColumnChoices): InputError {
  const isData = (cells: string[]) => cells.some(cell => parseQuantity(cell))
  const table = tables.find(({ rows }) => rows.some(cells => cells.length > 1 && isData(cells))) ?? tables[0]
  const first = table.rows.findIndex(isData)
  const above = table.rows.slice(0, first < 0 ? 1 : first).findLast(cells => cells.length > 0)
  if (above && above.length >= (table.rows[first]?.length ?? 0)) {
    const place = { file, line: table.rows.indexOf(above) + 1 }
    const headings = above.slice(0, 20).map(quote).join(", ")
    return choices.rssi === undefined
      ? new InputError(`no heading here means RSSI (${headings}): name one with --rssi-column`, place)
      : new InputError(`there is no column ${quote(choices.rssi)} for --rssi-column among ${headings}`, place)
  }
  const flags = "give the columns by number, such as --distance-column 1 --rssi-column 2"
  return new InputError(`the file has no header: ${flags}`, { file, line: first + 1 })
}
