// Turns the cells of a log's rows into readings, and keeps count of the rows that make none.

import { decimalMarkOf, parseQuantity, parseTimeMs, startsComment } from "../../../../files/table/cells.js"
import { LOG_VERSION } from "../../log-format.js"
import { nameOf, textOf, type Column } from "../shape/columns.js"
import { CUT_SHORT, listIn } from "../shape/layout.js"
import type { LeftOut, Reading, Visitor } from "../types.js"
import type { Context } from "./context.js"
import { findDistances, type Distances } from "./distance.js"
import { lossFiller, type LossFiller } from "./loss.js"
import { chooseRssi, dbmOf } from "./rssi.js"
import { SUMMARY, SummaryRows } from "./summary-rows.js"

export class RowReader {
  rows = 0
  readonly leftOut = new Map<string, LeftOut>()
  /** Whether a row's time is read: a fit needs it only to follow a track. */
  readonly isTimed: boolean

  private readonly rssi: Column[]
  private readonly time?: Column
  private readonly summaries?: SummaryRows
  private readonly distances?: Distances
  private readonly fillLoss: LossFiller
  private readonly reading: Reading = {
    ...{ rssiDbm: NaN, distanceM: NaN, loss: NaN, beacons: NaN, timeMs: NaN },
    ...{ sender: "", receiver: "", channel: "" },
  }

  constructor(
    private readonly context: Context,
    private readonly visit: Visitor,
  ) {
    const { layout, options, remarks } = context
    const { distance, loss, delivery } = layout.candidates
    this.rssi = chooseRssi(context)
    const numbers = [...this.rssi, distance[0], loss[0], delivery[0]]
    context.decimal =
      options.decimal ??
      decimalMarkOf(layout.sample.flatMap(cells => numbers.map(column => textOf(cells, column))))
    const newSummaries = () => (context.isOurs ? undefined : new SummaryRows(layout, this.rssi))
    const inSample = newSummaries()
    const rows = layout.sample.filter(cells => !this.isNoData(cells) && !inSample?.take(cells))
    this.summaries = newSummaries()

    if (options.purpose === "fit") this.distances = findDistances(context, rows)
    for (const role of options.purpose === "links" ? (["sender", "receiver"] as const) : []) {
      const end = context.only(role)
      if (!end)
        throw context.problem(
          `links need a column named ${role}, and there is none ${context.amongHeadings()}`,
        )
      remarks.columns[role] = nameOf(end)
    }
    this.fillLoss = lossFiller(context, rows)
    this.isTimed = options.purpose === "links" || options.track !== undefined
    this.time = this.isTimed ? context.only("time") : undefined
    if (this.time) remarks.columns.time = nameOf(this.time)
  }

  /** `stamp` is the time that a serial monitor put before the line. */
  read(cells: string[], line: number, stamp = ""): void {
    if (this.distances?.takeMarker?.(cells, line) || this.isNoData(cells)) return
    const fault = this.faultOf(cells, line) ?? this.fillShared(cells, line, stamp)
    if (fault) return this.leaveOut(fault, line)

    const first = textOf(cells, this.rssi[0])
    if (this.rssi.length === 1 && (first === "" || parseQuantity(first)))
      this.take(first, cells, this.rssi[0], line)
    else this.takeSeveral(cells, line)
  }

  leaveOut(reason: string, line: number): void {
    const entry = this.leftOut.get(reason) ?? { reason, rows: 0, file: this.context.source.name, line }
    this.leftOut.set(reason, entry)
    entry.rows++
    this.rows++
  }

  private takeSeveral(cells: string[], line: number): void {
    const { reading, rssi } = this
    const texts = rssi.map(column => textOf(cells, column))
    // Columns and lists need not be of one length, so a blank among them is no reading.
    const lists = texts.map(text =>
      parseQuantity(text) ? [text] : (listIn(text) ?? (rssi.length > 1 && text === "" ? [] : [text])),
    )
    const count = lists.reduce((sum, list) => sum + list.length, 0)
    if (count === 0) lists[0].push("")
    if (count > 1) reading.beacons /= count
    lists.forEach((list, at) => list.forEach(text => this.take(text, cells, rssi[at], line)))
  }

  private take(text: string, cells: string[], column: Column, line: number): void {
    const refusal = this.fillOwn(text, cells, column, line) ?? this.visit(this.reading)
    if (refusal) this.leaveOut(refusal, line)
    else this.rows++
  }

  /** Blank rows, comments, and the header again where files were joined. */
  private isNoData(cells: string[]): boolean {
    const isHeader =
      this.rssi.every(column => textOf(cells, column) === column.heading) && this.rssi[0].heading !== ""
    return isHeader || startsComment(cells[0]) || cells.every(text => text.trim() === "")
  }

  private faultOf(cells: string[], line: number): string | undefined {
    const { layout, isOurs } = this.context
    if (isOurs) {
      const version = Number(textOf(cells, layout.candidates.version[0]))
      if (version > LOG_VERSION)
        throw this.context.problem(
          `this log is of version ${version}, and this mpmesh reads up to ${LOG_VERSION}: upgrade it`,
          line,
        )
      if (!version) return CUT_SHORT
    }
    if (this.summaries?.take(cells)) return SUMMARY
    if (cells.length > layout.width && parseQuantity(cells[layout.width].trim()))
      return "the row has more numbers than the header has names; are there decimal commas between commas?"
    return undefined
  }

  /** Fills in what the row's readings have in common, or says why it has none. */
  private fillShared(cells: string[], line: number, stamp: string): string | undefined {
    const { reading, time } = this
    const { sender, receiver, channel } = this.context.layout.candidates
    reading.sender = textOf(cells, sender[0])
    reading.receiver = textOf(cells, receiver[0])
    reading.channel = textOf(cells, channel[0])
    this.fillLoss(reading, cells, line)
    reading.timeMs = this.isTimed ? parseTimeMs(time ? textOf(cells, time) : stamp, time?.unit) : NaN
    if (!Number.isNaN(reading.timeMs) || !(time || this.context.options.track)) return undefined
    return time ? "the time is neither seconds nor a date such as 2025-01-31 14:05:00" : "the row has no time"
  }

  private fillOwn(text: string, cells: string[], column: Column, line: number): string | undefined {
    const { reading } = this
    const metres = this.distances?.of(cells, column, line, reading.timeMs) ?? NaN
    const dbm = dbmOf(text, column, this.context.options.rssiUnit)
    // Where everything was lost, loggers put a blank, a 0 or a -128.
    if (typeof dbm === "string" && reading.loss !== 1) return dbm
    if (typeof metres === "string") return metres
    reading.rssiDbm = typeof dbm === "string" ? NaN : dbm
    reading.distanceM = metres
    return undefined
  }
}
