// Reads an RSSI log, ours or anyone's, row by row, in memory that does not grow with the file.

import { once } from "node:events"
import { finished } from "node:stream/promises"
import { CsvError, parse } from "csv-parse"
import { InputError } from "../../../files/errors.js"
import { streamTextFile } from "../../../files/text-file.js"
import { csvDialect, findLayout, SAMPLE_LINES, type Layout } from "./layout.js"
import { RowReader, type LeftOut, type LogOptions, type Reading } from "./row-reader.js"

export type { LeftOut, LogOptions, Reading }

export interface LogSummary {
  file: string
  /** The lines above the header. */
  title: string[]
  /** Rows of data, used or not. Blank ones do not count. */
  rows: number
  leftOut: LeftOut[]
  warnings: string[]
  /** Whether some distances were bare numbers, with no unit in the file or from a flag. */
  metresAssumed: boolean
}

/** Says why it cannot use a reading, or nothing if it can. The reading is reused for the next row. */
export type Visitor = (reading: Reading) => string | void

const MAX_ROW_CHARS = 100_000
const MAX_SAMPLE_CHARS = 1 << 20

export async function readLog(file: string, options: LogOptions, visit: Visitor): Promise<LogSummary> {
  const warnings: string[] = []
  // A wrong guess at a code page can spoil a note or a title, but never a number, so it is not worth a warning.
  const pieces = streamTextFile(file, { codePage: options.encoding })
  try {
    let head = ""
    while (head.split("\n", SAMPLE_LINES + 1).length <= SAMPLE_LINES && head.length < MAX_SAMPLE_CHARS) {
      const next = await pieces.next()
      if (next.done) break
      head += next.value
    }
    const lines = head.split("\n")
    const layout = findLayout(file, lines.slice(0, SAMPLE_LINES), options)
    const reader = new RowReader(file, layout, options, warnings)
    const body = (async function* () {
      yield lines.slice(layout.skip).join("\n")
      yield* pieces
    })()
    await parseRows(file, body, layout, reader, visit)
    const { rows, metresAssumed } = reader
    return { file, title: layout.title, rows, leftOut: [...reader.leftOut.values()], warnings, metresAssumed }
  } finally {
    await pieces.return(undefined)
  }
}

/** One line for each reason: how many rows, why, and where the first one is. */
export function describeLeftOut({ reason, rows, file, line }: LeftOut): string {
  return `left out ${rows === 1 ? "1 row" : `${rows} rows`}: ${reason} (${rows === 1 ? "" : "first at "}${file}:${line})`
}

async function parseRows(
  file: string,
  body: AsyncIterable<string>,
  layout: Layout,
  reader: RowReader,
  visit: Visitor,
): Promise<void> {
  const { prepare, options } = csvDialect(layout.delimiter)
  const parser = parse({ ...options, max_record_size: MAX_ROW_CHARS })
  let line = layout.skip + 1
  parser.on("data", (cells: string[]) => {
    try {
      if (!parser.destroyed) reader.read(cells, line, visit)
      line++
      for (const cell of cells) if (cell.includes("\n")) line += cell.split("\n").length - 1
    } catch (error) {
      parser.destroy(error as Error)
    }
  })
  const ended = finished(parser)
  // It is awaited below, but may fail before then.
  ended.catch(() => {})
  try {
    for await (const text of body) {
      if (parser.destroyed) break
      if (!parser.write(prepare(text))) await once(parser, "drain")
    }
    if (!parser.destroyed) parser.end()
    await ended
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    // A writer that was cut off inside a note leaves this, and nothing after it.
    const isLastLine = error.code === "CSV_QUOTE_NOT_CLOSED" && layout.skip + Number(error.lines) <= line
    if (isLastLine) return reader.leaveOut("the row is cut short", line)
    throw new InputError("a quotation mark in this row is never closed, or the row is far too long", {
      file,
      line,
    })
  }
}
