// Reasons not to trust a fitted line. While there is any, no advice is drawn from it.

import { isComputedFromRssi, isPacedOut } from "../read/rows/computed-distance.js"
import type { LogSummary } from "../read/types.js"
import type { PathLoss, Tally } from "./tally.js"

export interface Doubts {
  /** The line describes no site. */
  faults: string[]
  /** It may, but rests on too little. */
  weaknesses: string[]
}

/** No ESP32 is heard from this far without a dish. */
const OUT_OF_REACH_M = 5000

/** The limits are rules of thumb: free space has an exponent of 2, a corridor 1.5, and dense buildings up to 6. */
export function doubtsAbout(
  line: PathLoss & { rSquared: number },
  tally: Tally,
  logs: LogSummary[],
  fromOrigin: boolean,
): Doubts {
  const { nearestM, farthestM, first } = tally
  const span = `${Number(nearestM.toPrecision(4))} to ${Number(farthestM.toPrecision(4))}`
  const exponent = line.exponent.toFixed(2)
  const faults = logs.flatMap(log => log.faults)
  const weaknesses: string[] = []

  // Logs that are each too short to show it may show it together.
  if (faults.length === 0 && logs.length > 1 && isComputedFromRssi(first.distancesM, first.rssisDbm))
    faults.push("the distances were computed from the RSSI, so the fit only gives back a formula")
  if (fromOrigin && nearestM > OUT_OF_REACH_M)
    faults.push(
      `the walk comes no nearer to --origin than ${Math.round(nearestM / 1000)} km: give its latitude first`,
    )
  if (line.exponent <= 0) {
    const how = line.exponent < 0 ? `negative (${exponent}): the signal grows` : "0: the signal does not fall"
    faults.push(`the exponent is ${how} with distance, so the fit means nothing`)
  } else if (line.exponent < 1 || line.exponent > 7) {
    faults.push(
      `an exponent of ${exponent} is outside what real sites give, about 1.5 to 6: check the columns`,
    )
  } else if (line.rSquared < 0.1) {
    weaknesses.push(
      `distance explains only ${Math.round(100 * line.rSquared)}% of the variance, so the fit means little`,
    )
  }

  // A distance from a smoothed RSSI follows no one reading, but stays close to all.
  const stops = [...new Set(first.distancesM)].filter(metres => !isPacedOut(metres))
  if (faults.length === 0 && line.sigmaDb < 1 && stops.length >= 10)
    weaknesses.push(
      `real readings scatter by more than ${line.sigmaDb.toFixed(1)} dB: were the distances computed from the RSSI?`,
    )

  if (faults.length === 0 && logs.some(log => log.disputed))
    weaknesses.push("distances that disagree with their file's name may have been computed from the RSSI")

  const metresAssumed = logs.some(log => log.metresAssumed)
  if (metresAssumed && ((tally.wholeDistances && nearestM >= 5 && farthestM >= 100) || farthestM > 2000))
    weaknesses.push(
      `distances of ${span} look like centimetres, but were read as metres: say --distance-unit cm, or m`,
    )
  if (farthestM < 3 * nearestM)
    weaknesses.push(
      `${span} m is too narrow a span for the fit to mean much: make the farthest ten times the nearest`,
    )
  if (tally.rows.weight < 10)
    weaknesses.push(`${tally.rows.weight} rows are too few for the fit to mean much`)
  return { faults, weaknesses }
}
