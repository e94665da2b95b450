import type { Context } from "../link/context.js"
import { Link, type LinkListener } from "../link/link.js"
import type { Outgoing, SendQueue } from "../link/send-queue.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE, NOBODY } from "../wire/frame.js"
import {
  clearFlag,
  Flag,
  hasFlag,
  idOf,
  isWhole,
  Kind,
  kindOf,
  labelOf,
  newPacket,
  originOf,
  setLabel,
  spendHop,
  targetOf,
  ttlOf,
  withRelay,
} from "../wire/packets.js"
import { ReadyFlag } from "../wire/records.js"
import { setSequence } from "./adverts.js"
import { Discovery } from "./discovery.js"
import { paperLinkCost } from "./mp.js"
import { isCargo, isPlain, isReport, recordRssi, relayAt, withoutTrail } from "./packets.js"
import { primaryOf, type Routes } from "./routes.js"
import { SEQUENCE_MASK } from "./sequence.js"
import type { Stack, Wards } from "./stack.js"

/** What a leaf assumes of a path that only its parent knows. A guess. */
const UPLINK_HOPS = 4

/** Builds a protocol's router once the radio has sent its Ready record. */
export type Protocol = (context: Context, ready: Buffer) => Router

/**
 * What every protocol shares: packets move along stored paths, and wait for a discovery when there is
 * none. A protocol fills in how paths are found and what happens when they break. DeviceScript has no
 * `super.method()`, so whatever an override may fall back on is a function of its own.
 * @sole
 */
export abstract class Router implements LinkListener {
  readonly routes: Routes
  readonly link: Link
  readonly queue: SendQueue
  /** False on a leaf, which passes on nothing of another's, and so is on nobody's path. */
  readonly relays: boolean
  discovery: Discovery
  stack!: Stack
  /** On a parent: the leaves that it answers for. */
  wards: Wards | null = null
  /** On a leaf that leaves routing to a parent: takes all that the leaf sends. */
  uplink: ((packet: Buffer) => void) | null = null
  /** This node's own sequence number. */
  sequence: number
  /** How long a route lasts after its last use. ns-2's ACTIVE_ROUTE_TIMEOUT. */
  lifetimeMs = 10_000
  /** How long a packet may wait for a route, and for the air. */
  maxWaitMs = 30_000
  maxQueueMs = 30_000
  /** RREQ_RATELIMIT of RFC 3561. */
  requestGapMs = 100

  constructor(
    readonly context: Context,
    ready: Buffer,
    routes: Routes,
  ) {
    this.routes = routes
    this.link = new Link(context, this, ready)
    this.queue = this.link.queue
    this.relays = !context.settings.leaf
    this.discovery = new Discovery(context, this)
    this.sequence = context.settings.firstSequence ?? context.random(SEQUENCE_MASK)
  }

  // What a protocol decides.

  /** Takes a routing packet: one of kind Heartbeat or above. */
  abstract control(packet: Buffer, from: number, neighbour: number): void

  /** Sends attempt number `attempt`, from 0. Returns how long to wait for a reply, or 0 to give up. */
  abstract request(target: number, attempt: number): number

  /** Cargo has come from a neighbour, whether it ends here or not. */
  abstract carried(packet: Buffer, from: number, neighbour: number): void

  /** Cargo of our own is leaving on `route`. */
  abstract originated(packet: Buffer, route: number): void

  /** A packet from `from`, which is another node, has no path from here. */
  abstract stranded(packet: Buffer, from: number): void

  abstract linkFailed(neighbour: number, packets: Buffer[]): void

  /** Must tick `discovery` too. */
  abstract tick(): void

  /** `stack` is now whole. */
  started(): void {}

  /** Floods a request that gives all who hear it paths to this node. False if the protocol has no such thing. */
  announce(_target: number, _ttl: number, _flags: number): boolean {
    return false
  }

  /** If a request that is already on its way can serve as this attempt: how long to wait for it. Otherwise 0. */
  sharedWaitMs(_target: number, _attempt: number): number {
    return 0
  }

  persists(_outgoing: Outgoing): boolean {
    return false
  }

  sheds(_outgoing: Outgoing): boolean {
    return true
  }

  /** The MP, as a cost, of the link from a neighbour. */
  linkCost(neighbour: number): number {
    return this.paperCost(neighbour)
  }

  // What they share.

  received(packet: Buffer, from: number, neighbour: number): void {
    const context = this.context
    const kind = kindOf(packet)
    if (context.observed & ReadyFlag.Detailed) this.showLinkForSimulator(from, neighbour)
    if (kind === Kind.Data && isPlain(packet)) {
      this.carried(packet, from, neighbour)
      if (this.relayAsBefore(packet, from)) return
    } else if (kind === Kind.Beacon) {
      return this.stack.arrived(packet, from, neighbour)
    } else if (!isWhole(packet)) {
      return context.note(Note.Malformed, from)
    } else if (kind >= Kind.Heartbeat) {
      if (!this.uplink) this.control(packet, from, neighbour)
      return
    } else if (isCargo(packet)) {
      this.carried(packet, from, neighbour)
    } else if (kind === Kind.Probe) {
      recordRssi(packet, this.link.neighbours.rssi(neighbour))
    }
    const target = targetOf(packet)
    if (target === context.id || kind === Kind.Flood || (target === EVERYONE && kind === Kind.Service)) {
      this.stack.arrived(packet, from, neighbour)
    } else {
      this.relay(packet, from)
    }
  }

