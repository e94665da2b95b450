// Lines of text as rows of cells.

import { once } from "node:events"
import { finished } from "node:stream/promises"
import { CsvError, parse as parseStream } from "csv-parse"
import { parse } from "csv-parse/sync"
import { InputError, type Place } from "../errors.js"

/** In order of trust: a file of semicolons or tabs may well have commas too. A space stands for any run of them. */
export const DELIMITERS = { tab: "\t", semicolon: ";", comma: ",", pipe: "|", space: " " }
export type DelimiterName = keyof typeof DELIMITERS
export const DELIMITER_NAMES = Object.keys(DELIMITERS) as DelimiterName[]

/** Takes a row, and the line on which it starts. */
export type RowVisitor = (cells: string[], line: number) => void

const MAX_ROW_CHARS = 100_000
const MAX_SPLIT_CHARS = 10_000
const UNCLOSED = "a quotation mark in this row is never closed, or the row is far too long"

/** One line's cells, trimmed, up to the last that holds anything. For judging a file by its first lines. */
export function splitLine(line: string, delimiter: DelimiterName): string[] {
  const text = prepare(line.slice(0, MAX_SPLIT_CHARS), delimiter)
  const options = optionsOf(delimiter)
  try {
    const [cells = []] = text.includes('"') ? parse(text, options) : [text.split(options.delimiter)]
    const trimmed = cells.map(cell => cell.trim())
    return trimmed.slice(0, trimmed.findLastIndex(cell => cell !== "") + 1)
  } catch {
    // A quoted cell that runs over several lines tells nothing about the layout.
    return []
  }
}

/** Visits the rows of a text that starts at `start`. */
export function visitRows(
  text: string,
  delimiter: DelimiterName,
  start: Required<Place>,
  visit: RowVisitor,
): void {
  let { line } = start
  const onRecord = (cells: string[]) => {
    visit(cells, line)
    line += linesOf(cells)
    return null
  }
  try {
    parse(prepare(text, delimiter), { ...optionsOf(delimiter), on_record: onRecord })
  } catch (error) {
    throw error instanceof CsvError ? new InputError(UNCLOSED, { ...start, line }) : error
  }
}

/** The same in bounded memory, for pieces of whole lines. Gives the last row's line if it ends inside a quote. */
export async function streamRows(
  pieces: AsyncIterable<string>,
  delimiter: DelimiterName,
  start: Required<Place>,
  visit: RowVisitor,
): Promise<number | undefined> {
  const parser = parseStream(optionsOf(delimiter))
  let { line } = start
  parser.on("data", (cells: string[]) => {
    try {
      if (!parser.destroyed) visit(cells, line)
      line += linesOf(cells)
    } catch (error) {
      parser.destroy(error as Error)
    }
  })
  const ended = finished(parser)
  // It is awaited below, but may fail before then.
  ended.catch(() => {})
  try {
    for await (const text of pieces) {
      if (parser.destroyed) break
      if (!parser.write(prepare(text, delimiter))) await once(parser, "drain")
    }
    if (!parser.destroyed) parser.end()
    await ended
    return undefined
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    // A writer that was cut off inside a note leaves this, and nothing after it.
    if (error.code === "CSV_QUOTE_NOT_CLOSED" && start.line - 1 + Number(error.lines) <= line) return line
    throw new InputError(UNCLOSED, { ...start, line })
  }
}

function linesOf(cells: string[]): number {
  let lines = 1
  for (const cell of cells) if (cell.includes("\n")) lines += cell.split("\n").length - 1
  return lines
}

/** The text as the CSV parser is to see it. */
function prepare(text: string, delimiter: DelimiterName): string {
  // A space before a unit, as in "RSSI (dBm)" or "5 m", does not part two cells.
  if (delimiter === "space")
    return text.replace(/^[ \t]+/gm, "").replace(/(?<![ \t])[ \t]+(?![ \t([]|(dBm|c?m|ft)\b)/gi, "\t")
  return text.includes('"') ? text.replace(/(^|[,;|]) +"/gm, '$1"').replace(/" +($|[,;|])/gm, '"$1') : text
}

function optionsOf(delimiter: DelimiterName) {
  return {
    delimiter: delimiter === "space" ? "\t" : DELIMITERS[delimiter],
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_ROW_CHARS,
  }
}
