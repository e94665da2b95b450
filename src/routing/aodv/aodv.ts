// AODV, RFC 3561: route discovery. Breaks are in breaks.ts, and HELLOs in hellos.ts.
// The numbers in comments are the RFC's sections. docs/baselines.md lists where this departs from it.

import type { Context } from "../../link/context.js"
import { Note } from "../../wire/events.js"
import { EVERYONE } from "../../wire/frame.js"
import {
  addFlag,
  hasFlag,
  idOf,
  Kind,
  kindOf,
  MAX_HOPS,
  newPacket,
  originOf,
  setFlags,
  setLabel,
  setTtl,
  spendHop,
  targetOf,
} from "../../wire/packets.js"
import { hopsOf, setAdvertisedHops, setSequence } from "../adverts.js"
import { Requests } from "../requests.js"
import { Router } from "../router.js"
import { NOT_ADVERTISED, primaryOf, type Routes } from "../routes.js"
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
import {
  AodvFlag,
  lifetimeOf,
  RrepAt,
  RreqAt,
  setLifetime,
  setWanted,
  UNKNOWN_SEQUENCE,
  wantedOf,
} from "./packets.js"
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
    const kind = kindOf(packet)
    const isOurs = originOf(packet) === context.id
    if (kind === Kind.Request && packet.length >= RreqAt.End) {
      if (!isOurs && this.link.neighbours.barredUntil(neighbour) <= context.now) this.onRequest(packet, from)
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
    return this.routes.offer(advert, from, hopsOf(advert), lifetimeMs, false)
  }

  /** Makes a Request or Reply offer our own route. The hop count that we have told may fall, but never rise. */
  advertise(advert: Buffer, route: number): void {
    const routes = this.routes
    const hops = Math.min(routes.advertised(route), routes.hops(primaryOf(route)))
    routes.setAdvertised(route, hops)
    setAdvertisedHops(advert, hops)
    setSequence(advert, routes.sequence(route))
    setLabel(advert, routes.label(primaryOf(route)))
  }

  /** The oldest sequence number under which we would take a route to `target`. */
  wantedSequence(target: number): number {
    const route = this.routes.find(target)
    return route ? this.routes.sequence(route) : UNKNOWN_SEQUENCE
  }

  /** Others may still route through us by a route that has expired, so that counts as a break, and its number moves on. */
  retireIfExpired(target: number): void {
    const routes = this.routes
    const route = routes.find(target)
    const isLost = route && !routes.usable(target) && routes.advertised(route) !== NOT_ADVERTISED
    if (isLost && !this.breaks.keepsSequence(target))
      routes.renew(target, nextSequence(routes.sequence(route)))
  }

  nextHop(route: number): number {
    return this.routes.nextHop(primaryOf(route))
  }

  /** Data keep alive the way back to their source, too. */
  override carried(packet: Buffer, from: number): void {
    const routes = this.routes
    const back = routes.usable(originOf(packet))
    if (back && routes.pathVia(back, from)) this.prolong(back, this.lifetimeMs)
    this.hellos.noteTraffic()
  }

  override originated(_packet: Buffer, _route: number): void {
    this.hellos.noteTraffic()
  }

  // Requests (6.3 to 6.5).

  override request(target: number, attempt: number): number {
    return this.breaks.isRepairing(target)
      ? this.breaks.repair(target, attempt)
      : this.widenSearch(target, attempt)
  }

  /** An expanding ring, then tries across the whole network with binary back-off. */
  widenSearch(target: number, attempt: number): number {
    const known = this.routes.find(target)
    const lastHops = known ? this.routes.hops(primaryOf(known)) : 0
    const firstTtl = lastHops ? Math.min(lastHops + TTL_INCREMENT, MAX_HOPS) : TTL_START
    const rings = 1 + Math.max(0, Math.floor((TTL_THRESHOLD - firstTtl) / TTL_INCREMENT))
    if (attempt < rings) return this.sendRequest(target, firstTtl + attempt * TTL_INCREMENT)
    if (attempt - rings > RREQ_RETRIES) return 0
    return Math.min(this.sendRequest(target, MAX_HOPS) << (attempt - rings), MAX_REPLY_WAIT_MS)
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
    setTtl(request, ttl)
    setFlags(
      request,
      (destinationOnly ? AodvFlag.DestinationOnly : 0) | (gratuitousReplies ? AodvFlag.Gratuitous : 0),
    )
    setWanted(request, UNKNOWN_SEQUENCE)
    this.broadcastRequest(request)
    return this.replyTimes.start(request)
  }

  onRequest(packet: Buffer, from: number): void {
    const { requests, routes } = this
    const origin = originOf(packet)
    const target = targetOf(packet)
    const request = requests.enter(packet)
    if (!request) return
    if (requests.copies(request)) return this.onLaterCopy(packet, from, request)
    requests.setCopies(request, 1)

    if (this.learn(packet, from, REVERSE_ROUTE_MS)) this.found(origin)
    const back = routes.usable(origin)
    if (!back) return
    this.prolong(back, REVERSE_ROUTE_MS)
    const route = routes.usable(target)
    if (target === this.context.id) {
      this.answer(packet, back, request)
    } else if (route && this.mayAnswer(packet, from, route)) {
      this.answerFromTable(packet, back, route)
    } else if (this.mayPassOn(packet)) {
      spendHop(packet)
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
    this.retireIfExpired(targetOf(packet))
    const ours = this.wantedSequence(targetOf(packet))
    const theirs = wantedOf(packet)
    if (ours !== UNKNOWN_SEQUENCE) {
      if (theirs === UNKNOWN_SEQUENCE || isNewer(ours, theirs)) setWanted(packet, ours)
    } else if (context.now - context.startedAt < this.lifetimeMs) {
      // 6.13: routes from before a restart may still lead through us, so no relay's answer is safe yet.
      addFlag(packet, AodvFlag.DestinationOnly)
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
    const origin = originOf(request)
    const reply = this.newAdvert(Kind.Reply, RrepAt.End, origin, idOf(request))
    setLifetime(reply, this.lifetimeMs)
    return reply
  }

  /** A relay may answer from a route that is fresh enough, and does not lead back to those who ask. */
  mayAnswer(packet: Buffer, from: number, route: number): boolean {
    const next = this.nextHop(route)
    const wanted = wantedOf(packet)
    if (hasFlag(packet, AodvFlag.DestinationOnly) || !this.relays) return false
    if (next === from || next === originOf(packet)) return false
    return wanted === UNKNOWN_SEQUENCE || !isNewer(wanted, this.routes.sequence(route))
  }

  answerFromTable(packet: Buffer, back: number, route: number): void {
    const id = idOf(packet)
    this.offerRoute(route, back, id)
    if (hasFlag(packet, AodvFlag.Gratuitous)) this.offerRoute(back, route, id)
  }

  /** Sends a Reply that offers `route` to the far end of `toward`. */
  offerRoute(route: number, toward: number, id: number): void {
    this.passReply(this.replyFromTable(route, this.routes.destination(toward), id), route, toward)
  }

  /** A Reply for `target`, good for as long as our own `route`. */
  replyFromTable(route: number, target: number, id: number): Buffer {
    const routes = this.routes
    const reply = newPacket(Kind.Reply, RrepAt.End, routes.destination(route), target, id)
    const leftMs = routes.expiresAt(route) - this.context.now
    setLifetime(reply, Math.min(leftMs, 0xffff))
    return reply
  }

  onReply(packet: Buffer, from: number): void {
    const source = targetOf(packet)
    const route = this.learn(packet, from, lifetimeOf(packet))
    if (source === EVERYONE) this.hellos.heard(from)
    if (!route) return
    if (source === this.context.id) this.replyTimes.stop(packet)
    const back = this.routes.usable(source)
    if (back && this.mayPassOn(packet)) {
      spendHop(packet)
      this.passReply(packet, route, back)
    }
    this.found(originOf(packet))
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
    const row = kindOf(packets[0]) === Kind.Reply ? neighbours.find(neighbour) : 0
    if (row) neighbours.bar(row, this.context.now + BLACKLIST_MS)
    // 6.11: it is data that show a link to be broken. As in ns-2, what waited behind a routing packet, or
    // behind one that is kept for a repair, gets its own try: the neighbour may only have been busy.
    const isControl = kindOf(packets[0]) >= Kind.Greeting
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
