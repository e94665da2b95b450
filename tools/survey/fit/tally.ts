// All that a fit needs of a log, as sums and histograms: their size does not depend on the number of rows.

import type { Reading } from "../read/types.js"

/** The log-distance model: RSSI = rssiAt1mDbm − 10 × exponent × log10(metres), plus normal scatter. */
export interface PathLoss {
  rssiAt1mDbm: number
  exponent: number
  sigmaDb: number
}

export const meanDbmAt = (model: PathLoss, decades: number): number =>
  model.rssiAt1mDbm - 10 * model.exponent * decades

/** Weighted moments of RSSI against log10 of distance, updated in Welford's way so that they stay exact. */
export class Moments {
  weight = 0
  meanDecades = 0
  meanDbm = 0
  private xx = 0
  private xy = 0
  private yy = 0

  add(decades: number, rssiDbm: number, weight: number): void {
    if (weight === 0) return
    const dx = decades - this.meanDecades
    const dy = rssiDbm - this.meanDbm
    this.weight += weight
    this.meanDecades += (dx * weight) / this.weight
    this.meanDbm += (dy * weight) / this.weight
    this.xx += weight * dx * (decades - this.meanDecades)
    this.xy += weight * dx * (rssiDbm - this.meanDbm)
    this.yy += weight * dy * (rssiDbm - this.meanDbm)
  }

  /** Ordinary least squares, with σ over N − 2. */
  leastSquares(): PathLoss & { rSquared: number } {
    const slope = this.xy / this.xx
    const residual = Math.max(0, this.yy - slope * this.xy)
    return {
      rssiAt1mDbm: this.meanDbm - slope * this.meanDecades,
      exponent: -slope / 10,
      sigmaDb: this.weight > 2 ? Math.sqrt(residual / (this.weight - 2)) : 0,
      rSquared: this.yy > 0 ? 1 - residual / this.yy : 0,
    }
  }

  squaredErrorOf(model: PathLoss): number {
    const slope = -10 * model.exponent
    const offset = this.meanDbm - meanDbmAt(model, this.meanDecades)
    return this.yy - 2 * slope * this.xy + slope * slope * this.xx + this.weight * offset * offset
  }
}

/** Beacons near one value of distance or of RSSI. */
export interface Bin {
  /** The weighted mean of that value: log10 of metres, or dBm. */
  at: number
  heard: number
  lost: number
  /** Heard, in rows that do not say how many were lost. */
  uncounted: number
}

export class Histogram {
  private readonly bins = new Map<number, Bin>()

  constructor(private readonly width: number) {}

  add(at: number, heard: number, lost: number, uncounted: number): void {
    const key = Math.round(at / this.width)
    let bin = this.bins.get(key)
    if (!bin) this.bins.set(key, (bin = { at, heard: 0, lost: 0, uncounted: 0 }))
    bin.heard += heard
    bin.lost += lost
    bin.uncounted += uncounted
    bin.at += ((at - bin.at) * (heard + lost + uncounted)) / (bin.heard + bin.lost + bin.uncounted)
  }

  sorted(): Bin[] {
    return [...this.bins.values()].sort((a, b) => a.at - b.at)
  }
}

const CELL_DECADES = 0.025
const NEAREST_M = 0.001
/** Past this many links, the ones that come later do not count toward the split of σ. */
const MAX_LINKS = 4096
const FIRST_ROWS = 1000

export const NO_DISTANCE = "there is no distance"

export class Tally {
  /** Rows with both an RSSI and a distance, one each. */
  readonly rows = new Moments()
  /** The same rows, weighted by the beacons that each one heard. */
  readonly beacons = new Moments()
  readonly byDistance = new Histogram(0.02)
  /** The beacons in `beacons`. */
  readonly heardByRssi = new Histogram(0.5)
  /** Rows with both an RSSI and a loss, whether or not they have a distance. */
  readonly deliveryByRssi = new Histogram(1)
  /** The first of `rows`, as they were. */
  readonly first = { distancesM: [] as number[], rssisDbm: [] as number[] }
  nearestM = Infinity
  farthestM = 0
  wholeDistances = true
  withoutDistance = 0
  /** Rows with no RSSI because all their beacons were lost. */
  silentRows = 0

  private readonly cells = new Map<number, { decades: number; rssiDbm: number; rows: number }>()
  private readonly spots = new Map<string, { distanceM: number; rows: number; meanDbm: number }>()
  private spotSquares = 0
  private spotFreedom = 0

  /** Says why the reading has no part in the fit against distance, if it has none. */
  add(reading: Reading): string | void {
    const { rssiDbm, distanceM, loss } = reading
    const beacons = reading.beacons || 1
    const silent = Number.isNaN(rssiDbm)
    const counted = !Number.isNaN(loss)
    const lost = counted ? beacons * loss : 0
    const [heard, uncounted] = counted ? [beacons - lost, 0] : [0, 1]
    if (counted && !silent) this.deliveryByRssi.add(rssiDbm, heard, lost, 0)
    if (Number.isNaN(distanceM)) {
      this.withoutDistance++
      return NO_DISTANCE
    }
    if (distanceM < NEAREST_M) return "the distance is impossible: under a millimetre"
    const decades = Math.log10(distanceM)
    this.byDistance.add(decades, heard, lost, uncounted)
    if (silent) return void this.silentRows++

    if (this.rows.weight < FIRST_ROWS) {
      this.first.distancesM.push(distanceM)
      this.first.rssisDbm.push(rssiDbm)
    }
    this.rows.add(decades, rssiDbm, 1)
    this.beacons.add(decades, rssiDbm, heard + uncounted)
    if (heard + uncounted > 0) this.heardByRssi.add(rssiDbm, heard, 0, uncounted)
    this.nearestM = Math.min(this.nearestM, distanceM)
    this.farthestM = Math.max(this.farthestM, distanceM)
    this.wholeDistances &&= Number.isInteger(distanceM)
    this.addToCell(decades, rssiDbm)
    this.addToSpot(reading)
  }

  /** The rows, thinned to one point for each dB and small step of distance, for a plot. */
  points(): { distanceM: number; rssiDbm: number; rows: number }[] {
    return [...this.cells.values()].map(({ decades, ...rest }) => ({ distanceM: 10 ** decades, ...rest }))
  }

  /** The scatter of one link's readings while it stays at one distance; undefined if too few did. */
  scatterInPlaceDb(): number | undefined {
    return this.spotFreedom >= 30 ? Math.sqrt(this.spotSquares / this.spotFreedom) : undefined
  }

  private addToCell(decades: number, rssiDbm: number): void {
    const key = Math.round(decades / CELL_DECADES) * 256 + Math.round(rssiDbm)
    const cell = this.cells.get(key)
    if (cell) cell.rows++
    else this.cells.set(key, { decades, rssiDbm, rows: 1 })
  }

  private addToSpot({ sender, receiver, distanceM, rssiDbm }: Reading): void {
    const link = `${sender} ${receiver}`
    const spot = this.spots.get(link)
    if (spot?.distanceM === distanceM) {
      const offset = rssiDbm - spot.meanDbm
      spot.meanDbm += offset / ++spot.rows
      this.spotSquares += offset * (rssiDbm - spot.meanDbm)
      this.spotFreedom++
    } else if (spot || this.spots.size < MAX_LINKS) {
      this.spots.set(link, { distanceM, rows: 1, meanDbm: rssiDbm })
    }
  }
}
