// MP, the paper's "mobility prediction": a number between 0 and 1 that rises with a link's strength.
//
// It is kept as a cost, -1000 × log10(MP), so that a path's product is a sum of whole numbers, on which
// every engine agrees. One step of cost is 0.23% of MP, and 16 bits reach down to an MP of 10^-65.

import { RSSI_PER_DB } from "../wire/records.js"

export const MAX_COST = 0xffff
/** A path takes over when its MP is 1.2 times the primary's: 1000 × log10(1.2). */
export const HYSTERESIS_COST = 79

/** What any hop costs, for the air time that it takes: an MP of 0.79. */
export const HOP_COST = 100
/** What a link at the very threshold costs on top. */
const WEAK_COST = 700
/** Marks a link, and so a path, that is about to break. */
export const FADING_COST = 3000

const LN_10 = 2.302585092994046

export function mpOf(cost: number): number {
  return Math.pow(10, -cost / 1000)
}

/** The paper's link MP, (P - Pmin) / P. `margin` is the RSSI over the threshold, in `RSSI_PER_DB`. */
export function paperLinkCost(margin: number): number {
  const mp = 1 - Math.pow(10, -Math.max(margin, 1) / (10 * RSSI_PER_DB))
  return Math.round((-1000 * Math.log(mp)) / LN_10)
}

/**
 * The default link MP. The paper's comes so close to 1 that it prefers many short hops, which use up the
 * air. This one charges for each hop, and little more once the margin is `comfort` or better.
 */
export function linkCost(margin: number, comfort: number): number {
  const weakness = comfort / (comfort + 1.5 * Math.max(margin, 0))
  const tieBreak = Math.max(0, 40 * RSSI_PER_DB - margin) >> 10
  return HOP_COST + tieBreak + ((WEAK_COST * weakness * weakness * weakness) | 0)
}

/** What the expected retries cost on a link that loses `loss` 256ths of its tries. */
export function lossCost(loss: number): number {
  return ((2 * HOP_COST * loss) / (272 - loss)) | 0
}

/** A path's cost with one more link: by the product of MPs or, under MaxMin, by the weakest. */
export function extendPath(pathCost: number, link: number, maxMin: boolean): number {
  return maxMin ? Math.max(pathCost, link) : Math.min(pathCost + link, MAX_COST)
}
