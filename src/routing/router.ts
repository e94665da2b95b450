import type { Context } from "../link/context.js"
import { Link, type LinkListener } from "../link/link.js"
import { NeighbourAt } from "../link/neighbours.js"
import type { Outgoing, SendQueue } from "../link/send-queue.js"
import { copyOf } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE, NOBODY } from "../wire/frame.js"
import {
  AdvertAt,
  Flag,
  HopAt,
  isWhole,
  Kind,
  newPacket,
  PacketAt,
  trailStart,
  withRelay,
} from "../wire/packets.js"
import { ReadyFlag, RSSI_PER_DB } from "../wire/records.js"
import { Discovery, type Search, type Seeker } from "./discovery.js"
import { paperLinkCost } from "./mp.js"
import { PathAt, RouteAt, type Routes } from "./routes.js"
import { SEQUENCE_MASK } from "./sequence.js"

/** The layer above: takes packets that are not routing's own and have reached their target. */
export interface Receiver {
  arrived(packet: Buffer, from: number, neighbour: number): void
}

/** Builds a protocol's router once the radio has sent its Ready record. */
export type Protocol = (context: Context, ready: Buffer) => Router

/**
 * What every protocol shares: packets move along stored paths, and wait for a discovery when there is
 * none. A protocol fills in how paths are found and what happens when they break. DeviceScript has no
 * `super.method()`, so whatever an override may fall back on is a method with a name of its own.
 */
