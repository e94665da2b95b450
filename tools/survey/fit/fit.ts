import { InputError } from "../../../files/errors.js"
import { BUILT_IN_RADIOS } from "../../../sim/radio/built-in.js"
import { describeLeftOut, readLog, type LeftOut, type LogOptions } from "../read/read-log.js"
import { IMPOSSIBLE_RSSI } from "../read/row-reader.js"
import { deliveryAt, fitDelivery, fitWithLosses, type DeliveryCurve } from "./likelihood.js"
import { meanDbmAt, Tally, type PathLoss } from "./tally.js"

export interface FitOptions extends Omit<LogOptions, "purpose" | "distanceM"> {
  /** One for each file, in order. */
  distancesM?: number[]
  /** The RSSI at which half of all frames are heard, for logs that do not record their losses. */
  sensitivityDbm?: number
}

/** The figures of `PathLoss` are missing from a log that has losses but no distances. */
export interface Fit extends Partial<PathLoss> {
  /** Rows with both an RSSI and a distance. */
  rows: number
  /** Rows whose beacons were all lost. They have no RSSI, and count only in the correction. */
  silentRows: number
  leftOut: LeftOut[]
  /** Whether the figures above allow for readings lost below the radio's sensitivity. */
  corrected: boolean
  leastSquares?: PathLoss & { rSquared: number }
  nearestM?: number
  farthestM?: number
  delivery?: DeliveryCurve
  suggested: {
    /** For the board setting of that name: the RSSI at which a link's MP is 0. */
    thresholdDbm: number
    thresholdFrom: "losses" | "flag" | "datasheet"
    /** At this distance, `SAFE_SHARE` of links deliver 90% of what a strong one does. */
    spacingM?: number
  }
  warnings: string[]
}

/** What a plot and a profile need beyond the figures. */
export interface FitDetail {
  points: { distanceM: number; rssiDbm: number; rows: number }[]
  deliveries: { rssiDbm: number; measured: number; fitted: number }[]
  scatterInPlaceDb?: number
}

export const SAFE_SHARE = 0.95
/** The normal distribution's quantiles for 95% and 90%. */
const [Z_95, Z_90] = [1.645, 1.282]
/** The logistic curve of scale 1 is all but the same as the normal one of this deviation. */
export const SPREAD_PER_CURVE_WIDTH = 1.702
const NOTABLE_EXPONENT_SHIFT = 0.05

export async function fitLogs(
  files: string[],
  options: FitOptions = {},
): Promise<{ fit: Fit; detail: FitDetail }> {
  const tally = new Tally()
  const { leftOut, warnings, metresAssumed } = await tallyLogs(files, options, tally)
  const hasLine = tally.rows.weight >= 2 && tally.farthestM > tally.nearestM
  const summaries = tally.deliveryByRssi.sorted()
  const direct = fitDelivery(summaries)
  if (!hasLine && !direct) throw whyNoFit(files, tally, leftOut)

  const leastSquares = hasLine ? tally.rows.leastSquares() : undefined
  const counted = tally.byDistance.sorted().some(bin => bin.lost > 0)
  const joint =
    hasLine && leastSquares!.exponent > 0 ? fitWithLosses(tally, options.sensitivityDbm) : undefined
  const corrected = joint !== undefined && (counted || options.sensitivityDbm !== undefined)
  const model = corrected ? joint.model : leastSquares
  const delivery = direct ?? (corrected && counted ? joint.curve : undefined)

  if (leastSquares) warnings.push(...doubtsAbout(leastSquares, tally, metresAssumed))
  else warnings.push("the log has no spread of distances, so only delivery against RSSI is fitted")
  if (leastSquares && direct) {
    warnings.push(
      "rows that are means hide which readings were lost, and a link that was never heard has no row, so the " +
        "exponent may still be too low: a walk test (mpmesh log --walk) measures it better",
    )
  }
  if (joint && !corrected && joint.model.exponent - leastSquares!.exponent > NOTABLE_EXPONENT_SHIFT) {
    const floor = Math.round(joint.curve.thresholdDbm)
    warnings.push(
      `the readings stop short near ${floor} dBm, as if weaker ones were lost below the radio's sensitivity. ` +
        `That biases the exponent low: --sensitivity ${floor} corrects it, to about ${joint.model.exponent.toFixed(2)}`,
    )
  }
  const fit: Fit = {
    rows: tally.rows.weight,
    ...(model && { rssiAt1mDbm: model.rssiAt1mDbm, exponent: model.exponent, sigmaDb: model.sigmaDb }),
    corrected,
    ...(leastSquares && { leastSquares, nearestM: tally.nearestM, farthestM: tally.farthestM }),
    silentRows: tally.silentRows,
    leftOut: hasLine ? leftOut : leftOut.filter(({ reason }) => !reason.includes("no distance")),
    delivery,
    suggested: suggest(model, delivery, options.sensitivityDbm),
    warnings,
  }
  // Rows for single beacons say where a loss happened but not at what power, so there the line stands in.
  const deliveries = (direct ? summaries : delivery ? tally.byDistance.sorted() : [])
    .filter(({ heard, lost }) => heard + lost > 0)
    .map(({ at, heard, lost }) => {
      const rssiDbm = direct ? at : meanDbmAt(model!, at)
      const fitted = deliveryAt(delivery!, rssiDbm, direct ? 0 : model!.sigmaDb)
      return { rssiDbm, measured: heard / (heard + lost), fitted }
    })
  return { fit, detail: { points: tally.points(), deliveries, scatterInPlaceDb: tally.scatterInPlaceDb() } }
}

