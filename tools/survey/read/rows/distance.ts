// The distance of each reading: from a column, a heading, the file's name, or a GPS.

import { isMissing, METRES_PER, parseQuantity, type DistanceUnit } from "../../../../files/table/cells.js"
import { quote } from "../../../../files/wording.js"
import { nameOf, textOf, type Column } from "../shape/columns.js"
import { markerIn } from "../shape/marker.js"
import { chooseDistance } from "./choose-distance.js"
import type { Context } from "./context.js"
import { gpsReader } from "./gps.js"
import { namedDistanceM } from "./named-distance.js"

/** A row's metres; NaN if it gives none; or why it cannot be used. `rssi` is the column being read. */
export type DistanceOf = (cells: string[], rssi: Column, line: number, timeMs: number) => number | string

export interface Distances {
  of: DistanceOf
  /** Takes a row that gives the distance of those below it, and says whether this was one. */
  takeMarker?(cells: string[], line: number): boolean
}

const MAX_DISTANCE_M = 1e6
const OF_A_SENDER = /^(b?ssid|mac|(mac )?addr(ess)?|(node|device|beacon|anchor)( id| name)?)$/

/** `rows` is the sample, without its summaries. */
export function findDistances(context: Context, rows: string[][]): Distances {
  const { layout, options, source, remarks } = context
  const { distanceM, origin, distanceUnit } = options
  const from = (words: string, reader: DistanceOf) => {
    remarks.columns.distance = words
    return { of: reader }
  }
  if (distanceM !== undefined) {
    warnOfSenders(context, rows)
    return from("--distances", () => distanceM)
  }
  if (origin) {
    warnOfSenders(context, rows)
    const metresOf = gpsReader(context, origin)
    return {
      of: (cells, _rssi, _line, timeMs) => {
        const metres = metresOf(cells, timeMs)
        return typeof metres === "string" ? metres : checked(metres)
      },
    }
  }
  if (layout.candidates.rssi[0].distance)
    return from("the headings", (_, rssi, line) => metresIn(rssi.distance!, undefined, line, context))

  const namedM = namedDistanceM(source.file, layout.title, {
    unit: distanceUnit,
    sheet: source.sheet,
    top: options.folder,
  })
  const hasSections = layout.sample.some(markerOf)
  const column = chooseDistance(context, namedM, hasSections, rows)
  if (column)
    return from(
      layout.kind === "lists" ? "the start of each line" : nameOf(column),
      columnReader(context, column, rows),
    )
  const { latitude, longitude } = layout.candidates
  if (namedM === undefined && latitude.length > 0 && longitude.length > 0)
    throw context.problem(
      "this log has positions, and no distances: say where the fixed board stood, with --origin LAT,LON",
    )
  if (namedM !== undefined || hasSections) warnOfSenders(context, rows)
  return sectionReader(context, namedM, hasSections)
}

const markerOf = (cells: string[]): string | undefined => markerIn(cells.join(" "))

/** A scan hears every board around, and they do not all stand in one place. */
function warnOfSenders(context: Context, rows: string[][]): void {
  const { columns, candidates } = context.layout
  for (const column of columns) {
    if (column.index !== candidates.sender[0]?.index && !OF_A_SENDER.test(column.words)) continue
    const senders = new Set(rows.map(cells => textOf(cells, column)).filter(Boolean))
    if (senders.size > 1)
      return context.warn(
        `${nameOf(column)} names ${senders.size} senders, and all are taken to stand in one place: if they did not, keep the rows of one`,
      )
  }
}

/** The distance of the last marker, in the title or among the rows; and before any, the one in the file's name. */
function sectionReader(context: Context, namedM: number | undefined, hasSections: boolean): Distances {
  const { layout, remarks } = context
  const titled = layout.title.map(markerIn).findLast(Boolean)
  let metres: number | string = namedM ?? NaN
  if (titled && (hasSections || namedM === undefined))
    metres = metresIn(titled, undefined, layout.title.length, context)
  if (typeof metres === "number" && metres > 0 && !hasSections) {
    remarks.columns.distance = "the name or title"
    if (layout.candidates.distance.length === 0)
      context.warn(`no column gives the distance, so its name or title does: ${metres} m`)
  }
  return {
    of: () => metres,
    takeMarker(cells, line) {
      const marker = markerOf(cells)
      if (!marker) return false
      metres = metresIn(marker, undefined, line, context)
      remarks.columns.distance = "the line above each run of readings"
      return true
    },
  }
}

function columnReader(context: Context, column: Column, rows: string[][]): DistanceOf {
  const { distanceUnit, fillDown } = context.options
  if (column.unit && distanceUnit && column.unit !== distanceUnit)
    context.warn(`the heading ${quote(column.heading)} outranks --distance-unit`)
  const blanks = rows.filter(cells => textOf(cells, column) === "").length
  if (
    !fillDown &&
    !context.isOurs &&
    context.layout.kind === "table" &&
    2 * blanks >= rows.length &&
    blanks < rows.length
  )
    context.warn(
      "many rows have no distance: if a blank means the one above, as in merged cells, say --fill-down",
    )
  let above: number | string = NaN
  return (cells, _, line) => {
    const text = textOf(cells, column)
    if (text === "" && fillDown) return above
    const metres = metresIn(text, column.unit, line, context)
    if (parseQuantity(text)) above = metres
    return metres
  }
}

function metresIn(
  text: string,
  headingUnit: string | undefined,
  line: number,
  context: Context,
): number | string {
  const quantity = parseQuantity(text)
  if (!quantity) return isMissing(text) ? NaN : "the distance is not a number"
  const unit = quantity.unit || headingUnit || context.options.distanceUnit
  if (!unit) context.remarks.metresAssumed = true
  let { value } = quantity
  if (quantity.grouped && quantity.grouped.separator !== (context.decimal ?? "point")) {
    const cause = `${quote(text)} may be ${value} or ${quantity.grouped.value}: say --decimal comma or --decimal point`
    if (!context.decimal) throw context.problem(cause, line)
    value = quantity.grouped.value
  }
  const metres = value * METRES_PER[(unit ?? "m") as DistanceUnit]
  return Number.isNaN(metres) ? "the distance is not in a unit of length" : checked(metres)
}

function checked(metres: number): number | string {
  if (metres <= 0) return "the distance is 0 or less, and has no logarithm"
  return metres > MAX_DISTANCE_M ? "the distance is impossible: over 1,000 km" : metres
}
