// What each board setting may be. src/wire/settings.ts has their meanings, and docs/settings.md both.

import * as z from "zod"
import { checkSensors } from "./board/sensors/choice.js"

interface Rule {
  schema: z.ZodType
  /** Completes "must be …". */
  wanted: string
}

const whole = (min: number, max: number): Rule => ({
  schema: z.int().min(min).max(max),
  wanted: `a whole number from ${min} to ${max}`,
})
const number = (min: number, max: number): Rule => ({
  schema: z.number().min(min).max(max),
  wanted: `a number from ${min} to ${max}`,
})
const oneOf = (...names: string[]): Rule => ({ schema: z.enum(names), wanted: names.join(" or ") })
const flag: Rule = { schema: z.boolean(), wanted: "true or false" }
const nodeId = whole(0, 65534)
const coordinate = number(-20_000_000, 20_000_000)

const RULES: Record<string, Rule> = {
  id: nodeId,
  open: flag,
  channel: whole(1, 14),
  txPowerDbm: number(2, 21),
  longRange: flag,
  link: oneOf("broadcast", "unicast"),
  thresholdDbm: number(-127, 0),
  fadeMarginDb: number(0, 30),
  queueFrames: whole(6, 64),
  maxSenders: whole(4, 1000),
  maxNeighbours: whole(8, 200),
  maxRoutes: whole(8, 200),
  strict: flag,
  without: whole(0, 0xffff),
  disjoint: oneOf("node", "link"),
  pathMp: oneOf("product", "maxmin"),
  heartbeatMs: whole(100, 600_000),
  helloMs: whole(0, 30_000),
  localRepair: flag,
  gratuitousReplies: flag,
  destinationOnly: flag,
  x: coordinate,
  y: coordinate,
  sinkX: coordinate,
  sinkY: coordinate,
  beaconMs: whole(100, 600_000),
  firstHops: whole(1, 20),
  firstSequence: whole(0, 0x3fffffff),
  benchHost: { schema: z.string().min(1).max(120), wanted: "a host name or address" },
  benchPort: whole(1, 65535),
  role: oneOf("sensor", "relay", "sink"),
  sink: nodeId,
  leaf: flag,
  sensors: { schema: z.string().max(150), wanted: "a list such as sht30,battery" },
  reportMs: whole(100, 86_400_000),
}

export const SETTING_NAMES = Object.keys(RULES)

/** What is wrong with a setting, if anything. The key is no such setting: it only ever comes from a key file. */
export function checkSetting(name: string, value: unknown): string | undefined {
  if (!Object.hasOwn(RULES, name))
    return `unknown setting "${name}"; the settings are ${SETTING_NAMES.join(", ")}`
  const { schema, wanted } = RULES[name]
  if (!schema.safeParse(value).success) return `${name} must be ${wanted}, not ${JSON.stringify(value)}`
  return name === "sensors" ? checkSensors(value) : undefined
}
