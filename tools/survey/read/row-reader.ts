// Turns the cells of a log's rows into readings, and keeps count of the rows that make none.

import { InputError } from "../../../files/errors.js"
import { quote } from "../../../files/wording.js"
import * as cell from "../../../files/table/cells.js"
import type { Column, ColumnChoices, Role } from "./columns.js"
import type { DelimiterName, Layout } from "./layout.js"
import { LOG_VERSION } from "../log-format.js"
import { namedDistanceM } from "./named-distance.js"

export interface LogOptions {
  /** What is read besides RSSI and loss: the distance, or the time and the two ends of the link. */
  purpose: "fit" | "links"
  columns?: ColumnChoices
  delimiter?: DelimiterName
  decimal?: cell.DecimalMark
  encoding?: string
  /** Units for numbers whose cell and heading state none. */
  distanceUnit?: cell.DistanceUnit
  rssiUnit?: cell.RssiUnit
  lossUnit?: "fraction" | "percent"
  /** The distance of every row. */
  distanceM?: number
  /** A blank distance means the one above, as merged cells leave it. */
  fillDown?: boolean
}

/** A number that the row does not give is NaN, and a name is "". */
export interface Reading {
  /** NaN only when nothing was heard. */
  rssiDbm: number
  distanceM: number
  /** The share of `beacons` that was lost. */
  loss: number
  beacons: number
  timeMs: number
  sender: string
  receiver: string
  channel: string
}

export interface LeftOut {
  reason: string
  rows: number
  /** Where the first of them is. */
  file: string
  line: number
}

/** Radios report 0, 127, -127 and -128 for "no reading". */
const RSSI_ABOVE_DBM = -127
const MAX_DISTANCE_M = 1e6
export const IMPOSSIBLE_RSSI = `the RSSI is impossible: 0 dBm or more, or ${RSSI_ABOVE_DBM} dBm or less`

const READ_FOR = {
  fit: ["rssi", "distance", "loss", "delivery"],
  links: ["rssi", "loss", "delivery", "time", "sender", "receiver"],
} as const

export class RowReader {
  rows = 0
  metresAssumed = false
  readonly leftOut = new Map<string, LeftOut>()

  private readonly columns: Partial<Record<Role, Column>> = {}
  private readonly decimal?: cell.DecimalMark
  private readonly lossIsPercent: boolean
  private readonly fixedDistanceM: number
  private distanceAboveM = NaN
  private warnedOfLoss = false
  private readonly reading: Reading = {
    ...{ rssiDbm: NaN, distanceM: NaN, loss: NaN, beacons: NaN, timeMs: NaN },
    ...{ sender: "", receiver: "", channel: "" },
  }

  constructor(
    private readonly file: string,
    private readonly layout: Layout,
    private readonly options: LogOptions,
    private readonly warnings: string[],
  ) {
    for (const [role, found] of Object.entries(layout.candidates)) this.columns[role as Role] = found[0]
    for (const role of READ_FOR[options.purpose]) this.checkColumn(role)
    const { rssi, distance, loss, delivery } = this.columns
    const sampled = (column?: Column) => (column ? layout.sample.map(cells => cells[column.index] ?? "") : [])
    this.decimal = options.decimal ?? cell.decimalMarkOf([rssi, distance, loss, delivery].flatMap(sampled))
    const bare = sampled(loss ?? delivery).map(cell.parseQuantity)
    this.lossIsPercent =
      (loss ?? delivery)?.unit === "%" ||
      (options.lossUnit
        ? options.lossUnit === "percent"
        : bare.filter(share => share?.unit === "" && share.value > 1).length > bare.length / 50)
    if (distance?.unit && options.distanceUnit && distance.unit !== options.distanceUnit) {
      warnings.push(`${file}: the heading ${quote(distance.heading)} outranks --distance-unit`)
    }
    const named =
      distance || options.purpose !== "fit" ? NaN : namedDistanceM(file, layout.title, options.distanceUnit)
    this.fixedDistanceM = options.distanceM ?? named ?? NaN
    if (options.distanceM === undefined && !Number.isNaN(this.fixedDistanceM)) {
      warnings.push(
        `${file}: no column gives the distance, so its name or title does: ${this.fixedDistanceM} m`,
      )
    }
  }

  read(cells: string[], line: number, visit: (reading: Reading) => string | void): void {
    const reason = this.fill(cells, line)
    // Blank rows, comments, and the header again where files were joined, are not data.
    if (
      reason &&
      (cells.every(text => text.trim() === "") || cells[0].startsWith("#") || this.isHeader(cells))
    )
      return
    const refusal = reason ?? visit(this.reading)
    if (refusal) this.leaveOut(refusal, line)
    else this.rows++
  }

  leaveOut(reason: string, line: number): void {
    const entry = this.leftOut.get(reason) ?? { reason, rows: 0, file: this.file, line }
    this.leftOut.set(reason, entry)
    entry.rows++
    this.rows++
  }

