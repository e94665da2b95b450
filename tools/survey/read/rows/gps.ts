// How far each row of a walk is from the fixed board, by the row's own position or by a track.

import {
  metresBetween,
  PAIR_HEADINGS,
  parseDegrees,
  parseLatLon,
  withHemisphere,
  type LatLon,
} from "../../../../files/positions/earth.js"
import type { Track } from "../../../../files/positions/track.js"
import { isMissing } from "../../../../files/table/cells.js"
import { nameOf, textOf } from "../shape/columns.js"
import type { Context } from "./context.js"
import { DAY_MS } from "./time.js"

/** Where a row was logged, or why that is not known. */
type SpotOf = (cells: string[], timeMs: number) => LatLon | string

const NO_FIX = "the GPS has no fix"
const NO_DEGREES = "the position is not in degrees"

/** Gives a row's metres, or why it has none. */
export function gpsReader(
  context: Context,
  origin: LatLon,
): (cells: string[], timeMs: number) => number | string {
  const { track } = context.options
  const [source, spotOf] = track ? ["--track", trackReader(track)] : columnsReader(context)
  context.remarks.columns.distance = `--origin to ${source}`
  return (cells, timeMs) => {
    const spot = spotOf(cells, timeMs)
    if (typeof spot === "string") return spot
    // A receiver that has no fix yet gives zeros.
    return spot.lat === 0 && spot.lon === 0 ? NO_FIX : metresBetween(origin, spot)
  }
}

function trackReader(track: Track): SpotOf {
  const span = [track.startMs, track.endMs].map(ms => new Date(ms).toISOString()).join(" to ")
  return (_, timeMs) =>
    track.at(timeMs) ??
    (timeMs < 365 * DAY_MS
      ? "the row's time has no date, and --track needs one"
      : `the track, from ${span}, has no fix at the row's time`)
}

function columnsReader(context: Context): [string, SpotOf] {
  const { columns } = context.layout
  const [latitude, longitude] = [context.only("latitude"), context.only("longitude")]
  if (latitude && longitude) {
    const headings = columns.map(({ heading }) => heading)
    const spotOf = (cells: string[]) => {
      if ([latitude, longitude].some(column => isMissing(textOf(cells, column)))) return NO_FIX
      const lat = parseDegrees(withHemisphere(cells, headings, latitude.index, "lat"), "lat")
      const lon = parseDegrees(withHemisphere(cells, headings, longitude.index, "lon"), "lon")
      return Number.isNaN(lat + lon) ? NO_DEGREES : { lat, lon }
    }
    return [`${nameOf(latitude)} and ${nameOf(longitude)}`, spotOf]
  }
  const pair = columns.find(({ words }) => PAIR_HEADINGS.some(pattern => pattern.test(words)))
  if (!pair || context.layout.kind !== "table")
    throw context.problem(
      `--origin needs --track, or a "latitude" and a "longitude", and they are not ${context.amongHeadings()}`,
    )
  const spotOf = (cells: string[]) =>
    isMissing(textOf(cells, pair)) ? NO_FIX : (parseLatLon(textOf(cells, pair)) ?? NO_DEGREES)
  return [`${nameOf(pair)}, latitude first`, spotOf]
}