  /** Passes on a packet that came from `from` and is for another node. */
  relay(packet: Buffer, from: number): void {
    const context = this.context
    if (originOf(packet) === context.id && !hasFlag(packet, Flag.Returning)) packet = withoutTrail(packet)
    else if (!this.relays) return context.drop(packet, Reason.NoRoute)
    else if (hasFlag(packet, Flag.Returning)) return this.sendBack(packet)
    else if (hasFlag(packet, Flag.Trailed)) packet = withRelay(packet, context.id)
    if (ttlOf(packet) <= 1 || packet.length > this.link.maxPacket) {
      return context.drop(packet, Reason.TooManyHops)
    }
    spendHop(packet)
    this.forward(packet, from)
  }

  /**
   * Queues a packet on the path that its label names, or else on the primary. `from` is this node's own id
   * for a packet that starts here, or that is being sent another way.
   */
  forward(packet: Buffer, from: number): void {
    const { context, routes } = this
    const target = targetOf(packet)
    if (this.uplink) return this.uplink(packet)
    if (this.wards && this.wards.has(target)) return this.wards.keep(packet, from)
    const route = routes.usable(target)
    if (!route) return this.answersFor(originOf(packet)) ? this.hold(packet) : this.stranded(packet, from)

    const isOurs = originOf(packet) === context.id
    const path = (!isOurs && routes.pathLabelled(route, labelOf(packet))) || primaryOf(route)
    const next = routes.nextHop(path)
    if (hasFlag(packet, Flag.Bounced)) {
      clearFlag(packet, Flag.Bounced)
    } else if (next === from) {
      // Only nodes that have lost their tables point at each other. Traffic must not keep that alive.
      routes.remove(route, path)
      return this.forward(packet, from)
    } else if (from !== context.id) {
      routes.setUpstream(path, from)
    }
    setLabel(packet, routes.label(path))
    routes.keepAlive(route, this.lifetimeMs)
    if (isOurs && isCargo(packet)) this.noteDeparture(packet, route, next)
    this.queueCargo(next, packet)
  }

  /** Queues a returning packet for the next relay of its trail or, after the last, for its target. */
  sendBack(packet: Buffer): void {
    const left = ttlOf(packet)
    if (this.uplink) return this.uplink(packet)
    if (left > 0) spendHop(packet)
    else if (this.wards && this.wards.has(targetOf(packet))) return this.wards.keep(packet, this.context.id)
    this.queue.add(left > 0 ? relayAt(packet, left - 1) : targetOf(packet), packet, 0)
  }

  /** Keeps a packet while a route is sought. A report's sender paces its own searches, and will try again. */
  hold(packet: Buffer): void {
    if (!isReport(packet)) this.discovery.hold(packet)
  }

  queueCargo(next: number, packet: Buffer): void {
    if (kindOf(packet) === Kind.Data) this.context.note(Note.Forwarded, originOf(packet), idOf(packet), next)
    this.queue.add(next, packet, 0)
  }

  /** A Request, Reply or Heartbeat that starts here. */
  newAdvert(kind: number, size: number, target: number, id: number): Buffer {
    const advert = newPacket(kind, size, this.context.id, target, id)
    setSequence(advert, this.sequence)
    return advert
  }

  /** How many hops a packet for `target` would take, or 0 if it would have to wait for a route. */
  hopsTo(target: number): number {
    if (this.uplink) return UPLINK_HOPS
    if (this.answersFor(target)) return 1
    const route = this.routes.usable(target)
    return route && this.routes.hops(primaryOf(route))
  }

  answersFor(node: number): boolean {
    return node === this.context.id || (this.wards !== null && this.wards.has(node))
  }

  /** Whether a request, reply or flood may go on from here. */
  mayPassOn(packet: Buffer): boolean {
    return ttlOf(packet) > 1 && this.relays
  }

  paperCost(neighbour: number): number {
    return paperLinkCost(this.link.neighbours.rssi(neighbour) - this.link.neighbours.threshold)
  }

  /**
   * Nearly every message takes the primary path, from the same neighbour as the one before. `relay` would then change
   * nothing in the table but the route's expiry, so this does its work in half the steps. False if that is not so.
   */
  private relayAsBefore(packet: Buffer, from: number): boolean {
    const { context, routes } = this
    const route = routes.find(targetOf(packet))
    const path = primaryOf(route)
    if (!route || routes.upstream(path) !== from || routes.label(path) !== labelOf(packet)) return false
    const leftMs = routes.expiresAt(route) - context.now
    if (!routes.pathCount(route) || leftMs <= 0 || ttlOf(packet) <= 1 || originOf(packet) === context.id)
      return false
    if (this.wards && this.wards.has(targetOf(packet))) return false
    if (this.lifetimeMs - leftMs > this.lifetimeMs >> 8) routes.keepAlive(route, this.lifetimeMs)
    const next = routes.nextHop(path)
    spendHop(packet)
    context.note(Note.Forwarded, originOf(packet), idOf(packet), next)
    this.queue.add(next, packet, 0)
    return true
  }

  private showLinkForSimulator(from: number, neighbour: number): void {
    this.context.note(Note.Neighbour, from, this.link.neighbours.level(neighbour), this.linkCost(neighbour))
  }

  private noteDeparture(packet: Buffer, route: number, next: number): void {
    const last = this.routes.lastUsed(route)
    if (last !== next && last !== NOBODY) this.context.note(Note.Switched, targetOf(packet), last, next)
    this.routes.setLastUsed(route, next)
    if (!isReport(packet)) this.originated(packet, route)
  }
}
