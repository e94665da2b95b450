// Fail-safe multipath (Nath and others, 2011): AODV in which every relay of the primary path has backups, and
// mends a break on the spot. Backups need not be disjoint, so paths have no labels: each relay makes its own choice.

import type { Context } from "../../link/context.js"
import { NeighbourAt } from "../../link/neighbours.js"
import { FIRST_ROW } from "../../link/table.js"
import { copyOf, removeAt } from "../../wire/bytes.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { HopAt, isInTrail, Kind, PacketAt, trailStart, withRelay } from "../../wire/packets.js"
import { ALLOWED_HELLO_LOSS, REVERSE_ROUTE_MS } from "../aodv/constants.js"
import { hopsOf, RrepAt } from "../aodv/packets.js"
import { Multipath } from "../aomdv/multipath.js"
import { TimedPathAt, TimedRoutes } from "../aomdv/timed-routes.js"
import { MAX_REPLIES, RequestAt } from "../requests.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, PathAt, RouteAt } from "../routes.js"
import { nextSequence } from "../sequence.js"
import { PathType } from "./packets.js"

/** RFC 3561's HELLO_INTERVAL. */
const DEFAULT_HELLO_MS = 1000
/** Discoveries whose primary path the target remembers. When full, the oldest gets no more replies. */
const MAX_PRIMARIES = 4
/** Marks a path that a reply set up, and so one that HELLOs keep alive. */
const REPLIED = 1

export function failsafe(context: Context, ready: Buffer): Router {
  return new Failsafe(context, ready, new TimedRoutes(context, MAX_ROUTES, MAX_PATHS))
}

export class Failsafe extends Multipath {
  /** The first copy of each request for us. */
  private readonly primaries: Buffer[] = []
  private refreshAt = Infinity

  constructor(context: Context, ready: Buffer, routes: TimedRoutes) {
    super(context, ready, routes)
    this.hellos.intervalMs = context.settings.helloMs ?? DEFAULT_HELLO_MS
  }

  override tick(): void {
    this.discovery.tick()
    if (this.context.due(this.refreshAt)) this.refreshBackups()
    this.hellos.tick()
  }

  // Routes. The paths back to a request's source are the paper's "request received table".

  override learn(advert: Buffer, from: number, lifetimeMs: number): number {
    const routes = this.routes
    const isReply = advert[HopAt.Kind] === Kind.Reply && advert.getAt(PacketAt.Target, "u16") !== EVERYONE
    const type = isReply ? advert[PacketAt.Flags] & PathType.Mask : 0
    routes.usable(advert.getAt(PacketAt.Origin, "u16"))
    const route = this.takePath(advert, from, 4 * hopsOf(advert) + (type >> 4), lifetimeMs)
    if (route && isReply && this.hellos.intervalMs) {
      routes.rows[routes.pathWith(route, PathAt.Next, from) + TimedPathAt.Marks] = REPLIED
      this.refreshAt = Math.min(this.refreshAt, this.context.after(this.hellos.intervalMs))
    }
    return route
  }

  override advertise(advert: Buffer, route: number): void {
    this.advertiseHops(advert, route)
    advert.setAt(PacketAt.Label, "u16", NOBODY)
  }

  /**
   * A path lasts while its next hop is heard, and a node that holds one sends HELLOs in turn. So backups
   * last as long as their target has traffic, and then the network falls silent.
   */
  private refreshBackups(): void {
    const { context, hellos } = this
    const routes = this.timed
    const rows = routes.rows
    const neighbours = this.link.neighbours
    const silenceMs = ALLOWED_HELLO_LOSS * hellos.intervalMs
    this.refreshAt = Infinity
    for (let route = FIRST_ROW; route < rows.length; route += routes.rowBytes) {
      if (!rows[route + RouteAt.PathCount] || !routes.usable(rows.getAt(route, "i32"))) continue
      for (let path = route + RouteAt.Paths; path < routes.end(route); path += TimedPathAt.End) {
        if (rows[path + TimedPathAt.Marks] !== REPLIED) continue
        this.refreshAt = context.after(hellos.intervalMs)
        const row = neighbours.find(rows.getAt(path + PathAt.Next, "u16"))
        if (!row || context.now - neighbours.rows.getAt(row + NeighbourAt.HeardAt, "u32") > silenceMs)
          continue
        routes.keepPath(route, path, Math.max(REVERSE_ROUTE_MS, silenceMs))
        hellos.noteTraffic()
      }
    }
  }

  // Requests.

