// AODV, RFC 3561: route discovery. Breaks are in breaks.ts, and HELLOs in hellos.ts.
// The numbers in comments are the RFC's sections. docs/baselines.md lists where this departs from it.

import type { Context } from "../../link/context.js"
import { NeighbourAt } from "../../link/neighbours.js"
import { Note } from "../../wire/events.js"
import { EVERYONE } from "../../wire/frame.js"
import { AdvertAt, HopAt, Kind, MAX_HOPS, newPacket, PacketAt } from "../../wire/packets.js"
import type { Search } from "../discovery.js"
import { RequestAt, Requests } from "../requests.js"
import { Router } from "../router.js"
import { NOT_ADVERTISED, PathAt, RouteAt, type Routes } from "../routes.js"
import { isNewer, nextSequence } from "../sequence.js"
import { Breaks } from "./breaks.js"
import {
  BLACKLIST_MS,
  JITTER_MS,
  MAX_REPLY_WAIT_MS,
  REMEMBERED_REQUESTS,
  REVERSE_ROUTE_MS,
  RREQ_RETRIES,
  TTL_INCREMENT,
  TTL_START,
  TTL_THRESHOLD,
} from "./constants.js"
import { Hellos } from "./hellos.js"
import { AodvFlag, hopsOf, RrepAt, RreqAt, UNKNOWN_SEQUENCE } from "./packets.js"
import { ReplyTimes } from "./reply-times.js"

/** Nothing here counts on a route having just one path, so AODV's multipath descendants can extend it. */
export class Aodv extends Router {
  readonly requests: Requests
  readonly breaks: Breaks
  readonly hellos: Hellos
  readonly replyTimes: ReplyTimes

  constructor(context: Context, ready: Buffer, routes: Routes) {
    super(context, ready, routes)
    this.requests = new Requests(context, REMEMBERED_REQUESTS)
    this.breaks = new Breaks(context, this)
    this.hellos = new Hellos(context, this)
    this.replyTimes = new ReplyTimes(context)
  }

  override control(packet: Buffer, from: number, neighbour: number): void {
    const context = this.context
    const kind = packet[HopAt.Kind]
    const isOurs = packet.getAt(PacketAt.Origin, "u16") === context.id
    if (kind === Kind.Request && packet.length >= RreqAt.End) {
      const barredUntil = this.link.neighbours.rows.getAt(neighbour + NeighbourAt.BarredUntil, "u32")
      if (!isOurs && barredUntil <= context.now) this.onRequest(packet, from)
    } else if (kind === Kind.Reply && packet.length >= RrepAt.End) {
      if (!isOurs) this.onReply(packet, from)
    } else if (kind === Kind.Error) {
      this.breaks.onError(packet, from)
    } else if (!this.onOtherKind(packet, from)) {
      context.note(Note.Malformed, from)
    }
  }

  /** Takes a packet of a descendant's own kind. False if it is none, or too short. */
  onOtherKind(_packet: Buffer, _from: number): boolean {
    return false
  }

  override tick(): void {
    this.discovery.tick()
    this.hellos.tick()
  }

  // Routes (6.1, 6.2).

  /** Takes the route that a Request or Reply offers if it is newer, or as new and shorter. Returns it, or 0. */
  learn(advert: Buffer, from: number, lifetimeMs: number): number {
    // An expired path must not stand in the way.
    this.routes.usable(advert.getAt(PacketAt.Origin, "u16"))
    return this.routes.offer(advert, from, hopsOf(advert), lifetimeMs, false)
  }

  /** Makes a Request or Reply offer our own route. The hop count that we have told may fall, but never rise. */
  advertise(advert: Buffer, route: number): void {
    const rows = this.routes.rows
    const hops = Math.min(rows[route + RouteAt.Advertised], rows[route + RouteAt.Paths + PathAt.Hops])
    rows[route + RouteAt.Advertised] = advert[AdvertAt.Hops] = hops
    advert.setAt(AdvertAt.Sequence, "u32", rows.getAt(route + RouteAt.Sequence, "u32"))
    advert.setAt(PacketAt.Label, "u16", rows.getAt(route + RouteAt.Paths + PathAt.Label, "u16"))
  }

  /**
   * The oldest sequence number under which we would take a route to `target`. Others may still route through
   * us under the number of a route that has expired, so that counts as a break, and the number moves on.
   */
  wantedSequence(target: number): number {
    const routes = this.routes
    const route = routes.find(target)
    if (!route) return UNKNOWN_SEQUENCE
    const isLost = !routes.usable(target) && routes.rows[route + RouteAt.Advertised] !== NOT_ADVERTISED
    if (isLost && !this.breaks.keepsSequence(target)) {
      routes.renew(target, nextSequence(routes.rows.getAt(route + RouteAt.Sequence, "u32")))
    }
    return routes.rows.getAt(route + RouteAt.Sequence, "u32")
  }

