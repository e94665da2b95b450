// The default link MP: what a link will be like a moment from now, and how our frames have fared on it.

import { NeighbourAt, type Neighbours } from "../../link/neighbours.js"
import { RSSI_PER_DB } from "../../wire/records.js"
import { FADING_COST, linkCost, lossCost } from "../mp.js"

/** How far ahead a link's trend is followed: time enough for a warning and a discovery. */
const HORIZON_MS = 1000
/** The margin that is enough on a radio that does not fade. */
const LEAST_COMFORT = RSSI_PER_DB >> 3

export function forecastCost(neighbours: Neighbours, row: number): number {
  const cost = linkCost(comingMargin(neighbours, row), neighbours.fadeMargin || LEAST_COMFORT)
  return (
    cost + lossCost(neighbours.rows[row + NeighbourAt.Loss]) + (isFading(neighbours, row) ? FADING_COST : 0)
  )
}

export function isFading(neighbours: Neighbours, row: number): boolean {
  return comingMargin(neighbours, row) < neighbours.fadeMargin >> 2
}

/** Where links fade, a slow fall is mostly noise, which the fade margin already covers. */
function comingMargin(neighbours: Neighbours, row: number): number {
  const rows = neighbours.rows
  const fall = Math.min(0, rows.getAt(row + NeighbourAt.Trend, "i16") + (neighbours.fadeMargin >> 1))
  return (
    rows.getAt(row + NeighbourAt.Level, "i16") - neighbours.threshold + (((fall * HORIZON_MS) / 1000) | 0)
  )
}