  override relayRequest(packet: Buffer): void {
    const longer = withRelay(packet, this.context.id)
    if (longer.length <= this.link.maxPacket) this.broadcastRequest(longer)
  }

  override onLaterCopy(packet: Buffer, from: number, request: number): void {
    const id = this.context.id
    if (isInTrail(packet, id)) return
    this.learn(packet, from, REVERSE_ROUTE_MS)
    if (packet.getAt(PacketAt.Target, "u16") !== id) return
    for (const primary of this.primaries) {
      if (primary.getAt(PacketAt.Origin, "u16") !== packet.getAt(PacketAt.Origin, "u16")) continue
      if (primary.getAt(PacketAt.Id, "u16") !== packet.getAt(PacketAt.Id, "u16")) continue
      const type = typeOf(packet, primary)
      if (type !== PathType.Primary) this.reply(primary, type, from, request)
    }
  }

  // Replies.

  /** The first copy's path is the primary. */
  override answer(packet: Buffer, back: number, request: number): void {
    if (this.primaries.length === MAX_PRIMARIES) removeAt(this.primaries, 0)
    this.primaries.push(packet)
    this.sequence = nextSequence(this.sequence)
    this.hellos.noteTraffic()
    this.reply(packet, PathType.Primary, this.nextHop(back), request)
  }

  private reply(primary: Buffer, type: PathType, to: number, request: number): void {
    const requests = this.requests
    if (requests.rows[request + RequestAt.Replies] === MAX_REPLIES || requests.isSpent(request, to)) return
    requests.spend(request, to, to)
    const relays = primary[PacketAt.TrailCount]
    const reply = copyOf(this.newReply(primary), 0, RrepAt.End + 2 * relays)
    reply[PacketAt.Flags] = type
    reply[PacketAt.TrailCount] = relays
    reply.blitAt(RrepAt.End, primary, trailStart(primary), 2 * relays)
    this.queue.add(to, reply, 0)
  }

  /**
   * A relay passes on only its first reply; later ones stay with it as backups. That reply goes back the way
   * that the request came, and also over each other link back that has a relay of the primary at either end.
   */
  override passReply(reply: Buffer, route: number, back: number): void {
    const { requests } = this
    const routes = this.timed
    const rows = routes.rows
    const request = requests.of(reply.getAt(PacketAt.Target, "u16"), reply.getAt(PacketAt.Id, "u16"))
    if (request && requests.rows[request + RequestAt.Replies] > 0) return
    const isOnPrimary = isInTrail(reply, this.context.id)
    const before = relayBefore(reply, this.context.id)
    const main = routes.pathWith(back, PathAt.Next, before) || back + RouteAt.Paths
    const type = reply[PacketAt.Flags] & PathType.Mask
    this.advertise(reply, route)
    for (let way = main, left = rows[back + RouteAt.PathCount]; left > 0; left--) {
      const to = rows.getAt(way + PathAt.Next, "u16")
      const isBypass =
        (isOnPrimary || isInTrail(reply, to)) && rows[way + PathAt.Hops] <= rows[back + RouteAt.Advertised]
      if ((way === main || isBypass) && !routes.pathWith(route, PathAt.Next, to)) {
        const copy = copyOf(reply, 0, reply.length)
        copy[PacketAt.Flags] = way === main ? type : PathType.FailSafe
        if (request) requests.spend(request, to, to)
        routes.keepPath(back, way, REVERSE_ROUTE_MS)
        this.breaks.addPrecursor(route, to)
        this.queue.add(to, copy, 0)
      }
      way += TimedPathAt.End
      if (way === routes.end(back)) way = back + RouteAt.Paths
    }
  }
}

/** How a later copy's path stands to the primary's. One that bypasses none of its relays is no backup. */
function typeOf(copy: Buffer, primary: Buffer): PathType {
  let shared = 0
  for (let at = trailStart(primary); at < primary.length; at += 2) {
    if (isInTrail(copy, primary.getAt(at, "u16"))) shared++
  }
  if (shared === 0) return PathType.NodeDisjoint
  return shared < primary[PacketAt.TrailCount] ? PathType.FailSafe : PathType.Primary
}

/** The node before `relay` on a reply's primary path, or NOBODY if it is not on it. */
function relayBefore(reply: Buffer, relay: number): number {
  let before = reply.getAt(PacketAt.Target, "u16")
  for (let at = trailStart(reply); at < reply.length; at += 2) {
    if (reply.getAt(at, "u16") === relay) return before
    before = reply.getAt(at, "u16")
  }
  return NOBODY
}
