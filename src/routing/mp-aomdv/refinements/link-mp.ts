// Link MP: from what a link will be like a moment from now, and from how our frames have fared on it.

import type { Neighbours } from "../../../link/neighbours.js"
import { RSSI_PER_DB } from "../../../wire/records.js"
import { FADING_COST, linkCost, lossCost } from "../../mp.js"

/** The margin that is enough on a radio that does not fade. */
const LEAST_COMFORT = RSSI_PER_DB >> 3
/** Grows toward this as a link sinks into its fade margin, where a deep fade outlasts every retry. */
const EXPOSED_COST = 2000
/** For each step of RSSI by which a link is past even that: 1,024 for a decibel. */
const SHORTFALL_COST = 4

export function forecastCost(neighbours: Neighbours, neighbour: number): number {
  const fadeMargin = neighbours.fadeMargin
  const margin = comingMargin(neighbours, neighbour)
  const cost = linkCost(margin, fadeMargin || LEAST_COMFORT) + lossCost(neighbours.loss(neighbour))
  if (margin < fadeMargin >> 2) {
    // Only the luckiest frames of a link below the threshold are heard, so each decibel down here hides several.
    const shortfall = (fadeMargin >> 2) - Math.min(margin, neighbours.usual(neighbour) - neighbours.threshold)
    return cost + FADING_COST + (fadeMargin ? SHORTFALL_COST * Math.min(shortfall, fadeMargin) : 0)
  }
  const exposure = fadeMargin - margin
  return exposure > 0 ? cost + (((EXPOSED_COST * exposure * exposure) / (fadeMargin * fadeMargin)) | 0) : cost
}

/**
 * The signal over the threshold in one second, which is time enough for a warning and a discovery. Where links
 * fade, a slow fall is mostly noise, which the fade margin already covers.
 */
export function comingMargin(neighbours: Neighbours, neighbour: number): number {
  const fall = neighbours.trend(neighbour) + (neighbours.fadeMargin >> 3)
  return neighbours.level(neighbour) - neighbours.threshold + (fall < 0 ? fall : 0)
}

/** Such a link is chosen only for want of a better, and comes and goes with each fade. */
export function hasAlwaysBeenWeak(neighbours: Neighbours, neighbour: number): boolean {
  const fadeMargin = neighbours.fadeMargin
  return fadeMargin > 0 && neighbours.usual(neighbour) - neighbours.threshold < fadeMargin
}