  nextHop(route: number): number {
    return this.routes.rows.getAt(route + RouteAt.Paths + PathAt.Next, "u16")
  }

  /** Data keep alive the way back to their source, too. */
  override carried(packet: Buffer, from: number): void {
    const routes = this.routes
    const back = routes.usable(packet.getAt(PacketAt.Origin, "u16"))
    if (back && routes.pathWith(back, PathAt.Next, from)) this.prolong(back, this.lifetimeMs)
    this.hellos.noteTraffic()
  }

  override originated(_target: number, _route: number): void {
    this.hellos.noteTraffic()
  }

  // Requests (6.3 to 6.5).

  override request(search: Search): number {
    return this.breaks.isRepairing(search.target) ? this.breaks.repair(search) : this.widenSearch(search)
  }

  /** An expanding ring, then tries across the whole network with binary back-off. */
  widenSearch(search: Search): number {
    const { target, attempts } = search
    const known = this.routes.find(target)
    const lastHops = known ? this.routes.rows[known + RouteAt.Paths + PathAt.Hops] : 0
    const firstTtl = lastHops ? Math.min(lastHops + TTL_INCREMENT, MAX_HOPS) : TTL_START
    const rings = 1 + Math.max(0, Math.floor((TTL_THRESHOLD - firstTtl) / TTL_INCREMENT))
    if (attempts < rings) return this.sendRequest(target, firstTtl + attempts * TTL_INCREMENT)
    if (attempts - rings > RREQ_RETRIES) return 0
    return Math.min(this.sendRequest(target, MAX_HOPS) << (attempts - rings), MAX_REPLY_WAIT_MS)
  }

  /** A local repair's first request. Returns how long to wait. */
  askNearby(target: number, ttl: number): number {
    return this.sendRequest(target, ttl)
  }

  /** Returns how long a reply may take. */
  sendRequest(target: number, ttl: number): number {
    const { destinationOnly, gratuitousReplies } = this.context.settings
    this.sequence = nextSequence(this.sequence)
    const request = this.newAdvert(Kind.Request, RreqAt.End, target, this.sequence & 0xffff)
    request[PacketAt.Ttl] = ttl
    request[PacketAt.Flags] =
      (destinationOnly ? AodvFlag.DestinationOnly : 0) | (gratuitousReplies ? AodvFlag.Gratuitous : 0)
    request.setAt(RreqAt.Wanted, "i32", UNKNOWN_SEQUENCE)
    this.broadcastRequest(request)
    return this.replyTimes.start(request)
  }

  onRequest(packet: Buffer, from: number): void {
    const { requests, routes } = this
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const target = packet.getAt(PacketAt.Target, "u16")
    const request = requests.of(origin, packet.getAt(PacketAt.Id, "u16"))
    if (!request) return
    if (requests.rows[request + RequestAt.Copies]) return this.onLaterCopy(packet, from, request)
    requests.rows[request + RequestAt.Copies] = 1

    if (this.learn(packet, from, REVERSE_ROUTE_MS)) this.found(origin)
    const back = routes.usable(origin)
    if (!back) return
    this.prolong(back, REVERSE_ROUTE_MS)
    const route = routes.usable(target)
    if (target === this.context.id) {
      this.answer(packet, back, request)
    } else if (route && this.mayAnswer(packet, from, route)) {
      this.answerFromTable(packet, back, route)
    } else if (packet[PacketAt.Ttl] > 1) {
      packet[PacketAt.Ttl]--
      this.advertise(packet, back)
      this.relayRequest(packet)
    }
  }

  relayRequest(packet: Buffer): void {
    this.broadcastRequest(packet)
  }

  /** AODV discards every copy of a request but the first. `request` is its row in `requests`. */
  onLaterCopy(_packet: Buffer, _from: number, _request: number): void {}

  broadcastRequest(packet: Buffer): void {
    const context = this.context
    const ours = this.wantedSequence(packet.getAt(PacketAt.Target, "u16"))
    const theirs = packet.getAt(RreqAt.Wanted, "i32")
    if (ours !== UNKNOWN_SEQUENCE) {
      if (theirs === UNKNOWN_SEQUENCE || isNewer(ours, theirs)) packet.setAt(RreqAt.Wanted, "i32", ours)
    } else if (context.now - context.startedAt < this.lifetimeMs) {
      // 6.13: routes from before a restart may still lead through us, so no relay's answer is safe yet.
      packet[PacketAt.Flags] |= AodvFlag.DestinationOnly
    }
    this.queue.add(EVERYONE, packet, context.random(JITTER_MS))
    this.hellos.noteBroadcast()
  }

  // Replies (6.6, 6.7).

