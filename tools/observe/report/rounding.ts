// Digits that the page would never show are left out of the file.

import { US_PER_S } from "../../../sim/scheduler.js"

/** To a tenth of a millisecond. Boards come up a moment before time 0. */
export function secondsOf(timeUs: number): number {
  return rounded(Math.max(0, timeUs) / US_PER_S, 4)
}

export function rounded(value: number, decimals: number): number {
  return Math.round(value * 10 ** decimals) / 10 ** decimals
}

export function roundedMp(mp: number): number {
  return mp >= 0.1 ? rounded(mp, 3) : Number(mp.toPrecision(3))
}