async function tallyLogs(files: string[], options: FitOptions, tally: Tally) {
  const { distancesM } = options
  if (distancesM && distancesM.length !== files.length) {
    throw new InputError(`--distances gives ${distancesM.length} distances for ${files.length} files`)
  }
  const reasons = new Map<string, LeftOut>()
  const warnings: string[] = []
  let metresAssumed = false
  for (const [index, file] of files.entries()) {
    const before = tally.withoutDistance
    const log = await readLog(file, { ...options, purpose: "fit", distanceM: distancesM?.[index] }, reading =>
      tally.add(reading),
    )
    metresAssumed ||= log.metresAssumed
    warnings.push(...log.warnings)
    if (log.rows === 0) warnings.push(`${file} has no data rows`)
    else if (files.length > 1 && tally.withoutDistance - before === log.rows)
      warnings.push(`${file}: ${NO_DISTANCES}`)
    for (const entry of log.leftOut) {
      const earlier = reasons.get(entry.reason)
      if (earlier) earlier.rows += entry.rows
      else reasons.set(entry.reason, entry)
    }
  }
  const impossible = reasons.get(IMPOSSIBLE_RSSI)
  if (impossible) {
    const { rows, file, line } = impossible
    warnings.push(
      `impossible readings: ${rows}, from ${file}:${line}. If the RSSI is not in dBm, say --rssi-unit`,
    )
  }
  return { leftOut: [...reasons.values()], warnings, metresAssumed }
}

const NO_DISTANCES =
  "no row has a distance: name its column with --distance-column, or give one for each file with --distances"

function whyNoFit(files: string[], tally: Tally, leftOut: LeftOut[]): InputError {
  const place = files.length === 1 ? { file: files[0] } : undefined
  const reasons = leftOut.map(entry => `\n  ${describeLeftOut(entry)}`).join("")
  if (tally.rows.weight > 0) {
    const cause = `every usable row is at ${tally.nearestM} m: too narrow a span, as a fit needs two distances or more`
    return new InputError(cause + reasons, place)
  }
  if (tally.withoutDistance > 0) return new InputError(NO_DISTANCES, place)
  if (leftOut.length === 0 && tally.silentRows === 0) return new InputError("there are no data rows", place)
  const unsigned = leftOut.some(({ reason }) => reason === IMPOSSIBLE_RSSI)
  const advice = unsigned ? "; if the RSSI lacks its minus sign, say --rssi-unit unsigned" : ""
  return new InputError(`no row has both an RSSI and a distance${advice}${reasons}`, place)
}

/** The limits are rules of thumb: free space has an exponent of 2, a corridor 1.5, and dense buildings up to 6. */
function doubtsAbout(line: PathLoss & { rSquared: number }, tally: Tally, metresAssumed: boolean): string[] {
  const { nearestM, farthestM } = tally
  const span = `${Number(nearestM.toPrecision(4))} to ${Number(farthestM.toPrecision(4))}`
  const exponent = line.exponent.toFixed(2)
  const doubts: string[] = []
  if (metresAssumed && ((tally.wholeDistances && nearestM >= 5 && farthestM >= 100) || farthestM > 2000)) {
    doubts.push(
      `distances of ${span} look like centimetres, but were read as metres: say --distance-unit cm, or m`,
    )
  }
  if (farthestM < 3 * nearestM) {
    doubts.push(
      `${span} m is too narrow a span for the fit to mean much: make the farthest ten times the nearest`,
    )
  }
  if (line.exponent <= 0) {
    doubts.push(
      `the exponent is negative (${exponent}): the signal grows with distance, so the fit means nothing`,
    )
  } else if (line.exponent < 1 || line.exponent > 7) {
    doubts.push(
      `an exponent of ${exponent} is outside what real sites give, about 1.5 to 6: check the columns`,
    )
  } else if (line.rSquared < 0.1) {
    doubts.push(
      `distance explains only ${Math.round(100 * line.rSquared)}% of the variance, so the fit means little`,
    )
  }
  if (tally.rows.weight < 10) doubts.push(`${tally.rows.weight} rows are too few for the fit to mean much`)
  return doubts
}

function suggest(model?: PathLoss, delivery?: DeliveryCurve, sensitivityDbm?: number): Fit["suggested"] {
  const { espnow } = BUILT_IN_RADIOS
  const thresholdDbm = sensitivityDbm ?? delivery?.thresholdDbm ?? espnow.thresholdDbm
  const thresholdFrom = sensitivityDbm !== undefined ? "flag" : delivery ? "losses" : "datasheet"
  if (!model || model.exponent <= 0) return { thresholdDbm: Math.round(thresholdDbm), thresholdFrom }
  const spreadDb = delivery?.spreadDb ?? SPREAD_PER_CURVE_WIDTH * espnow.curveWidthDb
  const neededDbm = thresholdDbm + Z_90 * spreadDb + Z_95 * model.sigmaDb
  const spacingM = 10 ** ((model.rssiAt1mDbm - neededDbm) / (10 * model.exponent))
  return { thresholdDbm: Math.round(thresholdDbm), thresholdFrom, spacingM: Number(spacingM.toPrecision(3)) }
}
