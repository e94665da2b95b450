// Turns the cells of a log's rows into readings, and keeps count of the rows that make none.

import { decimalMarkOf, parseQuantity, startsComment } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { LOG_VERSION } from "../../log-format.js"
import { nameOf, NO_READING, textOf, type Column } from "../shape/columns.js"
import { CUT_SHORT, listIn } from "../shape/layout.js"
import type { LeftOut, Reading, Visitor } from "../types.js"
import type { Context } from "./context.js"
import { findDistances, type Distances } from "./distance.js"
import { lossFiller, type LossFiller } from "./loss.js"
import { isOtherHeader, UNDER_ANOTHER_HEADER } from "./other-header.js"
import { chooseRssi, dbmOf } from "./rssi.js"
import { SUMMARY, SummaryRows } from "./summary-rows.js"
import { timeReader, type TimeOf } from "./time.js"

export class RowReader {
  rows = 0
  readonly leftOut = new Map<string, LeftOut>()
  /** Whether a row's time is read: a fit needs it only to follow a track. */
  readonly isTimed: boolean

  private readonly rssi: Column[]
  private readonly timeOf?: TimeOf
  private readonly summaries?: SummaryRows
  private readonly distances?: Distances
  private readonly fillLoss: LossFiller
  private readonly reading: Reading = {
    ...{ rssiDbm: NaN, distanceM: NaN, loss: NaN, beacons: NaN, timeMs: NaN },
    ...{ sender: "", receiver: "", channel: "" },
  }
  private isUnderOtherHeader = false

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
    const rows = layout.sample.filter(
      cells => !this.isOfOtherTable(cells) && !this.isNoData(cells) && !inSample?.take(cells),
    )
    this.isUnderOtherHeader = false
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
    if (this.isTimed) this.timeOf = timeReader(context)
  }

  /** `stamp` is the time that a serial monitor put before the line. */
  read(cells: string[], line: number, stamp = ""): void {
    const isOfOtherTable = this.isOfOtherTable(cells)
    if (this.distances?.takeMarker?.(cells, line) || this.isNoData(cells)) return
    const fault = isOfOtherTable
      ? UNDER_ANOTHER_HEADER
      : (this.faultOf(cells, line) ?? this.fillShared(cells, line, stamp))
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

  /** Takes each row in turn. */
  private isOfOtherTable(cells: string[]): boolean {
    if (this.context.isOurs) return false
    this.isUnderOtherHeader = isOtherHeader(cells, this.context.layout, this.rssi) ?? this.isUnderOtherHeader
    return this.isUnderOtherHeader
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
    // Under a column for each distance, a row may be "Noise" or "Theory".
    if (this.rssi[0].distance && this.rssi[0].index > 0 && NO_READING.test(readHeading(cells[0]).words))
      return "by its label, the row holds no readings"
    if (cells.length > layout.width && parseQuantity(cells[layout.width].trim()))
      return "the row has more numbers than the header has names; are there decimal commas between commas?"
    return undefined
  }

  /** Fills in what the row's readings have in common, or says why it has none. */
  private fillShared(cells: string[], line: number, stamp: string): string | undefined {
    const { reading } = this
    const { sender, receiver, channel } = this.context.layout.candidates
    reading.sender = textOf(cells, sender[0])
    reading.receiver = textOf(cells, receiver[0])
    reading.channel = textOf(cells, channel[0])
    this.fillLoss(reading, cells, line)
    const timeMs = this.timeOf?.(cells, stamp) ?? NaN
    if (typeof timeMs === "string") return timeMs
    reading.timeMs = timeMs
    return undefined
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
