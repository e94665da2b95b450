// The default link MP: what a link will be like a moment from now, and how our frames have fared on it.

import { NeighbourAt, type Neighbours } from "../../link/neighbours.js"
import { RSSI_PER_DB } from "../../wire/records.js"
import { FADING_COST, linkCost, lossCost } from "../mp.js"

/** How far ahead a link's trend is followed: time enough for a warning and a discovery. */
const HORIZON_MS = 1000
/** The margin that is enough on a radio that does not fade. */
const LEAST_COMFORT = RSSI_PER_DB >> 3
/** Grows toward this as a link sinks into its fade margin, where a deep fade outlasts every retry. */
const EXPOSED_COST = 2000

export function forecastCost(neighbours: Neighbours, row: number): number {
  const fadeMargin = neighbours.fadeMargin
  const margin = comingMargin(neighbours, row)
  let cost = linkCost(margin, fadeMargin || LEAST_COMFORT) + lossCost(neighbours.rows[row + NeighbourAt.Loss])
  if (margin < fadeMargin >> 2) cost += FADING_COST
  else if (margin < fadeMargin)
    cost += ((EXPOSED_COST * (fadeMargin - margin) * (fadeMargin - margin)) / (fadeMargin * fadeMargin)) | 0
  return cost
}

/**
 * Whether the sender should be told now, while the warning can still get through. A link that has
 * always been weak is no news: its MP said so when it was chosen.
 */
export function isFading(neighbours: Neighbours, row: number): boolean {
  const { rows, fadeMargin } = neighbours
  const fall = rows.getAt(row + NeighbourAt.Usual, "i16") - rows.getAt(row + NeighbourAt.Level, "i16")
  return comingMargin(neighbours, row) < fadeMargin >> 1 && (!fadeMargin || fall > fadeMargin >> 1)
}

/** Where links fade, a slow fall is mostly noise, which the fade margin already covers. */
function comingMargin(neighbours: Neighbours, row: number): number {
  const rows = neighbours.rows
  const fall = Math.min(0, rows.getAt(row + NeighbourAt.Trend, "i16") + (neighbours.fadeMargin >> 3))
  return (
    rows.getAt(row + NeighbourAt.Level, "i16") - neighbours.threshold + (((fall * HORIZON_MS) / 1000) | 0)
  )
}
