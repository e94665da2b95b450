import type { MeshNode } from "../../node.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { originOf, relayCount, targetOf } from "../../wire/packets.js"
import { Gateways } from "../reports/gateways.js"
import { transitMs } from "../reports/packets.js"
import { Search } from "../reports/search.js"
import type { Service } from "../service.js"
import { Clock } from "./clock.js"
import { isTimePacket, newQuestion, nonceOf, pauseOf, questionHeldMs, TimePort, utcOf } from "./packets.js"

/** The wait for an answer: this much, and some for each hop. */
const ANSWER_WAIT_MS = 1000
const HOP_WAIT_MS = 100
/** After each miss in a row the rest doubles, from the first to the last. */
const FIRST_REST_MS = 1000
const LAST_REST_MS = 1_200_000
/** With this many, other gateways are called for. */
const MISSES_BEFORE_CALL = 4
/** A search that has found no gateway in this time counts as a miss. */
const SEARCH_MS = 6000
/** When all ask at once, the time that each node at least as near to the gateway as we are is given to go first. */
const CROWD_MS = 80
const MAX_TURN_MS = 120_000
/** An answer that is later than this for each hop, beyond what relays counted, may have been held back on purpose. */
const MAX_HOP_FLIGHT_MS = 60

/** What a leaf that sleeps knows of gateways. */
export interface Sleeper {
  /** Its parent's gateway; NOBODY while it naps or has no parent. */
  readonly gateway: number
}

/** A node's end of network time: it asks a gateway, as seldom as its clock allows. */
export class Asker implements Service {
  readonly clock: Clock
  private readonly gateways: Gateways
  private readonly search: Search
  private dueAt = 0
  /** The gateway whose answer is awaited, or NOBODY. */
  private awaited = NOBODY
  private askedAt = 0
  private nonce = 0
  private restMs = FIRST_REST_MS
  private misses = 0
  /** 0 unless a gateway is being sought. */
  private searchUntil = 0

  /** `sleeper` gives something once a leaf has begun to sleep. It then asks only in a wake that it has anyway. */
  constructor(
    private readonly node: MeshNode,
    private readonly sleeper: () => Sleeper | undefined,
  ) {
    const { context, router } = node
    const { id, sink } = context.settings
    this.clock = new Clock(context)
    this.gateways = new Gateways(router)
    if (sink !== undefined && sink !== id) this.gateways.prefer(sink)
    this.search = new Search(router, this.gateways)
    this.searchUntil = context.after(0) + SEARCH_MS
    // Before any `Collector`, which takes every report.
    node.services.unshift(this)
  }

  /** Keeps a leaf awake for its answer. */
  isBusy(): boolean {
    return this.awaited !== NOBODY
  }

  collect(report: Buffer): boolean {
    if (!isTimePacket(report, TimePort.Answer)) return false
    if (originOf(report) === this.awaited && nonceOf(report) === this.nonce) this.answered(report)
    return true
  }

  /** A gateway's announcement, or some node's call for one. */
  flooded(request: Buffer): void {
    if (targetOf(request) !== EVERYONE) return this.search.called()
    const gateway = originOf(request)
    this.gateways.trust(gateway)
    if (gateway === this.gateways.sink) this.gateways.sinkAnnounces = true
    if (this.misses > 0 && !this.isBusy())
      this.dueAt = Math.min(this.dueAt, this.node.context.after(this.turnMs(gateway)))
  }

  onPacket(): void {}

  record(): void {}

  tick(): void {
    const context = this.node.context
    if (!context.due(this.dueAt)) return
    if (this.isBusy()) return this.missed()
    const sleeper = this.sleeper()
    const gateway = sleeper ? sleeper.gateway : this.gateways.best()
    if (gateway === NOBODY) {
      if (!sleeper) this.seek()
    } else if (this.searchUntil > 0 && !sleeper) {
      this.searchUntil = 0
      this.dueAt = context.after(this.turnMs(gateway))
    } else {
      this.ask(gateway)
    }
  }

  private seek(): void {
    const context = this.node.context
    if (this.searchUntil === 0) {
      this.searchUntil = context.now + SEARCH_MS
      this.search.found()
    }
    if (context.now < this.searchUntil) this.dueAt = context.after(this.search.step())
    else this.missed()
  }

  private ask(gateway: number): void {
    const { context, outbox, router } = this.node
    this.awaited = gateway
    this.askedAt = context.now
    this.nonce = context.platform.randomBytes(4).getAt(0, "i32")
    this.dueAt = context.after(ANSWER_WAIT_MS + HOP_WAIT_MS * router.hopsTo(gateway))
    router.forward(newQuestion(context.id, gateway, outbox.boot, context.now, this.nonce), context.id)
  }

  private answered(answer: Buffer): void {
    const context = this.node.context
    const hops = relayCount(answer) + 1
    const heldMs = transitMs(answer, context.now)
    const flightMs = context.now - this.askedAt - questionHeldMs(answer) - heldMs
    if (Math.abs(flightMs) > MAX_HOP_FLIGHT_MS * hops) return
    const gapMs = this.clock.sample(utcOf(answer) + heldMs + flightMs / 2, flightMs, hops)
    // Two computers never quite agree, so it stays with this one.
    this.gateways.trust(this.awaited)
    this.gateways.prefer(this.awaited)
    this.search.confirmed()
    this.awaited = NOBODY
    this.misses = 0
    this.restMs = FIRST_REST_MS
    this.rest(Math.max(gapMs, pauseOf(answer)))
  }

  private missed(): void {
    this.gateways.missed(this.awaited)
    if (++this.misses === MISSES_BEFORE_CALL && this.isBusy() && !this.sleeper()) this.search.callAll()
    this.awaited = NOBODY
    this.searchUntil = 0
    this.rest(this.restMs)
    this.restMs = Math.min(2 * this.restMs, LAST_REST_MS)
  }

  /** For a little less than `ms`, so that nodes which began together drift apart. */
  private rest(ms: number): void {
    const context = this.node.context
    this.dueAt = context.after(ms - context.random(1 + (ms >> 2)))
  }

  /** The nodes within our `hops` of a gateway number about our neighbours times its square. */
  private turnMs(gateway: number): number {
    const { context, router } = this.node
    const hops = router.hopsTo(gateway)
    return context.random(1 + Math.min(CROWD_MS * router.link.neighbours.met * hops * hops, MAX_TURN_MS))
  }
}
