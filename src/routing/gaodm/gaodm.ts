// GAODM (Zeng, Ren and Lou, 2005): disjoint paths without a flood. The source hands a request to k neighbours,
// and each relay hands it to the one candidate nearest to the target. Tables and breaks are AOMDV's.

import type { Context } from "../../link/context.js"
import { copyOf, removeAt } from "../../wire/bytes.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import {
  AdvertAt,
  idOf,
  isInTrail,
  kindOf,
  MAX_HOPS,
  newPacket,
  originOf,
  relayCount,
  setTtl,
  spendHop,
  targetOf,
  trailStart,
  ttlOf,
  withRelay,
} from "../../wire/packets.js"
import { costOf, setCost } from "../adverts.js"
import { ringTraversalMs, RREQ_RETRIES } from "../aodv/constants.js"
import { Aomdv } from "../aomdv/aomdv.js"
import { TimedRoutes } from "../aomdv/timed-routes.js"
import { relayAt, withoutTrail } from "../packets.js"
import type { Router } from "../router.js"
import { nextSequence } from "../sequence.js"
import { Candidates } from "./candidates.js"
import { GaodmKind, PlaceAt } from "./packets.js"
import { Positions } from "./positions.js"

/** The most neighbours that a source asks: the paper's k goes up to this. */
export const MAX_FIRST_HOPS = 20
/** Few requests are floods, which leave routes behind, so fewer and wider rows serve. */
const MAX_GAODM_ROUTES = 32
export const MAX_GAODM_PATHS = 12
const PAPER_TTL = 8
/** A relay chooses its next hop up to this long after it was chosen, having overheard others' choices meanwhile. */
const CHOICE_JITTER_MS = 20
/** A chosen neighbour that has been silent this long may have missed the broadcast. A guess. */
const SILENCE_MS = 100
/** When full, a new request is handed on at once, and is not watched. */
const MAX_HANDOVERS = 24

/** A request that waits for its next hop to be chosen or, once `next` is, for that neighbour to be heard. */
interface Handover {
  request: Buffer
  from: number
  next: number
  dueAt: number
}

export function gaodm(context: Context, ready: Buffer): Router {
  return new Gaodm(context, ready, new TimedRoutes(context, MAX_GAODM_ROUTES, MAX_GAODM_PATHS))
}

export class Gaodm extends Aomdv {
  readonly positions: Positions
  private readonly candidates: Candidates
  private readonly handovers: Handover[] = []

  constructor(context: Context, ready: Buffer, routes: TimedRoutes) {
    super(context, ready, routes)
    this.positions = new Positions(context, this.link.neighbours, this.queue)
    this.candidates = new Candidates(context, this.positions)
    // A repair is a flood, which is what GAODM is there to avoid.
    this.breaks.localRepair = false
  }

  override started(): void {
    this.stack.attach(this.positions)
  }

  override onOtherKind(packet: Buffer, from: number): boolean {
    const kind = kindOf(packet)
    const size = trailStart(packet)
    if (kind === GaodmKind.Position && size >= PlaceAt.End) this.positions.onBeacon(packet, from)
    else if (kind === GaodmKind.Request && size >= PlaceAt.End) this.onGeoRequest(packet, from)
    else if (kind === GaodmKind.Reply && size >= AdvertAt.End) this.onGeoReply(packet, from)
    else return false
    return true
  }

  override tick(): void {
    const handovers = this.handovers
    this.timed.tick()
    this.discovery.tick()
    this.hellos.tick()
    // One in a turn, since a choice looks at every neighbour.
    for (let i = 0; i < handovers.length; i++) {
      const handover = handovers[i]
      if (!this.context.due(handover.dueAt)) continue
      removeAt(handovers, i)
      this.context.after(0)
      return this.act(handover)
    }
  }

  override linkFailed(neighbour: number, packets: Buffer[]): void {
    this.positions.forget(neighbour)
    this.giveUpOn(neighbour, packets)
  }

  // Requests.

  /** The paper has one kind of request. Unless strict, a second may go further, and then the source floods. */
  override request(target: number, attempt: number): number {
    const { context } = this
    const { strict } = context.settings
    if (attempt > RREQ_RETRIES + 1) return 0
    if (attempt > 1 && !strict) return this.sendRequest(target, MAX_HOPS) << (attempt - 2)
    this.sequence = nextSequence(this.sequence)
    const request = newPacket(GaodmKind.Request, PlaceAt.End, context.id, target, this.sequence & 0xffff)
    setTtl(request, attempt > 0 && !strict ? MAX_HOPS : PAPER_TTL)
    this.defer(request, context.id)
    return ringTraversalMs(ttlOf(request))
  }

