import type { Propagation, Reception } from "./profile.js"

const TWO_RAY_EXPONENT = 4
/** Nearer than this, the far-field formulas promise more power than was sent. */
const NEAREST_M = 0.1

/** The mean power at a distance, before shadowing and fading. */
export function rssiAtDistance(radio: Propagation, metres: number): number {
  const decades = Math.log10(Math.max(metres, NEAREST_M))
  const rssiDbm = radio.rssiAt1mDbm - 10 * radio.exponent * decades
  if (metres <= radio.crossoverM) return rssiDbm
  return rssiDbm - 10 * (TWO_RAY_EXPONENT - radio.exponent) * Math.log10(metres / radio.crossoverM)
}

/** The distance at which the mean power has fallen to `rssiDbm`. */
export function distanceAtRssi(radio: Propagation, rssiDbm: number): number {
  const metres = 10 ** ((radio.rssiAt1mDbm - rssiDbm) / (10 * radio.exponent))
  if (metres <= radio.crossoverM) return metres
  return radio.crossoverM * (metres / radio.crossoverM) ** (radio.exponent / TWO_RAY_EXPONENT)
}

/** The chance that a frame of this power is decoded when nothing overlaps it. */
export function deliveryChance(radio: Reception, rssiDbm: number): number {
  if (rssiDbm <= radio.senseDbm) return 0
  if (radio.curveWidthDb === 0) return rssiDbm >= radio.thresholdDbm ? 1 : 0
  return 1 / (1 + Math.exp((radio.thresholdDbm - rssiDbm) / radio.curveWidthDb))
}
