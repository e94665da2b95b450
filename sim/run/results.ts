// Adds a run's events up to its summary, in memory that does not grow with the run.

import { EVERYONE } from "../../src/wire/frame.js"
import { Kind } from "../../src/wire/packets.js"
import type { SimEvent, SimMessage } from "../events.js"
import { FloodCensus, type FloodSummary } from "./floods.js"
import { Histogram } from "./histogram.js"
import { PathCensus, type PathSummary } from "./path-census.js"
import type { Transmission } from "../radio/air.js"
import type { Scenario } from "../scenario/types.js"
import { US_PER_MS, US_PER_S } from "../scheduler.js"
import { isControl, kindName, kindOf } from "./kinds.js"

/** What `mpmesh sim --json` prints. docs/simulator.md defines each field. */
export interface Summary extends Setup, BoardCosts {
  radio: string
  engine: string
  cpu: string
  seed: number
  duration: number
  nodes: number
  sent: number
  delivered: number
  duplicates: number
  corrupted: number
  inFlight: number
  drops: Record<string, number>
  deliveryRatio: number
  meanDelayMs: number
  medianDelayMs: number
  p95DelayMs: number
  /** Senders' verdicts on their reliable messages. */
  confirmed: number
  failed: number
  controlFrames: number
  controlFramesPerDelivery: number
  dataFrames: number
  ackFrames: number
  frames: Record<string, number>
  airTimeMs: number
  routeDiscoveries: number
  paths?: PathSummary
  pathSwitches: number
  linkBreaks: number
  rejectedFrames: Record<string, number>
  conflictingIds: number[]
  crashes: { node: number; at: number; cause: string }[]
  flows: FlowSummary[]
  floods?: FloodSummary
}

/** What the boards really ran. */
export interface Setup {
  /** Where boards differ, each of these two names all that ran, as in "aodv + aomdv". */
  protocol: string
  link: string
  /** These two are true if they hold for every board. */
  strict: boolean
  encrypted: boolean
  /** Those of the two that hold for only some boards. */
  partly?: ("strict" | "encrypted")[]
}

export interface BoardCosts {
  boards: BoardSummary[]
  /** The nodes that have slept. */
  sleepers: number[]
  /** The worst first. */
  saturated: Saturation[]
}

export interface BoardSummary {
  id: number
  cpuMs: number
  awakeMs: number
  averageMa: number
}

/** A board that could not keep up. */
export interface Saturation {
  node: number
  /** The seconds in which it computed 80% of the time or more. */
  seconds: number
  /** Frames that its bridge had no room for. */
  lostFrames: number
}

export interface FlowSummary {
  from: number
  to: number | "all"
  sent: number
  delivered: number
  /** More than `delivered` only for a flood, which counts as delivered once any node has it. */
  receptions: number
  meanDelayMs: number
  longestGapMs: number
}

/** A crashing program is restarted again and again; the first few crashes tell the story. */
const MAX_CRASHES = 20
/** Programs' own messages get a flow for each pair of nodes, up to this many. */
const MAX_PROGRAM_FLOWS = 10_000

class FlowTally {
  sent = 0
  delivered = 0
  receptions = 0
  delayUs = 0
  lastUs = NaN
  longestGapUs = 0

  constructor(
    readonly from: number,
    readonly to: number | "all",
  ) {}
}

export class Results {
  private readonly flows: FlowTally[]
  private readonly programFlows = new Map<number, FlowTally>()
  private readonly delays = new Histogram()
  private readonly counts = { sent: 0, duplicate: 0, corrupted: 0, discovery: 0, switched: 0, linkBroken: 0 }
  private readonly verdicts = { confirmed: 0, failed: 0 }
  private readonly drops: Record<string, number> = {}
  private readonly rejected: Record<string, number> = {}
  private readonly framesByKind = new Array<number>(128).fill(0)
  private readonly conflictingIds = new Set<number>()
  private readonly crashes: Summary["crashes"] = []
  private readonly census?: PathCensus
  private readonly floods: FloodCensus
  private airTimeUs = 0

  constructor(private readonly scenario: Scenario) {
    this.flows = scenario.flows.map(flow => new FlowTally(flow.from, flow.to))
    this.floods = new FloodCensus(scenario.nodes)
    if (scenario.countPaths) this.census = new PathCensus()
  }