  /** The source names its k neighbours nearest to the target. With no places to steer by, it can only flood. */
  private launch(request: Buffer, row: number): void {
    const { positions } = this
    const target = targetOf(request)
    const degree = positions.degree()
    if (degree === 0 || !positions.write(target, request)) {
      this.sendRequest(target, ttlOf(request))
      return
    }
    const k = this.context.settings.firstHops ?? Math.max(2, (degree + 1) >> 1)
    for (let left = Math.min(k, degree, MAX_FIRST_HOPS); left > 0; left--) {
      request = withRelay(request, this.candidates.takeNearest(row, request))
    }
    this.handOn(request)
  }

  /** Whoever hears a request strikes out its sender and those that it names, the target excepted. */
  private onGeoRequest(packet: Buffer, from: number): void {
    const { candidates, context } = this
    const target = targetOf(packet)
    const source = originOf(packet)
    this.confirm(source, packet, from)
    const row = source === context.id ? 0 : candidates.enter(packet)
    if (!row) return
    const isNamed = isInTrail(packet, context.id)
    if (target === context.id) {
      if (isNamed) this.answerGeoRequest(packet, from, row)
      return
    }
    candidates.strike(row, from)
    candidates.strike(row, source)
    for (let i = 0; i < relayCount(packet); i++) {
      const next = relayAt(packet, i)
      if (next !== target) candidates.strike(row, next)
    }
    if (!isNamed) return
    if (!this.mayPassOn(packet) || !this.takesCopy(row, target) || !candidates.admit(row, from)) return
    const request = withoutTrail(packet)
    spendHop(request)
    this.defer(request, from)
  }

  /** The two kinds differ only here. A node-disjoint relay takes one copy; so does a neighbour of the target. */
  private takesCopy(row: number, target: number): boolean {
    if (this.isNodeDisjoint()) return this.candidates.copies(row) === 0
    return !this.candidates.hasSentTo(row, target)
  }

  private defer(request: Buffer, from: number): void {
    const context = this.context
    const handover = {
      request,
      from,
      next: NOBODY,
      dueAt: context.after(1 + context.random(CHOICE_JITTER_MS)),
    }
    if (this.handovers.length < MAX_HANDOVERS) this.handovers.push(handover)
    else this.act(handover)
  }

  private act(handover: Handover): void {
    const { request, from } = handover
    if (handover.next !== NOBODY) return this.queue.add(handover.next, copyOf(request, 0, request.length), 0)
    const row = this.candidates.enter(request)
    if (!row) return
    if (from === this.context.id) return this.launch(request, row)
    if (this.candidates.hasSentTo(row, targetOf(request))) return
    const next = this.candidates.takeNearest(row, request)
    if (next === NOBODY) return
    this.candidates.pair(row, from, next)
    this.handOn(withRelay(request, next))
  }

  /**
   * The paper's radios overhear unicasts, and ESP-NOW's do not. So a request is broadcast, and sent again, with the
   * link's retries, to each named neighbour that is not heard to act on it.
   */
  private handOn(request: Buffer): void {
    const { context, handovers } = this
    this.queue.add(EVERYONE, request, 0)
    for (let i = 0; i < relayCount(request) && handovers.length < MAX_HANDOVERS; i++) {
      const next = relayAt(request, i)
      handovers.push({ request, from: context.id, next, dueAt: context.after(SILENCE_MS) })
    }
  }

  /** `neighbour` has sent a request or reply of the discovery by `source`, so it has had ours. */
  private confirm(source: number, packet: Buffer, neighbour: number): void {
    const handovers = this.handovers
    const id = idOf(packet)
    for (let i = handovers.length - 1; i >= 0; i--) {
      const { request, next } = handovers[i]
      if (next !== neighbour || idOf(request) !== id) continue
      if (originOf(request) === source) removeAt(handovers, i)
    }
  }

  // Replies.

  /** The target answers each neighbour once, all under one sequence number. */
  private answerGeoRequest(packet: Buffer, from: number, row: number): void {
    const candidates = this.candidates
    if (candidates.copies(row) === 0) this.sequence = nextSequence(this.sequence)
    candidates.admit(row, from)
    if (!candidates.strike(row, from)) return
    const source = originOf(packet)
    this.queue.add(from, this.newAdvert(GaodmKind.Reply, AdvertAt.End, source, idOf(packet)), 0)
  }

  /** A reply retraces its own copy of the request. */
  private onGeoReply(packet: Buffer, from: number): void {
    const target = originOf(packet)
    if (target === this.context.id) return
    this.confirm(targetOf(packet), packet, from)
    const hops = costOf(packet) + 1
    const route = this.addDisjointPath(packet, from, hops, this.lifetimeMs)
    if (!route) return
    const last = this.candidates.lastHop(packet, from)
    if (last !== NOBODY && this.mayPassOn(packet)) {
      spendHop(packet)
      setCost(packet, hops)
      this.sendReply(packet, route, this.routes.pathVia(route, from), last)
    }
    this.found(target)
  }
}
