// Radio profiles as users name and write them. docs/radio.md describes the file.

import { existsSync } from "node:fs"
import { parse, resolve } from "node:path"
import * as z from "zod"
import { InputError, type Place } from "../../files/errors.js"
import { formatVersion } from "../../files/schema.js"
import { quote, suggest } from "../../files/wording.js"
import { readYamlFile } from "../../files/yaml-file.js"
import { CHIP_KEYS, CPU_NAMES } from "../board/chip/figures.js"
import { BUILT_IN_RADIOS, type BuiltInRadioName } from "./built-in.js"
import type { RadioProfile } from "./profile.js"

export const PROFILE_VERSION = 1

const BUILT_IN_NAMES = Object.keys(BUILT_IN_RADIOS) as BuiltInRadioName[]
const dbm = z.number().min(-127).max(30)
const within = (least: number, most: number) => z.number().min(least).max(most)

/** A profile file: a built-in radio, and the figures that differ from it. */
export const profileSchema = z
  .strictObject({
    version: formatVersion(PROFILE_VERSION),
    name: z.string().min(1).max(100),
    base: z.enum(BUILT_IN_NAMES),
    maxPayload: within(100, 2304).int(),
    processingDelayUs: within(0, 1e6).int(),

    rssiAt1mDbm: dbm,
    exponent: within(0.1, 10),
    crossoverM: z.number().min(1),
    sigmaDb: within(0, 30),
    shadowingM: z.number().min(0.01),
    fadingDb: within(0, 30),
    fadingS: z.number().min(0.001),

    thresholdDbm: dbm,
    curveWidthDb: within(0, 30),
    senseDbm: within(-250, 30),
    captureDb: within(0, 100),
    lateCapture: z.boolean(),
    rssiNoiseDb: within(0, 30),
    rssiStepDb: within(0, 10),

    dataRateMbps: within(0.1, 100),
    basicRateMbps: within(0.1, 100),
    headerBytes: within(0, 200).int(),
    rtsCts: z.boolean(),
    retries: within(0, 255).int(),
    senseDelayUs: within(0, 19).int(),
    peers: within(2, 65536).int(),
    peerSwapUs: within(0, 1e6).int(),

    ...CHIP_KEYS,

    defaults: z
      .strictObject({
        link: z.enum(["broadcast", "unicast"]),
        encrypted: z.boolean(),
        cpu: z.enum(CPU_NAMES),
        settings: z
          .strictObject({ thresholdDbm: dbm, fadeMarginDb: within(0, 60), queueFrames: within(1, 255).int() })
          .partial(),
      })
      .partial(),
  })
  .partial()
  .refine(file => file.senseDbm === undefined || file.senseDbm < thresholdOf(file), {
    path: ["senseDbm"],
    message: "must be below thresholdDbm: a radio senses every frame that it can decode",
  })

export type ProfileFile = z.output<typeof profileSchema>

/** A built-in radio, or a profile file. A relative path starts from `folder`; `place` is where it was named. */
export function loadRadio(
  nameOrPath: string,
  folder = "",
  place?: Place,
  onWarning?: (warning: string) => void,
): RadioProfile {
  const builtIn = BUILT_IN_NAMES.find(name => name === nameOrPath)
  if (builtIn) return BUILT_IN_RADIOS[builtIn]
  const path = folder ? resolve(folder, nameOrPath) : nameOrPath
  if (!/[./\\]/.test(nameOrPath) && !existsSync(path))
    throw new InputError(
      `${quote(nameOrPath)} is neither a built-in radio nor a profile file; ${suggest(nameOrPath, BUILT_IN_NAMES)}`,
      place,
    )
  return buildRadio({ name: parse(path).name, ...readYamlFile(path, profileSchema, { onWarning }) })
}

/** Lays a profile's figures over its base. Figures that depend on a changed one follow it, unless given. */
export function buildRadio(file: ProfileFile): RadioProfile {
  const { base: baseName = "espnow", defaults, ...figures } = file
  delete figures.version
  const base = BUILT_IN_RADIOS[baseName]
  const thresholdDbm = thresholdOf(file)
  // Carrier sense keeps its distance from the threshold, but must not cut a wide delivery curve short.
  const senseBelowDb = Math.max(base.thresholdDbm - base.senseDbm, 3 * (file.curveWidthDb ?? 0))
  return {
    ...base,
    crossoverM: file.exponent === undefined ? base.crossoverM : Infinity,
    senseDbm: thresholdDbm - senseBelowDb,
    driverDelayUs: file.processingDelayUs ?? base.driverDelayUs,
    ...figures,
    defaults: {
      ...base.defaults,
      ...defaults,
      settings: { ...base.defaults.settings, thresholdDbm, ...defaults?.settings },
    },
  }
}

function thresholdOf(file: { base?: BuiltInRadioName; thresholdDbm?: number }): number {
  return file.thresholdDbm ?? BUILT_IN_RADIOS[file.base ?? "espnow"].thresholdDbm
}
