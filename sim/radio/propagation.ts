import type { Propagation, Reception } from "./profile.js"

const TWO_RAY_EXPONENT = 4
/** Nearer than this, the far-field formulas promise more power than was sent. */
const NEAREST_M = 0.1

/** Mean power against distance, before shadowing and fading. It takes one logarithm: this is the inner loop. */
export class PathLoss {
  private readonly near: Slope
  private readonly far: Slope
  private readonly crossoverM2: number

  constructor({ rssiAt1mDbm, exponent, crossoverM }: Propagation) {
    const farAt1mDbm = rssiAt1mDbm + 10 * (TWO_RAY_EXPONENT - exponent) * Math.log10(crossoverM)
    this.near = slope(rssiAt1mDbm, exponent)
    this.far = slope(farAt1mDbm, TWO_RAY_EXPONENT)
    this.crossoverM2 = crossoverM ** 2
  }

  rssiDbm(metresSquared: number): number {
    const { at1mDbm, dbPerLog } = metresSquared > this.crossoverM2 ? this.far : this.near
    return at1mDbm - dbPerLog * Math.log(Math.max(metresSquared, NEAREST_M * NEAREST_M))
  }

  /** The distance at which the power has fallen to `rssiDbm`. */
  metresAt(rssiDbm: number): number {
    const squaredOn = ({ at1mDbm, dbPerLog }: Slope) => Math.exp((at1mDbm - rssiDbm) / dbPerLog)
    return Math.sqrt(squaredOn(squaredOn(this.near) > this.crossoverM2 ? this.far : this.near))
  }
}

export function rssiAtDistance(radio: Propagation, metres: number): number {
  return new PathLoss(radio).rssiDbm(metres * metres)
}

export function distanceAtRssi(radio: Propagation, rssiDbm: number): number {
  return new PathLoss(radio).metresAt(rssiDbm)
}

/** The chance that a frame of this power is decoded when nothing overlaps it. */
export function deliveryChance(radio: Reception, rssiDbm: number): number {
  if (rssiDbm <= radio.senseDbm) return 0
  if (radio.curveWidthDb === 0) return rssiDbm >= radio.thresholdDbm ? 1 : 0
  return 1 / (1 + Math.exp((radio.thresholdDbm - rssiDbm) / radio.curveWidthDb))
}

/** A straight line of dBm against the natural logarithm of the squared distance. */
interface Slope {
  at1mDbm: number
  dbPerLog: number
}

function slope(at1mDbm: number, exponent: number): Slope {
  return { at1mDbm, dbPerLog: (5 * exponent) / Math.LN10 }
}
