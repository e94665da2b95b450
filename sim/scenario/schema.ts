// A scenario as people write it. docs/scenarios.md explains each key.

import * as z from "zod"
import { formatVersion } from "../../files/schema.js"
import { CPU_NAMES } from "../board/chip/figures.js"
import { environmentSchema } from "../board/sensors/environment.js"
import { LIMITS } from "./limits.js"

export const SCENARIO_VERSION = 1

const nodeId = z.int().min(0).max(LIMITS.nodeId)
const seconds = z.number().min(0).max(LIMITS.seconds)
const coordinate = z.number().min(-LIMITS.metres).max(LIMITS.metres)
const metres = z.number().min(0).max(LIMITS.metres)
const nodeCount = z.int().min(1).max(LIMITS.nodes)
const dbm = z.number().min(-200).max(0)
const chance = z.number().min(0).max(1)
const label = z.union([z.string().min(1).max(200), z.number().transform(String)])
const file = z.string().min(1)
const settings = z.record(z.string(), z.union([z.number(), z.boolean(), z.string()]))
/** YAML 1.1, which many tools and people still write, has these words for true and false. */
const flag = z.union([
  z.boolean(),
  z.enum(["yes", "no", "on", "off"]).transform(w => w === "yes" || w === "on"),
])

const bridge = z.enum(["current", "first"])
/** Parts per million. A crystal is within tens; an RC oscillator within thousands. */
const MAX_PPM = 50_000

const board = {
  program: file.optional(),
  settings: settings.optional(),
  network: label.optional(),
  uptime: z.number().min(0).max(1e9).optional(),
  bridge: bridge.optional(),
  crystalPpm: z.number().min(-MAX_PPM).max(MAX_PPM).optional(),
}
const group = {
  ...board,
  firstId: nodeId.optional(),
  x: coordinate.default(0),
  y: coordinate.default(0),
}
const scattered = {
  ...group,
  count: nodeCount,
  width: metres,
  height: metres,
  connectedWithin: metres.optional(),
}

const nodeEntry = z.discriminatedUnion("generate", [
  z.strictObject({
    generate: z.undefined().optional(),
    id: nodeId,
    name: label.optional(),
    x: coordinate.optional(),
    y: coordinate.optional(),
    waypoints: z.array(z.strictObject({ t: seconds, x: coordinate, y: coordinate })).optional(),
    ...board,
  }),
  z.strictObject({
    generate: z.literal("grid"),
    columns: nodeCount,
    rows: nodeCount.default(1),
    spacing: metres,
    ...group,
  }),
  z.strictObject({ generate: z.literal("random"), ...scattered }),
  z.strictObject({
    generate: z.literal("random-waypoint"),
    ...scattered,
    speed: z.number().min(0).max(1000),
    minSpeed: z.number().min(0).optional(),
    pause: seconds.default(0),
  }),
])

const traffic = {
  start: seconds.default(1),
  stop: seconds.optional(),
  interval: seconds.min(LIMITS.shortestIntervalSeconds).optional(),
  rate: z
    .number()
    .min(1 / LIMITS.seconds)
    .max(1 / LIMITS.shortestIntervalSeconds)
    .optional(),
  jitter: chance.optional(),
  bytes: z.int().min(0).max(LIMITS.messageBytes).default(32),
  count: z.union([z.int().min(0), z.literal(Infinity)]).default(Infinity),
  reliable: flag.default(false),
}

/** Only a flow that reports may have a list as its `to`. */
const report = flag.optional()
const gateways = z.array(nodeId).min(1)

const flowEntry = z.discriminatedUnion("generate", [
  z.strictObject({
    generate: z.undefined().optional(),
    from: nodeId,
    to: z.union([nodeId, z.literal("all"), gateways]),
    report,
    /** Says that `to` is meant to be an id that no node has. */
    absent: flag.optional(),
    ...traffic,
  }),
  z.strictObject({
    generate: z.literal("random-pairs"),
    pairs: z.int().min(0).max(LIMITS.flows),
    twoWay: flag.default(false),
    minDistance: metres.optional(),
    maxDistance: metres.optional(),
    spread: seconds.optional(),
    ...traffic,
  }),
  z.strictObject({
    generate: z.literal("to-sink"),
    to: z.union([nodeId, gateways]),
    report,
    spread: seconds.optional(),
    ...traffic,
  }),
])

const link = z.strictObject({
  from: nodeId,
  to: nodeId,
  rssi: dbm.default(-60),
  loss: chance.default(0),
  oneWay: flag.default(false),
})

const event = z.strictObject({
  at: seconds,
  kill: nodeId.optional(),
  reboot: nodeId.optional(),
  link: z
    .strictObject({
      from: nodeId,
      to: nodeId,
      rssi: dbm.optional(),
      loss: chance.optional(),
      oneWay: flag.optional(),
      over: seconds.optional(),
    })
    .optional(),
  radio: z
    .strictObject({ node: nodeId, fault: z.enum(["refuse", "silent", "close"]), for: seconds.default(0) })
    .optional(),
})

/** A key with nothing after it, as when all its entries are commented out, is an empty list. */
function listOf<T extends z.ZodType>(entry: T, limit: number) {
  return z.array(entry).max(limit).nullish()
}

export const scenarioSchema = z.strictObject({
  version: formatVersion(SCENARIO_VERSION),
  name: label.optional(),
  description: z.string().optional(),
  duration: z.number().positive().max(LIMITS.seconds).optional(),
  seed: z.int().min(0).optional(),
  radio: z.union([file, z.record(z.string(), z.unknown())]).optional(),
  link: z.enum(["broadcast", "unicast"]).optional(),
  protocol: z.string().optional(),
  strict: flag.optional(),
  engine: z.enum(["bytecode", "native"]).optional(),
  cpu: z.enum(CPU_NAMES).optional(),
  bridge: bridge.optional(),
  crystalSpreadPpm: z.number().min(0).max(MAX_PPM).optional(),
  encrypted: flag.optional(),
  countPaths: flag.optional(),
  program: file.optional(),
  settings: settings.nullish(),
  positions: file.optional(),
  movement: file.optional(),
  traffic: file.optional(),
  nodes: z.union([listOf(nodeEntry, LIMITS.nodes), nodeEntry]).optional(),
  links: listOf(link, LIMITS.links),
  flows: z.union([listOf(flowEntry, LIMITS.flows), flowEntry]).optional(),
  events: listOf(event, LIMITS.events),
  environment: environmentSchema.optional(),
})

/** What `defineScenario` takes: the keys of a scenario file. */
export type ScenarioInput = z.input<typeof scenarioSchema>

export type WrittenScenario = z.output<typeof scenarioSchema>
export type NodeEntry = z.output<typeof nodeEntry>
export type FlowEntry = z.output<typeof flowEntry>