  add(event: SimEvent): void {
    this.census?.add(event)
    switch (event.type) {
      case "transmission":
        return this.addTransmission(event.transmission)
      case "sent":
        this.counts.sent++
        this.floods.add(event)
        this.flowOf(event.message).sent++
        return
      case "delivered":
        this.floods.add(event)
        return this.addDelivery(event.message, event.first, event.timeUs)
      case "lost":
        this.drops[event.reason] = (this.drops[event.reason] ?? 0) + 1
        return
      case "settled":
        this.verdicts[event.outcome === "delivered" ? "confirmed" : "failed"]++
        return
      case "rejected":
        this.rejected[event.reason] = (this.rejected[event.reason] ?? 0) + 1
        return
      case "idConflict":
        this.conflictingIds.add(event.id)
        return
      case "crash":
        if (this.crashes.length === MAX_CRASHES) return
        this.crashes.push({ node: event.node, at: round(event.timeUs / US_PER_S, 3), cause: event.cause })
        return
      case "duplicate":
      case "corrupted":
      case "discovery":
      case "switched":
      case "linkBroken":
        this.counts[event.type]++
    }
  }

  summary(setup: Setup, costs: BoardCosts): Summary {
    const { scenario, counts, delays, framesByKind } = this
    const delivered = delays.count
    const controlFrames = sum(framesByKind.filter((_, kind) => isControl(kind)))
    const frames = framesByKind.flatMap((count, kind) => (count > 0 ? [[kindName(kind), count]] : []))
    const floods = this.floods.summary()
    return {
      ...setup,
      radio: scenario.radio.name,
      engine: scenario.engine,
      cpu: scenario.cpu,
      seed: scenario.seed,
      duration: scenario.duration,
      nodes: scenario.nodes.length,
      sent: counts.sent,
      delivered,
      duplicates: counts.duplicate,
      corrupted: counts.corrupted,
      inFlight: counts.sent - delivered - sum(Object.values(this.drops)),
      drops: sorted(this.drops),
      deliveryRatio: round(delivered / counts.sent, 6),
      meanDelayMs: toMs(delays.total / delivered),
      medianDelayMs: toMs(delays.quantile(0.5)),
      p95DelayMs: toMs(delays.quantile(0.95)),
      ...this.verdicts,
      controlFrames,
      controlFramesPerDelivery: round(controlFrames / delivered, 4),
      dataFrames: framesByKind[Kind.Data] + framesByKind[Kind.Flood],
      ackFrames: framesByKind[Kind.Ack],
      frames: Object.fromEntries(frames),
      airTimeMs: toMs(this.airTimeUs),
      routeDiscoveries: counts.discovery,
      ...(this.census && { paths: this.census.summary() }),
      pathSwitches: counts.switched,
      linkBreaks: counts.linkBroken,
      rejectedFrames: sorted(this.rejected),
      conflictingIds: [...this.conflictingIds].sort((a, b) => a - b),
      crashes: [...this.crashes],
      flows: [...this.flows, ...this.programFlows.values()].map(flow => ({
        from: flow.from,
        to: flow.to,
        sent: flow.sent,
        delivered: flow.delivered,
        receptions: flow.receptions,
        meanDelayMs: toMs(flow.delayUs / flow.delivered),
        longestGapMs: toMs(flow.longestGapUs),
      })),
      ...(floods && { floods }),
      ...costs,
    }
  }

  /** The MAC's own retries take air time, but are not frames of ours. */
  private addTransmission({ durationUs, payload, retry }: Transmission): void {
    this.airTimeUs += durationUs
    if (payload && !retry) this.framesByKind[kindOf(payload)]++
  }

  private addDelivery(message: SimMessage, first: boolean, timeUs: number): void {
    const flow = this.flowOf(message)
    flow.receptions++
    if (!first) return
    this.delays.add(timeUs - message.offeredUs)
    flow.delivered++
    flow.delayUs += timeUs - message.offeredUs
    if (timeUs - flow.lastUs > flow.longestGapUs) flow.longestGapUs = timeUs - flow.lastUs
    flow.lastUs = timeUs
  }

  private flowOf({ flow, from, to }: SimMessage): FlowTally {
    if (flow !== undefined) return this.flows[flow]
    const key = from * 0x10000 + to
    const tally = this.programFlows.get(key) ?? new FlowTally(from, to === EVERYONE ? "all" : to)
    if (this.programFlows.size < MAX_PROGRAM_FLOWS) this.programFlows.set(key, tally)
    return tally
  }
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0)

/** A mean or ratio of nothing is 0. */
const round = (value: number, digits: number): number =>
  Number.isFinite(value) ? Number(value.toFixed(digits)) : 0

const toMs = (us: number): number => round(us / US_PER_MS, 2)

const sorted = (counts: Record<string, number>): Record<string, number> =>
  Object.fromEntries(Object.entries(counts).sort(([a], [b]) => (a < b ? -1 : 1)))
