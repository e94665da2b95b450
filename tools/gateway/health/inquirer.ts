import { ASK_ALL_GAP_MS } from "../../../src/services/health/format.js"
import { HEALTH_EVERY_MS } from "../../../src/services/health/pack.js"
import type { GatewayEvent, HealthEvent } from "../events.js"
import type { GatewayCore } from "../feature.js"
import type { Station } from "../station.js"
import { type ProbeOutcome, Probes } from "./probes.js"

/** A board that has just started must first be found by the mesh. */
const SETTLE_MS = 4000
/** Answers to a question for everyone are spread so as to come about five a second. */
const SPREAD_S_PER_NODE = 0.2
const MIN_SPREAD_S = 5
const UNKNOWN_SPREAD_S = 60
/** A question for one node may cost a flood, to find it. */
const QUESTION_GAP_MS = 2000
const OWN_HEALTH_MS = 60_000
const PINGS_TO_BE_LOST = 2

export interface InquirerOptions {
  /** Whether it asks of its own accord. */
  curious: boolean
  /** How many nodes the mesh is said to have; 0 if nothing says. */
  size(): number
  /** Whether a node is for another gateway to follow. */
  isAnothers(node: number): boolean
  notice(text: string): void
}

/**
 * Nodes tell their health seldom, to spare the air. This asks when there is reason to: everyone at the start, a node
 * that is known only by hearsay, and those around a failure.
 */
export class Inquirer {
  private readonly probes = new Map<GatewayCore, Probes>()
  private readonly reports = new Map<number, HealthEvent>()
  private readonly offline = new Set<number>()
  /** Each in the order of asking. */
  private readonly suspects = new Set<number>()
  private readonly affected = new Set<number>()
  private readonly strangers = new Set<number>()
  private readonly askedMs = new Map<number, number>()
  private readonly requests = new Set<number | "all">()
  private settledMs = Infinity
  private isPinging = false
  private askAllMs = Infinity
  private askedAllMs = -Infinity
  /** Until then, the answers to a question for everyone are still coming. */
  private strangersFromMs = Infinity
  private questionMs = 0
  private ownMs = Infinity

  constructor(
    private readonly station: Station,
    private readonly options: InquirerOptions,
  ) {
    station.add(gateway => this.probes.set(gateway, new Probes(gateway)).get(gateway)!)
    station.add(() => ({
      started: () => (this.settledMs = station.now() + SETTLE_MS),
      tick: () => this.putRequests(),
    }))
    station.onAsk = node => this.requests.add(node)
    if (!options.curious) return
    station.add(() => ({
      started: () => (this.askAllMs = this.ownMs = station.now() + SETTLE_MS),
      tick: () => this.tick(),
    }))
    station.watch(event => this.take(event))
  }

  /** Returns why it could not, if so. */
  askHealth(node: number | "all"): string | undefined {
    if (node !== "all") return this.probesFor(node).askHealth(node, 0)
    const nowMs = this.station.now()
    if (nowMs < Math.max(this.askedAllMs + ASK_ALL_GAP_MS, this.askedAllMs > 0 ? this.strangersFromMs : 0))
      return "everyone has just been asked"
    const size = Math.max(this.options.size(), this.reports.size)
    const spreadS =
      size === 0 ? UNKNOWN_SPREAD_S : Math.max(MIN_SPREAD_S, Math.ceil(SPREAD_S_PER_NODE * size))
    const errors = [...this.probes.values()].map(probes => probes.askHealth("all", spreadS))
    if (errors.every(Boolean)) return errors[0]
    this.askedAllMs = nowMs
    this.ownMs = this.strangersFromMs = nowMs + 1000 * spreadS + SETTLE_MS
    for (const gateway of this.station.gateways) gateway.expectAnswers(this.strangersFromMs)
    return undefined
  }

  trace(node: number, allPaths: boolean): Promise<ProbeOutcome> {
    return new Promise(resolve => this.probesFor(node).trace(node, allPaths, resolve))
  }

  /** Like commands, the outlet's requests wait for a board. */
  private putRequests(): void {
    const { station, requests } = this
    if (station.now() < this.settledMs || !station.gatewayFor("all").present) return
    for (const node of requests) {
      const error = this.askHealth(node)
      if (error) this.options.notice(`did not ask for health: ${error}`)
    }
    requests.clear()
  }

  private take(event: GatewayEvent): void {
    if (event.type === "health") return this.takeHealth(event)
    if (event.type === "message") this.meet(event.node)
    if (event.type !== "state") return
    this.offline[event.online ? "delete" : "add"](event.node)
    if (event.online) return
    for (const { node, role, nextHops } of this.reports.values())
      if (role === "relay" && nextHops[0]?.id === event.node && !this.offline.has(node))
        this.affected.add(node)
    // Its silence may be its next hop's.
    this.suspect(this.reports.get(event.node)?.nextHops[0]?.id)
  }

  private takeHealth(report: HealthEvent): void {
    const { node, nextHops, neighbours } = report
    const former = this.reports.get(node)?.nextHops[0]?.id
    if (!nextHops.some(hop => hop.id === former)) this.suspect(former)
    this.reports.set(node, report)
    for (const list of [this.suspects, this.affected, this.strangers]) list.delete(node)
    for (const { id } of [...nextHops, ...neighbours]) this.meet(id)
  }

  private suspect(node: number | undefined): void {
    if (node !== undefined && this.reports.get(node)?.role === "relay" && !this.offline.has(node))
      this.suspects.add(node)
  }

  /** A node that never answers, such as one of the first release, is asked again only seldom. */
  private meet(node: number): void {
    const askedMs = this.askedMs.get(node) ?? -Infinity
    if (!this.reports.has(node) && this.station.now() - askedMs > 4 * HEALTH_EVERY_MS)
      this.strangers.add(node)
  }

  private tick(): void {
    const nowMs = this.station.now()
    if (nowMs >= this.askAllMs) {
      this.askAllMs = Infinity
      this.askHealth("all")
    }
    if (nowMs >= this.ownMs) {
      this.ownMs = nowMs + OWN_HEALTH_MS
      for (const [{ identity }, probes] of this.probes) if (identity) probes.askHealth(identity.node, 0)
    }
    if (nowMs < this.questionMs) return
    this.questionMs = nowMs + QUESTION_GAP_MS
    const suspect = this.isPinging ? undefined : this.takeFirst(this.suspects)
    if (suspect !== undefined) return this.ping(suspect, PINGS_TO_BE_LOST)
    const node =
      this.takeFirst(this.affected) ??
      (nowMs >= this.strangersFromMs ? this.takeFirst(this.strangers) : undefined)
    if (node === undefined) return
    this.askedMs.set(node, nowMs)
    this.askHealth(node)
  }

  private ping(node: number, triesLeft: number): void {
    this.isPinging = true
    this.probesFor(node).trace(node, false, outcome => {
      this.isPinging = false
      if ("paths" in outcome || outcome.unsent) return
      if (triesLeft > 1) this.ping(node, triesLeft - 1)
      else this.station.gatewayFor(node).lost(node)
    })
  }

  private takeFirst(nodes: Set<number>): number | undefined {
    for (const node of nodes) if (nodes.delete(node) && !this.options.isAnothers(node)) return node
    return undefined
  }

  private probesFor(node: number): Probes {
    const own = this.station.gateways.find(gateway => gateway.identity?.node === node)
    return this.probes.get(own ?? this.station.gatewayFor(node))!
  }
}
