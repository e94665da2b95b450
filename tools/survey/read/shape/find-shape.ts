// Which shape a log has, judged by its first lines.

import type { LogOptions } from "../types.js"
import { isByNumber } from "./columns.js"
import { findLabelled } from "./labelled.js"
import type { Layout, NewLineReader } from "./layout.js"
import { findLists } from "./lists.js"
import { printedIn } from "./serial-monitor.js"
import { findTable, rowsWithReadings, type TableLayout } from "./table.js"
import { whyNoShape } from "./why-no-shape.js"

export type Shape = {
  /** Whether each line is to lose what a serial monitor put around it. */
  monitored: boolean
  note?: string
} & ({ layout: TableLayout; newReader?: undefined } | { layout: Layout; newReader: NewLineReader })

/** A log is judged by this many lines. */
export const SAMPLE_LINES = 1000

export function findShape(file: string, written: readonly string[], options: LogOptions): Shape {
  const lines = written.map(line => printedIn(line).text)
  const monitored = lines.some((line, at) => line !== written[at])
  const byNumber = Object.values(options.columns ?? {}).some(isByNumber)

  // Columns that are counted, or headed, from the start of the line include the monitor's time.
  const whole = monitored
    ? findTable(written, { ...options, delimiter: options.delimiter ?? "space" })
    : undefined
  if (whole?.delimiter === "space" && 2 * rowsWithReadings(whole) > whole.sample.length) {
    const header = whole.title.length
    if (byNumber || lines[header] === written[header]) return { layout: whole, monitored: false }
  }

  const table = findTable(lines, options)
  const inTable = table ? rowsWithReadings(table) : 0
  const labelled =
    byNumber || (table && 2 * inTable > table.sample.length) ? undefined : findLabelled(lines, options)
  if (labelled && labelled.layout.sample.length > inTable) return { ...labelled, monitored }
  const lists =
    inTable === 0 && options.purpose === "fit" && !options.columns?.distance ? findLists(lines) : undefined
  if (lists && (options.columns?.rssi === undefined || lines.some(line => line.startsWith("["))))
    return { ...lists, monitored }
  if (table) return { layout: table, monitored }
  throw whyNoShape(file, lines, options)
}