  /** Fills in `reading`, or says why the row has none. */
  private fill(cells: string[], line: number): string | undefined {
    const { reading, columns, options } = this
    if (columns.version) {
      const version = Number(textOf(cells, columns.version))
      if (version > LOG_VERSION) {
        const cause = `this log is of version ${version}, and this mpmesh reads up to ${LOG_VERSION}: upgrade it`
        throw new InputError(cause, { file: this.file, line })
      }
      if (!version) return "the row is cut short"
    }
    if (cells[0].startsWith("#")) return "the row is a comment"
    if (cells.length > this.layout.width && cell.parseQuantity(cells[this.layout.width].trim())) {
      return "the row has more numbers than the header has names; are there decimal commas between commas?"
    }
    reading.loss = this.lossOf(cells, line)
    const beacons = cell.parseQuantity(textOf(cells, columns.beacons))
    reading.beacons = beacons && beacons.value >= 1 ? (beacons.grouped ?? beacons).value : NaN
    reading.sender = textOf(cells, columns.sender)
    reading.receiver = textOf(cells, columns.receiver)
    reading.channel = textOf(cells, columns.channel)

    const distanceFault = options.purpose === "fit" ? this.fillDistance(cells, line) : undefined
    const rssiFault = this.fillRssi(textOf(cells, columns.rssi))
    if (rssiFault) {
      // Where everything was lost, loggers put a blank, a 0 or a -128.
      if (reading.loss !== 1) return rssiFault
      reading.rssiDbm = NaN
    }
    if (options.purpose === "fit" || !columns.time) return distanceFault
    reading.timeMs = cell.parseTimeMs(textOf(cells, columns.time), columns.time.unit)
    if (Number.isNaN(reading.timeMs))
      return "the time is neither seconds nor a date such as 2025-01-31 14:05:00"
    return undefined
  }

  private fillRssi(text: string): string | undefined {
    const quantity = cell.parseQuantity(text)
    if (!quantity) return cell.isMissing(text) ? "there is no RSSI" : "the RSSI is not a number"
    const stated = quantity.unit || this.columns.rssi?.unit
    const plain = !stated || stated === "dB" || stated === "dBm"
    const unit = plain && (!stated || this.options.rssiUnit === "unsigned") ? this.options.rssiUnit : stated
    const convert = cell.DBM_FROM[(!unit || unit === "dB" ? "dBm" : unit) as cell.RssiUnit]
    if (!convert) return "the RSSI is not in a unit of power"
    const rssiDbm = (this.reading.rssiDbm = convert(quantity.value))
    return rssiDbm > RSSI_ABOVE_DBM && rssiDbm < 0 ? undefined : IMPOSSIBLE_RSSI
  }

  private fillDistance(cells: string[], line: number): string | undefined {
    const { reading, options, columns } = this
    reading.distanceM = this.fixedDistanceM
    if (!columns.distance || options.distanceM !== undefined) return undefined
    const text = textOf(cells, columns.distance)
    if (text === "" && options.fillDown) reading.distanceM = this.distanceAboveM
    const quantity = cell.parseQuantity(text)
    if (!quantity) return cell.isMissing(text) ? undefined : "the distance is not a number"
    const unit = quantity.unit || columns.distance.unit || options.distanceUnit
    if (!unit) this.metresAssumed = true
    let { value } = quantity
    if (quantity.grouped && quantity.grouped.separator !== (this.decimal ?? "point")) {
      const cause = `${quote(text)} may be ${value} or ${quantity.grouped.value}: say --decimal comma or --decimal point`
      if (!this.decimal) throw new InputError(cause, { file: this.file, line })
      value = quantity.grouped.value
    }
    const metres = value * cell.METRES_PER[(unit ?? "m") as cell.DistanceUnit]
    if (Number.isNaN(metres)) return "the distance is not in a unit of length"
    reading.distanceM = this.distanceAboveM = metres
    if (metres <= 0) return "the distance is 0 or less, and has no logarithm"
    return metres > MAX_DISTANCE_M ? "the distance is impossible: over 1,000 km" : undefined
  }

  private lossOf(cells: string[], line: number): number {
    const { loss, delivery } = this.columns
    const quantity = cell.parseQuantity(textOf(cells, loss ?? delivery))
    if (!quantity) return NaN
    const share = quantity.unit === "%" || this.lossIsPercent ? quantity.value / 100 : quantity.value
    if (share >= 0 && share <= 1) return loss ? share : 1 - share
    if (!this.warnedOfLoss) {
      const advice = this.lossIsPercent ? "" : "; for percentages, say --loss-unit percent"
      this.warnings.push(`${this.file}:${line}: a loss outside 0 to 100% is ignored, here and below${advice}`)
    }
    this.warnedOfLoss = true
    return NaN
  }

  private isHeader(cells: string[]): boolean {
    const { rssi } = this.columns
    return this.layout.headings.length > 0 && textOf(cells, rssi) === rssi?.heading
  }

  private checkColumn(role: Role): void {
    const { candidates, headings, title } = this.layout
    const found = candidates[role]
    const choice = this.options.columns?.[role]
    const place = { file: this.file, line: title.length + 1 }
    const flag = `--${role}-column`
    if (found.length > 1) {
      const names = found.map(({ heading, index }) => `${quote(heading)} (column ${index + 1})`).join(" and ")
      const advice = this.options.purpose === "fit" ? `choose with ${flag}` : "rename all but one"
      throw new InputError(`${names} could each be the ${role === "rssi" ? "RSSI" : role}: ${advice}`, place)
    }
    if (found.length > 0) return
    const among =
      headings.length > 0 ? `among ${headings.slice(0, 20).map(quote).join(", ")}` : "in this file"
    if (choice !== undefined)
      throw new InputError(`there is no column ${quote(choice)} for ${flag} ${among}`, place)
    if (role === "sender" || role === "receiver") {
      throw new InputError(`links need a column named ${role}, and there is none ${among}`, place)
    }
  }
}

function textOf(cells: string[], column: Column | undefined): string {
  return (column && cells[column.index]?.trim()) || ""
}
