import { Document } from "yaml"
import { InputError } from "../../../files/errors.js"
import { BUILT_IN_RADIOS } from "../../../sim/radio/built-in.js"
import { PROFILE_VERSION, profileSchema, type ProfileFile } from "../../../sim/radio/profile-file.js"
import { rounded } from "../log-format.js"
import { SPREAD_PER_CURVE_WIDTH, type Fit, type FitDetail } from "./fit.js"

/** The text of a radio profile for `mpmesh sim --radio`: ESP-NOW, with what the fit has measured laid over it. */
export function profileText(fit: Fit, detail: FitDetail): string {
  const profile: ProfileFile = { version: PROFILE_VERSION, base: "espnow" }
  if (fit.sigmaDb !== undefined) {
    profile.rssiAt1mDbm = rounded(fit.rssiAt1mDbm, 2)
    profile.exponent = rounded(fit.exponent, 3)
    Object.assign(profile, splitScatter(fit.sigmaDb, detail.scatterInPlaceDb))
  }
  if (fit.suggested.thresholdFrom !== "datasheet") profile.thresholdDbm = fit.suggested.thresholdDbm
  if (fit.delivery) profile.curveWidthDb = rounded(fit.delivery.spreadDb / SPREAD_PER_CURVE_WIDTH, 2)

  const fault = profileSchema.safeParse(profile).error?.issues[0]?.path[0] as keyof ProfileFile | undefined
  if (fault) throw new InputError(`no profile is written: no real radio has ${fault} ${profile[fault]}`)
  if (detail.fault) throw new InputError(`no profile is written: ${detail.fault}`)
  const document = new Document(profile)
  document.commentBefore = [
    " Written by mpmesh fit, for mpmesh sim --radio.",
    ...fit.warnings.map(asComment),
  ].join("\n")
  return document.toString()
}

/**
 * The simulator has three kinds of scatter, whose squares add up to the fitted σ's. What a link shows while it
 * stays in place is fading and the error of the reading; the rest differs from place to place, and is shadowing.
 */
function splitScatter(totalDb: number, measuredInPlaceDb: number | undefined): ProfileFile {
  const { espnow } = BUILT_IN_RADIOS
  const inPlaceDb = Math.min(totalDb, measuredInPlaceDb ?? Math.hypot(espnow.fadingDb, espnow.rssiNoiseDb))
  const noiseDb = Math.min(inPlaceDb, espnow.rssiNoiseDb)
  return {
    sigmaDb: rounded(Math.sqrt(totalDb ** 2 - inPlaceDb ** 2), 2),
    fadingDb: rounded(Math.sqrt(inPlaceDb ** 2 - noiseDb ** 2), 2),
    rssiNoiseDb: rounded(noiseDb, 2),
  }
}

const asComment = (warning: string): string => ` Warning: ${warning.replace(/\p{Cc}/gu, " ")}`
