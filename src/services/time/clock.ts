import type { Context } from "../../link/context.js"
import { Capability } from "../../wire/records.js"

// Variances are in ms², and a rate is the milliseconds that UTC gains on each of ours.

/** What the rates of two crystals, and of a sleeping chip's RC oscillator, may be at first: 40 ppm and 2%. */
const CRYSTAL_VARIANCE = 1.6e-9
const RC_VARIANCE = 4e-4
/** What each millisecond adds to those, as the temperature moves: 2 and 200 ppm in ten minutes. Both are guesses. */
const CRYSTAL_WANDER = 6.7e-18
const RC_WANDER = 6.7e-14
/** What each hop of an exchange that nothing has delayed adds to its variance. */
const HOP_VARIANCE = 0.5
/** The time is told once it is this good, and is sought again before it is worse. */
const GOOD_VARIANCE = 16
/** Only other exchanges show that one was slow. But one that took less than this cannot be out by half of it. */
const FIRST_SAMPLES = 3
const SURE_FLIGHT_MS = 30
/** A sample is a surprise beyond four standard deviations. Two in a row mean that the computer's clock was stepped. */
const SURPRISE = 16
/** The time stands still for a correction of up to this, and of what sleeps may explain, rather than go back. */
const MAX_STILL_MS = 1000
const MIN_GAP_MS = 2000
const MAX_GAP_MS = 1_500_000
/** No gap would keep an RC oscillator within bounds, so a leaf's are set by what they cost its battery. */
const MAX_ASLEEP_GAP_MS = 600_000
const MAX_AWAKE_GAP_MS = 100_000

/**
 * UTC as a straight line over the board's own clock. A Kalman filter fits its offset and rate, and trusts an exchange
 * the less, the longer it took. On a leaf the rate is that of its sleep.
 */
export class Clock {
  isKnown = false
  private readonly sleeps: boolean
  private readonly wander: number
  /** UTC less the stack's time, as of the last sample. */
  private offset = 0
  private rate = 0
  private offsetVariance = 0
  private covariance = 0
  private rateVariance = 0
  private samples = 0
  private firstAt = 0
  /** The stack's time, and its `sleptMs`, at the last sample. */
  private sampledAt = 0
  private sleptAt = 0
  /** Its `driftMs` at the last sample that was believed. */
  private driftAt = 0
  /** The quickest that a hop has lately been, there and back. */
  private leastHopMs = Infinity
  private isSurprised = false
  private latest = -Infinity

  constructor(private readonly context: Context) {
    this.sleeps = !!context.settings.leaf && (context.capabilities & Capability.Sleep) !== 0
    this.wander = this.sleeps ? RC_WANDER : CRYSTAL_WANDER
  }

  /** Whole milliseconds since 1970, at the stack's time `now`. */
  read(now: number): number | undefined {
    if (!this.isKnown) return undefined
    this.latest = Math.max(this.latest, Math.round(now + this.offset + this.rate * this.runMs(now)))
    return this.latest
  }

  /**
   * It is now `utcMs`, if the `flightMs` of an exchange that nobody counted were spent evenly on its two ways.
   * Returns how long to wait for the next.
   */
  sample(utcMs: number, flightMs: number, hops: number): number {
    const now = this.context.now
    const sleptMs = this.context.sleptMs - this.sleptAt
    this.advance(now)
    const noise = this.noiseOf(flightMs, hops)
    const error = utcMs - now - this.offset
    const isSurprise = this.samples > 0 && error * error > SURPRISE * (this.offsetVariance + noise)
    this.isSurprised = isSurprise && !this.isSurprised
    if (this.isSurprised) return MIN_GAP_MS
    if (isSurprise && error < -MAX_STILL_MS - (this.context.driftMs - this.driftAt)) this.latest = -Infinity
    this.driftAt = this.context.driftMs
    if (isSurprise || this.samples === 0) this.restart(error, noise)
    else this.correct(error, noise)
    const isSettled = this.samples >= FIRST_SAMPLES || flightMs < SURE_FLIGHT_MS
    if (isSettled && this.offsetVariance < GOOD_VARIANCE) this.isKnown = true
    if (!isSettled || !this.isKnown) return 0
    if (!this.sleeps) return this.goodForMs()
    return Math.min(MIN_GAP_MS + now - this.firstAt, sleptMs > 0 ? MAX_ASLEEP_GAP_MS : MAX_AWAKE_GAP_MS)
  }

  /** The time since the last sample to which the rate applies. */
  private runMs(now: number): number {
    return this.sleeps ? this.context.sleptMs - this.sleptAt : now - this.sampledAt
  }

  private varianceAfter(runMs: number): number {
    const growth = 2 * this.covariance + runMs * (this.rateVariance + (runMs * this.wander) / 3)
    return this.offsetVariance + runMs * growth
  }

  private advance(now: number): void {
    const runMs = this.runMs(now)
    const awakeMs = now - this.sampledAt - runMs
    this.offset += this.rate * runMs
    this.offsetVariance = this.varianceAfter(runMs) + CRYSTAL_VARIANCE * awakeMs * awakeMs
    this.covariance += runMs * (this.rateVariance + (runMs * this.wander) / 2)
    this.rateVariance += runMs * this.wander
    this.sampledAt = now
    this.sleptAt = this.context.sleptMs
  }

  /** An exchange is out by at most half of what it took beyond the quickest. A new quickest says that of the earlier ones. */
  private noiseOf(flightMs: number, hops: number): number {
    const hopMs = flightMs / hops
    const doubtMs = this.samples === 0 ? 0 : ((hopMs - this.leastHopMs) * hops) / 2
    if (doubtMs > 0) {
      // The air may have become slower for good.
      this.leastHopMs += (hopMs - this.leastHopMs) / 16
      return HOP_VARIANCE * hops + (doubtMs * doubtMs) / 2
    }
    this.leastHopMs = hopMs
    if (!this.isKnown) this.offsetVariance += doubtMs * doubtMs
    return HOP_VARIANCE * hops
  }

  private restart(error: number, noise: number): void {
    this.offset += error
    this.offsetVariance = noise
    this.covariance = 0
    this.rateVariance = this.sleeps ? RC_VARIANCE : CRYSTAL_VARIANCE
    this.samples = 1
    this.firstAt = this.sampledAt
  }

  private correct(error: number, noise: number): void {
    const { offsetVariance, covariance } = this
    const total = offsetVariance + noise
    this.offset += (error * offsetVariance) / total
    this.rate += (error * covariance) / total
    this.offsetVariance = (offsetVariance * noise) / total
    this.covariance = (covariance * noise) / total
    this.rateVariance -= (covariance * covariance) / total
    this.samples++
  }

  private goodForMs(): number {
    let gapMs = MAX_GAP_MS
    while (gapMs > MIN_GAP_MS && this.varianceAfter(gapMs) > GOOD_VARIANCE) gapMs -= gapMs >> 2
    return gapMs
  }
}
