// Fits that allow for what the radio did not hear.
//
// Far out, only the lucky readings clear the radio's sensitivity, so a line through them is too shallow. Here a
// beacon's power is normal about the line, and it is heard with the chance that the delivery curve gives. The
// line and the curve are fitted together, by maximum likelihood: a lost beacon counts as "weaker than the radio
// can hear" (censoring), and where losses went unrecorded, each reading as "given that it was heard" (truncation).

import { logNormalCdf, maximise, normalCdf, type Optimum } from "./numeric.js"
import { meanDbmAt, type Bin, type PathLoss, type Tally } from "./tally.js"

/** delivery = ceiling × Φ((RSSI − thresholdDbm) / spreadDb) */
export interface DeliveryCurve {
  thresholdDbm: number
  spreadDb: number
  /** What strong links deliver: collisions and interference take the rest. */
  ceiling: number
}

export interface JointFit {
  model: PathLoss
  curve: DeliveryCurve
}

/** Twice the gain in log-likelihood that two useless parameters exceed once in a thousand times (χ², 2 dof). */
const EVIDENCE = 13.8
const MIN_SPREAD_DB = 0.2
const MAX_SPREAD_DB = 20
/** Without counts of losses, a wide curve cannot be told from skewed scatter. A radio's is this narrow (a guess). */
const MAX_UNCOUNTED_SPREAD_DB = 3
const MIN_SIGMA_DB = 0.05

/** The share of beacons heard when their power is normal about `meanDbm`. */
export function deliveryAt(curve: DeliveryCurve, meanDbm: number, sigmaDb = 0): number {
  return curve.ceiling * normalCdf((meanDbm - curve.thresholdDbm) / Math.hypot(curve.spreadDb, sigmaDb))
}

/** Undefined when the log shows no sign of a sensitivity limit, and none was given. */
export function fitWithLosses(tally: Tally, sensitivityDbm?: number): JointFit | undefined {
  const byDistance = tally.byDistance.sorted()
  const byRssi = tally.heardByRssi.sorted()
  const { weight } = tally.beacons
  const counted = byDistance.some(bin => bin.lost > 0)
  const maxSpreadDb = counted ? MAX_SPREAD_DB : MAX_UNCOUNTED_SPREAD_DB
  const plain = tally.beacons.leastSquares()
  if (!Number.isFinite(plain.exponent)) return undefined
  plain.sigmaDb = Math.max(plain.sigmaDb, 2 * MIN_SIGMA_DB)

  const lineFit = (model: PathLoss) =>
    -weight * Math.log(model.sigmaDb) - tally.beacons.squaredErrorOf(model) / (2 * model.sigmaDb ** 2)
  // The line is pinned at its middle, where its height and its slope do not trade against each other.
  const unpack = ([middleDbm, exponent, sigmaDb, spreadDb, odds, thresholdDbm]: number[]): JointFit => ({
    model: { rssiAt1mDbm: middleDbm + 10 * exponent * tally.beacons.meanDecades, exponent, sigmaDb },
    curve: { thresholdDbm: sensitivityDbm ?? thresholdDbm, spreadDb, ceiling: counted ? logistic(odds) : 1 },
  })
  const likelihood = (at: number[]): number => {
    const { model, curve } = unpack(at)
    if (model.sigmaDb < MIN_SIGMA_DB || curve.spreadDb < MIN_SPREAD_DB || curve.spreadDb > maxSpreadDb)
      return NaN
    let sum = lineFit(model)
    for (const { at, heard, uncounted } of byRssi) {
      sum += (heard + uncounted) * logNormalCdf((at - curve.thresholdDbm) / curve.spreadDb)
    }
    const scatterDb = Math.hypot(model.sigmaDb, curve.spreadDb)
    for (const { at, heard, lost, uncounted } of byDistance) {
      const z = (meanDbmAt(model, at) - curve.thresholdDbm) / scatterDb
      sum += heard * Math.log(curve.ceiling) + lostTerm(lost, curve.ceiling, z)
      if (uncounted > 0) sum -= uncounted * logNormalCdf(z)
    }
    return sum
  }

  const weakestDbm = byRssi[0].at
  const start = (aboveDb: number) => [
    tally.beacons.meanDbm,
    plain.exponent,
    plain.sigmaDb,
    2,
    3,
    weakestDbm + aboveDb,
  ]
  const best = highest([0, 6].map(aboveDb => maximise(likelihood, start(aboveDb), [1, 0.2, 0.5, 0.5, 1, 2])))
  const evidence = 2 * (best.value - lineFit(plain) - evenLossFit(byDistance))
  return sensitivityDbm !== undefined || evidence > EVIDENCE ? unpack(best.at) : undefined
}

/** The curve through rows that each give an RSSI and a loss. Undefined unless delivery is seen to fall. */
export function fitDelivery(bins: readonly Bin[]): DeliveryCurve | undefined {
  if (bins.length < 3 || !bins.some(bin => bin.lost > 0)) return undefined
  const unpack = ([thresholdDbm, spreadDb, odds]: number[]) => ({
    thresholdDbm,
    spreadDb,
    ceiling: logistic(odds),
  })
  const likelihood = (at: number[]): number => {
    const { thresholdDbm, spreadDb, ceiling } = unpack(at)
    if (spreadDb < MIN_SPREAD_DB || spreadDb > MAX_SPREAD_DB) return NaN
    return bins.reduce((sum, { at, heard, lost }) => {
      const z = (at - thresholdDbm) / spreadDb
      return sum + heard * (Math.log(ceiling) + logNormalCdf(z)) + lostTerm(lost, ceiling, z)
    }, 0)
  }
  const best = highest([0, 8].map(aboveDb => maximise(likelihood, [bins[0].at + aboveDb, 3, 3], [2, 1, 1])))
  const curve = unpack(best.at)
  // A log of a few hand-written rows has too little weight for a test of evidence, so judge by the fall itself.
  const falls = deliveryAt(curve, bins[0].at) < 0.8 * deliveryAt(curve, bins.at(-1)!.at)
  return falls ? curve : undefined
}

function lostTerm(lost: number, ceiling: number, z: number): number {
  return lost > 0 ? lost * Math.log(1 - ceiling + ceiling * normalCdf(-z)) : 0
}

/** The log-likelihood of the losses if they have nothing to do with power. */
function evenLossFit(bins: readonly Bin[]): number {
  const counts = [bins.reduce((sum, bin) => sum + bin.heard, 0), bins.reduce((sum, bin) => sum + bin.lost, 0)]
  return counts.reduce(
    (sum, count) => sum + (count > 0 ? count * Math.log(count / (counts[0] + counts[1])) : 0),
    0,
  )
}

const logistic = (odds: number): number => 1 / (1 + Math.exp(-odds))
const highest = (optima: Optimum[]): Optimum => optima.reduce((a, b) => (b.value > a.value ? b : a))
