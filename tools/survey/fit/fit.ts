import { InputError } from "../../../files/errors.js"
import { BUILT_IN_RADIOS } from "../../../sim/radio/built-in.js"
import { describeLeftOut, readLogs, type Logs } from "../read/read-logs.js"
import { IMPOSSIBLE_RSSI } from "../read/rows/rssi.js"
import type { LeftOut, LogOptions } from "../read/types.js"
import { doubtsAbout } from "./doubts.js"
import { deliveryAt, fitDelivery, fitWithLosses, type DeliveryCurve } from "./likelihood.js"
import { meanDbmAt, NO_DISTANCE, Tally, type PathLoss } from "./tally.js"

export interface FitOptions extends Omit<LogOptions, "purpose" | "distanceM" | "folder"> {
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
  columns: Logs["columns"]
  leftOut: LeftOut[]
  /** Whether the figures above allow for readings lost below the radio's sensitivity. */
  corrected: boolean
  leastSquares?: PathLoss & { rSquared: number }
  nearestM?: number
  farthestM?: number
  delivery?: DeliveryCurve
  /** Whether a warning speaks against the line, so that nothing is suggested from it. */
  doubted: boolean
  suggested: {
    /** For the board setting of that name: the RSSI at which a link's MP is 0. */
    thresholdDbm: number
    thresholdFrom: "losses" | "flag" | "datasheet"
    /** At this distance, `SAFE_SHARE` of links deliver 90% of what a strong one does. Missing from a doubted fit. */
    spacingM?: number
  }
  warnings: string[]
}

/** What a plot and a profile need beyond the figures. */
export interface FitDetail {
  points: { distanceM: number; rssiDbm: number; rows: number }[]
  deliveries: { rssiDbm: number; measured: number; fitted: number }[]
  scatterInPlaceDb?: number
  /** Why the line describes no site, if it does not. */
  fault?: string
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
  const { logs, columns, leftOut, warnings } = await tallyLogs(files, options, tally)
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

  const { faults = [], weaknesses = [] } = leastSquares
    ? doubtsAbout({ ...leastSquares, ...model }, tally, logs, options.origin !== undefined)
    : {}
  warnings.push(...faults, ...weaknesses)
  const sound = faults.length + weaknesses.length === 0
  const biased = joint && !corrected && joint.model.exponent - leastSquares!.exponent > NOTABLE_EXPONENT_SHIFT
  const doubted = !sound || biased === true
  if (!leastSquares)
    warnings.push("the log has no spread of distances, so only delivery against RSSI is fitted")
  if (leastSquares && direct) {
    warnings.push(
      "rows that are means hide which readings were lost, and a link that was never heard has no row, so the " +
        "exponent may still be too low: a walk test measures it better",
    )
  }
  if (biased && sound) {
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
    columns,
    leftOut: hasLine ? leftOut : leftOut.filter(({ reason }) => reason !== NO_DISTANCE),
    delivery,
    doubted,
    suggested: suggest(
      doubted ? undefined : model,
      faults.length > 0 ? direct : delivery,
      options.sensitivityDbm,
    ),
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
  return {
    fit,
    detail: {
      points: tally.points(),
      deliveries,
      scatterInPlaceDb: tally.scatterInPlaceDb(),
      fault: faults[0],
    },
  }
}

async function tallyLogs(files: string[], options: FitOptions, tally: Tally): Promise<Logs> {
  const read = await readLogs(
    files,
    { ...options, purpose: "fit" },
    reading => tally.add(reading),
    options.distancesM,
  )
  const { logs, leftOut, warnings } = read
  for (const log of logs) {
    const unplaced = log.leftOut.find(({ reason }) => reason === NO_DISTANCE)
    if (log.rows === 0) warnings.push(`${log.file} has no data rows`)
    else if (logs.length > 1 && unplaced?.rows === log.rows) warnings.push(`${log.file}: ${NO_DISTANCES}`)
  }
  const impossible = leftOut.find(({ reason }) => reason === IMPOSSIBLE_RSSI)
  if (impossible) {
    const { rows, file, line } = impossible
    warnings.push(
      `impossible readings: ${rows}, from ${file}:${line}. If the RSSI is not in dBm, say --rssi-unit`,
    )
  }
  return read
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

function suggest(model?: PathLoss, delivery?: DeliveryCurve, sensitivityDbm?: number): Fit["suggested"] {
  const { espnow } = BUILT_IN_RADIOS
  const thresholdDbm = sensitivityDbm ?? delivery?.thresholdDbm ?? espnow.thresholdDbm
  const thresholdFrom = sensitivityDbm !== undefined ? "flag" : delivery ? "losses" : "datasheet"
  if (!model) return { thresholdDbm: Math.round(thresholdDbm), thresholdFrom }
  const spreadDb = delivery?.spreadDb ?? SPREAD_PER_CURVE_WIDTH * espnow.curveWidthDb
  const neededDbm = thresholdDbm + Z_90 * spreadDb + Z_95 * model.sigmaDb
  const spacingM = 10 ** ((model.rssiAt1mDbm - neededDbm) / (10 * model.exponent))
  return { thresholdDbm: Math.round(thresholdDbm), thresholdFrom, spacingM: Number(spacingM.toPrecision(3)) }
}