export abstract class Router implements LinkListener, Seeker {
  readonly routes: Routes
  readonly link: Link
  readonly queue: SendQueue
  discovery: Discovery
  receiver!: Receiver
  /** Takes the radio socket's records that the node itself has no use for. */
  input?: (record: Buffer) => void
  /** Takes the place of the inbox's `Senders`, where messages may overtake each other by many seconds. */
  senders?: { check(packet: Buffer, mark: boolean): number }
  /** This node's own sequence number. */
  sequence: number
  /** How long a route lasts after its last use. ns-2's ACTIVE_ROUTE_TIMEOUT. */
  lifetimeMs = 10_000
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
    this.discovery = new Discovery(context, this.queue, this)
    this.sequence = context.settings.firstSequence ?? context.random(SEQUENCE_MASK)
  }

  // What a protocol decides.

  /** Takes a routing packet: one of kind Heartbeat or above. */
  abstract control(packet: Buffer, from: number, neighbour: number): void

  abstract request(search: Search): number

  /** A packet from `from`, which is another node, has no path from here. */
  abstract stranded(packet: Buffer, from: number): void

  abstract linkFailed(neighbour: number, packets: Buffer[]): void

  persists(_outgoing: Outgoing): boolean {
    return false
  }

  sheds(_outgoing: Outgoing): boolean {
    return true
  }

  /** A message's packet has come from a neighbour, whether it ends here or not. */
  carried(_packet: Buffer, _from: number, _neighbour: number): void {}

  /** A message of our own is leaving on `route`. */
  originated(_target: number, _route: number): void {}

  /** The MP, as a cost, of the link from the neighbour in row `neighbour`. */
  linkCost(neighbour: number): number {
    return this.paperCost(neighbour)
  }

  paperCost(neighbour: number): number {
    const neighbours = this.link.neighbours
    return paperLinkCost(neighbours.rows.getAt(neighbour + NeighbourAt.Rssi, "i16") - neighbours.threshold)
  }

  /** Must tick `discovery` too. */
  abstract tick(): void

  // What they share.

  received(packet: Buffer, from: number, neighbour: number): void {
    const context = this.context
    const kind = packet[HopAt.Kind]
    if (context.observed & ReadyFlag.Detailed) {
      const level = this.link.neighbours.rows.getAt(neighbour + NeighbourAt.Level, "i16")
      context.note(Note.Neighbour, from, level, this.linkCost(neighbour))
    }
    if (kind !== Kind.Beacon && !isWhole(packet)) return context.note(Note.Malformed, from)
    if (kind >= Kind.Heartbeat) return this.control(packet, from, neighbour)
    if (kind === Kind.Data) {
      this.carried(packet, from, neighbour)
    } else if (kind === Kind.Probe && packet[PacketAt.Flags] & Flag.Trailed) {
      const rssi = this.link.neighbours.rows.getAt(neighbour + NeighbourAt.Rssi, "i16")
      packet[PacketAt.End + packet[PacketAt.TrailCount]] = Math.round(-rssi / RSSI_PER_DB) & 0xff
    }
    const target = kind === Kind.Beacon ? EVERYONE : packet.getAt(PacketAt.Target, "u16")
    if (
      target === context.id ||
      kind === Kind.Beacon ||
      kind === Kind.Flood ||
      (kind === Kind.Service && target === EVERYONE)
    ) {
      this.receiver.arrived(packet, from, neighbour)
    } else {
      this.relay(packet, from)
    }
  }

  /** Passes on a packet that came from `from` and is for another node. */
  relay(packet: Buffer, from: number): void {
    const context = this.context
    const flags = packet[PacketAt.Flags]
    if (flags & Flag.Returning) return this.sendBack(packet)
    if (packet.getAt(PacketAt.Origin, "u16") === context.id) {
      const bare = copyOf(packet, 0, trailStart(packet))
      bare[PacketAt.TrailCount] = 0
      packet = bare
    } else if (flags & Flag.Trailed) {
      packet = withRelay(packet, context.id)
    }
    if (packet[PacketAt.Ttl] <= 1 || packet.length > this.link.maxPacket) {
      return context.drop(packet, Reason.TooManyHops)
    }
    packet[PacketAt.Ttl]--
    this.forward(packet, from)
  }

  /**
   * Queues a packet on the path that its label names, or else on the primary. `from` is this node's own id
   * for a packet that starts here, or that is being sent another way.
   */
  forward(packet: Buffer, from: number): void {
    const { context, routes } = this
    const rows = routes.rows
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const target = packet.getAt(PacketAt.Target, "u16")
    const isData = packet[HopAt.Kind] === Kind.Data
    const route = routes.usable(target)
    if (!route) return origin === context.id ? this.discovery.hold(packet) : this.stranded(packet, from)

    const startsHere = isData && origin === context.id
    const label = packet.getAt(PacketAt.Label, "u16")
    const path = (!startsHere && routes.pathWith(route, PathAt.Label, label)) || route + RouteAt.Paths
    const next = rows.getAt(path + PathAt.Next, "u16")
    if (from !== context.id && !(packet[PacketAt.Flags] & Flag.Bounced)) {
      // Only nodes that have lost their tables point at each other. Traffic must not keep that alive.
      if (next === from) {
        routes.remove(route, path)
        return this.forward(packet, from)
      }
      rows.setAt(path + PathAt.Upstream, "u16", from)
    }
    packet[PacketAt.Flags] &= ~Flag.Bounced
    packet.setAt(PacketAt.Label, "u16", rows.getAt(path + PathAt.Label, "u16"))
    routes.keepAlive(route, this.lifetimeMs)
    if (startsHere) {
      const last = rows.getAt(route + RouteAt.LastUsed, "u16")
      if (last !== next && last !== NOBODY) context.note(Note.Switched, target, last, next)
      rows.setAt(route + RouteAt.LastUsed, "u16", next)
      this.originated(target, route)
    }
    if (isData) context.note(Note.Forwarded, origin, packet.getAt(PacketAt.Id, "u16"), next)
    this.queue.add(next, packet, 0)
  }

  /** Queues a returning packet for the next relay of its trail or, after the last, for its target. */
  sendBack(packet: Buffer): void {
    const left = packet[PacketAt.Ttl]
    if (left > 0) packet[PacketAt.Ttl]--
    this.queue.add(
      packet.getAt(left > 0 ? trailStart(packet) + 2 * left - 2 : PacketAt.Target, "u16"),
      packet,
      0,
    )
  }

  /** A Request, Reply or Heartbeat that starts here. */
  newAdvert(kind: number, size: number, target: number, id: number): Buffer {
    const advert = newPacket(kind, size, this.context.id, target, id)
    advert.setAt(AdvertAt.Sequence, "u32", this.sequence)
    return advert
  }
}
