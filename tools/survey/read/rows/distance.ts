// The distance of each reading: from a column, a heading, the file's name, or a GPS.

import { metresBetween, parseDegrees, type LatLon } from "../../../../files/positions/earth.js"
import { isMissing, METRES_PER, parseQuantity, type DistanceUnit } from "../../../../files/table/cells.js"
import { quote } from "../../../../files/wording.js"
import { nameOf, textOf, type Column } from "../shape/columns.js"
import { markerIn } from "../shape/marker.js"
import { chooseDistance } from "./choose-distance.js"
import type { Context } from "./context.js"
import { namedDistanceM } from "./named-distance.js"

/** A row's metres; NaN if it gives none; or why it cannot be used. `rssi` is the column being read. */
export type DistanceOf = (cells: string[], rssi: Column, line: number, timeMs: number) => number | string

export interface Distances {
  of: DistanceOf
  /** Takes a row that gives the distance of those below it, and says whether this was one. */
  takeMarker?(cells: string[], line: number): boolean
}

const MAX_DISTANCE_M = 1e6

/** `rows` is the sample, without its summaries. */
export function findDistances(context: Context, rows: string[][]): Distances {
  const { layout, options, source, remarks } = context
  const { distanceM, origin, distanceUnit } = options
  const from = (words: string, reader: DistanceOf) => {
    remarks.columns.distance = words
    return { of: reader }
  }
  if (distanceM !== undefined) return from("--distances", () => distanceM)
  if (origin) return { of: gpsReader(context, origin) }
  if (layout.candidates.rssi[0].distance)
    return from("the headings", (_, rssi, line) => metresIn(rssi.distance!, undefined, line, context))

  const namedM = namedDistanceM(source.file, layout.title, distanceUnit, source.sheet)
  const column = chooseDistance(context, namedM, rows)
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
  return sectionReader(context, namedM)
}

/** The distance of the last marker, in the title or among the rows; and before any, the one in the file's name. */
function sectionReader(context: Context, namedM: number | undefined): Distances {
  const { layout, remarks } = context
  const titled = layout.title.map(markerIn).findLast(Boolean)
  const isMarker = (cells: string[]) => markerIn(cells.join(" "))
  const hasSections = layout.sample.some(isMarker)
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
      const marker = isMarker(cells)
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

function gpsReader(context: Context, origin: LatLon): DistanceOf {
  const { track } = context.options
  if (track) {
    const span = [track.startMs, track.endMs].map(ms => new Date(ms).toISOString()).join(" to ")
    context.remarks.columns.distance = "--origin to --track"
    return (_cells, _rssi, _line, timeMs) => {
      const spot = track.at(timeMs)
      return spot
        ? checked(metresBetween(origin, spot))
        : `the track, from ${span}, has no fix at the row's time`
    }
  }
  const [latitude, longitude] = [context.only("latitude"), context.only("longitude")]
  if (!latitude || !longitude)
    throw context.problem(
      `--origin needs --track, or a latitude and a longitude, and they are not ${context.amongHeadings()}`,
    )
  context.remarks.columns.distance = `--origin to ${nameOf(latitude)} and ${nameOf(longitude)}`
  return cells => {
    const texts = [textOf(cells, latitude), textOf(cells, longitude)]
    const [lat, lon] = [parseDegrees(texts[0], "lat"), parseDegrees(texts[1], "lon")]
    // A receiver that has no fix yet gives zeros.
    if (texts.some(isMissing) || (lat === 0 && lon === 0)) return "the GPS has no fix"
    return Number.isNaN(lat + lon)
      ? "the position is not in degrees"
      : checked(metresBetween(origin, { lat, lon }))
  }
}

function checked(metres: number): number | string {
  if (metres <= 0) return "the distance is 0 or less, and has no logarithm"
  return metres > MAX_DISTANCE_M ? "the distance is impossible: over 1,000 km" : metres
}
