// Fail-safe multipath (Nath and others, 2011): AODV in which every relay of the primary path has backups, and
// mends a break on the spot. Backups need not be disjoint, so paths have no labels: each relay makes its own choice.

import type { Context } from "../../link/context.js"
import { copyOf, removeAt } from "../../wire/bytes.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import {
  flagsOf,
  idOf,
  isInTrail,
  Kind,
  kindOf,
  originOf,
  relayCount,
  setFlags,
  setLabel,
  targetOf,
  withRelay,
} from "../../wire/packets.js"
import { hopsOf } from "../adverts.js"
import { ALLOWED_HELLO_LOSS, REVERSE_ROUTE_MS } from "../aodv/constants.js"
import { Multipath } from "../aomdv/multipath.js"
import { TimedRoutes } from "../aomdv/timed-routes.js"
import { relayAt, withTrailOf } from "../packets.js"
import { MAX_REPLIES } from "../requests.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, primaryOf } from "../routes.js"
import { nextSequence } from "../sequence.js"
import { PathType } from "./packets.js"

/** RFC 3561's HELLO_INTERVAL. */
const DEFAULT_HELLO_MS = 1000
/** Discoveries whose primary path the target remembers. When full, the oldest gets no more replies. */
const MAX_PRIMARIES = 4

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
    this.timed.tick()
    this.discovery.tick()
    if (this.context.due(this.refreshAt)) this.refreshBackups()
    this.hellos.tick()
  }

  // Routes. The paths back to a request's source are the paper's "request received table".

  override learn(advert: Buffer, from: number, lifetimeMs: number): number {
    const routes = this.timed
    const isReply = kindOf(advert) === Kind.Reply && targetOf(advert) !== EVERYONE
    const type = isReply ? flagsOf(advert) & PathType.Mask : 0
    const route = this.takePath(advert, from, 4 * hopsOf(advert) + (type >> 4), lifetimeMs)
    if (route && isReply && this.hellos.intervalMs) {
      // HELLOs keep alive only the paths that a reply set up.
      routes.mark(routes.pathVia(route, from))
      this.refreshAt = Math.min(this.refreshAt, this.context.after(this.hellos.intervalMs))
    }
    return route
  }

  override advertise(advert: Buffer, route: number): void {
    this.advertiseHops(advert, route)
    setLabel(advert, NOBODY)
  }

  /**
   * A path lasts while its next hop is heard, and a node that holds one sends HELLOs in turn. So backups
   * last as long as their target has traffic, and then the network falls silent.
   */
  private refreshBackups(): void {
    const { context, hellos } = this
    const routes = this.timed
    const neighbours = this.link.neighbours
    const silenceMs = ALLOWED_HELLO_LOSS * hellos.intervalMs
    this.refreshAt = Infinity
    for (let route = routes.following(0); route; route = routes.following(route)) {
      for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path)) {
        if (!routes.isMarked(path)) continue
        this.refreshAt = context.after(hellos.intervalMs)
        const row = neighbours.find(routes.nextHop(path))
        if (!row || context.now - neighbours.heardAt(row) > silenceMs) continue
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
    if (targetOf(packet) !== id) return
    for (const primary of this.primaries) {
      if (originOf(primary) !== originOf(packet)) continue
      if (idOf(primary) !== idOf(packet)) continue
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
    if (requests.replies(request) === MAX_REPLIES || requests.isSpent(request, to)) return
    requests.spend(request, to, to)
    const reply = withTrailOf(this.newReply(primary), primary)
    setFlags(reply, type)
    this.queue.add(to, reply, 0)
  }

  /**
   * A relay passes on only its first reply; later ones stay with it as backups. That reply goes back the way
   * that the request came, and also over each other link back that has a relay of the primary at either end.
   */
  override passReply(reply: Buffer, route: number, back: number): void {
    const { requests } = this
    const routes = this.timed
    const request = requests.enterAnswered(reply)
    if (request && requests.replies(request) > 0) return
    const isOnPrimary = isInTrail(reply, this.context.id)
    const before = relayBefore(reply, this.context.id)
    const main = routes.pathVia(back, before) || primaryOf(back)
    const type = flagsOf(reply) & PathType.Mask
    this.advertise(reply, route)
    for (let way = main, left = routes.pathCount(back); left > 0; left--) {
      const to = routes.nextHop(way)
      const isBypass = (isOnPrimary || isInTrail(reply, to)) && routes.hops(way) <= routes.advertised(back)
      if ((way === main || isBypass) && !routes.pathVia(route, to)) {
        const copy = copyOf(reply, 0, reply.length)
        setFlags(copy, way === main ? type : PathType.FailSafe)
        if (request) requests.spend(request, to, to)
        routes.keepPath(back, way, REVERSE_ROUTE_MS)
        this.breaks.addPrecursor(route, to)
        this.queue.add(to, copy, 0)
      }
      way = routes.after(way)
      if (way === routes.end(back)) way = primaryOf(back)
    }
  }
}

/** How a later copy's path stands to the primary's. One that bypasses none of its relays is no backup. */
function typeOf(copy: Buffer, primary: Buffer): PathType {
  let shared = 0
  for (let i = 0; i < relayCount(primary); i++) {
    if (isInTrail(copy, relayAt(primary, i))) shared++
  }
  if (shared === 0) return PathType.NodeDisjoint
  return shared < relayCount(primary) ? PathType.FailSafe : PathType.Primary
}

/** The node before `relay` on a reply's primary path, or NOBODY if it is not on it. */
function relayBefore(reply: Buffer, relay: number): number {
  let before = targetOf(reply)
  for (let i = 0; i < relayCount(reply); i++) {
    if (relayAt(reply, i) === relay) return before
    before = relayAt(reply, i)
  }
  return NOBODY
}