  /** A new number for each answer is at least the one wanted, since a break moves a number on by only one. */
  answer(packet: Buffer, back: number, _request: number): void {
    this.sequence = nextSequence(this.sequence)
    this.queue.add(this.nextHop(back), this.newReply(packet), 0)
  }

  /** The target's own answer to a request. */
  newReply(request: Buffer): Buffer {
    const origin = request.getAt(PacketAt.Origin, "u16")
    const reply = this.newAdvert(Kind.Reply, RrepAt.End, origin, request.getAt(PacketAt.Id, "u16"))
    reply.setAt(RrepAt.Lifetime, "u16", this.lifetimeMs)
    return reply
  }

  /** A relay may answer from a route that is fresh enough, and does not lead back to those who ask. */
  mayAnswer(packet: Buffer, from: number, route: number): boolean {
    const next = this.nextHop(route)
    const wanted = packet.getAt(RreqAt.Wanted, "i32")
    if (packet[PacketAt.Flags] & AodvFlag.DestinationOnly) return false
    if (next === from || next === packet.getAt(PacketAt.Origin, "u16")) return false
    return (
      wanted === UNKNOWN_SEQUENCE || !isNewer(wanted, this.routes.rows.getAt(route + RouteAt.Sequence, "u32"))
    )
  }

  answerFromTable(packet: Buffer, back: number, route: number): void {
    const id = packet.getAt(PacketAt.Id, "u16")
    this.offerRoute(route, back, id)
    if (packet[PacketAt.Flags] & AodvFlag.Gratuitous) this.offerRoute(back, route, id)
  }

  /** Sends a Reply that offers `route` to the far end of `toward`. */
  offerRoute(route: number, toward: number, id: number): void {
    this.passReply(this.replyFromTable(route, this.routes.rows.getAt(toward, "i32"), id), route, toward)
  }

  /** A Reply for `target`, good for as long as our own `route`. */
  replyFromTable(route: number, target: number, id: number): Buffer {
    const rows = this.routes.rows
    const reply = newPacket(Kind.Reply, RrepAt.End, rows.getAt(route, "i32"), target, id)
    const leftMs = rows.getAt(route + RouteAt.ExpiresAt, "u32") - this.context.now
    reply.setAt(RrepAt.Lifetime, "u16", Math.min(leftMs, 0xffff))
    return reply
  }

  onReply(packet: Buffer, from: number): void {
    const source = packet.getAt(PacketAt.Target, "u16")
    const route = this.learn(packet, from, packet.getAt(RrepAt.Lifetime, "u16"))
    if (source === EVERYONE) this.hellos.heard(from)
    if (!route) return
    if (source === this.context.id) this.replyTimes.stop(packet)
    const back = this.routes.usable(source)
    if (back && packet[PacketAt.Ttl] > 1) {
      packet[PacketAt.Ttl]--
      this.passReply(packet, route, back)
    }
    this.found(packet.getAt(PacketAt.Origin, "u16"))
  }

  passReply(reply: Buffer, route: number, back: number): void {
    const next = this.nextHop(back)
    this.advertise(reply, route)
    this.breaks.addPrecursor(route, next)
    this.prolong(back, REVERSE_ROUTE_MS)
    this.queue.add(next, reply, 0)
  }

  /** There is now a route to `target`. */
  found(target: number): void {
    this.breaks.endRepair(target)
    this.discovery.found(target)
  }

  // Breaks (6.8, 6.11).

  override linkFailed(neighbour: number, packets: Buffer[]): void {
    this.giveUpOn(neighbour, packets)
  }

  giveUpOn(neighbour: number, packets: Buffer[]): void {
    // A neighbour that a reply cannot reach may only be able to send. Its requests would hide better ones.
    const neighbours = this.link.neighbours
    const row = packets[0][HopAt.Kind] === Kind.Reply ? neighbours.find(neighbour) : 0
    if (row) neighbours.rows.setAt(row + NeighbourAt.BarredUntil, "u32", this.context.now + BLACKLIST_MS)
    // 6.11: it is data that show a link to be broken. As in ns-2, what waited behind a routing packet, or
    // behind one that is kept for a repair, gets its own try: the neighbour may only have been busy.
    const isControl = packets[0][HopAt.Kind] >= Kind.Greeting
    if (!isControl && !this.breaks.holdForRepair(packets[0], neighbour))
      return this.breaks.loseLink(neighbour, packets)
    for (let i = 1; i < packets.length; i++) this.queue.add(neighbour, packets[i], 0)
  }

  override stranded(packet: Buffer, from: number): void {
    this.breaks.stranded(packet, from)
  }

  /** No message leaves on a route back, so an observer must be told that it lasts longer. */
  private prolong(back: number, lifetimeMs: number): void {
    this.routes.keepAlive(back, lifetimeMs)
    this.routes.changed(back)
  }
}
