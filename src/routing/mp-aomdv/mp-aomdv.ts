// MP-AOMDV as its paper has it: the discovery of disjoint paths. Their upkeep is in heartbeats.ts and
// breaks.ts, and all that is not in the paper is in refined.ts.

import type { Context } from "../../link/context.js"
import { NeighbourAt } from "../../link/neighbours.js"
import { removeAt } from "../../wire/bytes.js"
import { Note } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { AdvertAt, Flag, HopAt, Kind, MAX_HOPS, PacketAt, SeekAt } from "../../wire/packets.js"
import type { Search } from "../discovery.js"
import { extendPath, HOP_COST, MAX_COST } from "../mp.js"
import { MAX_REPLIES, MAX_REQUESTS, RequestAt, Requests } from "../requests.js"
import { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, NOT_ADVERTISED, PathAt, RouteAt, Routes } from "../routes.js"
import { isNewer, nextSequence } from "../sequence.js"
import { onError, onLinkFailure, reportNoRoute, resendIfOurs } from "./breaks.js"
import { Heartbeats } from "./heartbeats.js"

/** Requests that wait out their jitter, or for more copies. When full, a new one is acted on at once. */
const MAX_PENDING = 6
/** The first ring's radius, and how much wider than the last known path a ring is. */
const FIRST_RING = 6
const RING_STEP = 2
/** Twice the NODE_TRAVERSAL_TIME of RFC 3561: a hop out and a hop back. */
const HOP_WAIT_MS = 80
/** Retries back off up to this, so that a node that returns is found within five seconds. */
const MAX_REPLY_WAIT_MS = 2400
export const JITTER_MS = 20
/** How long the destination gathers copies of a request, so as to answer the strongest. */
export const GATHER_MS = 50
/** How long a path that a flood leaves behind lasts unless it is used. */
const REVERSE_LIFETIME_MS = 6000
/** For this long after a start, an advert with our id may be our last boot's. */
const ECHO_MS = 4000

export class MpAomdv extends Router {
  readonly requests: Requests
  readonly heartbeats: Heartbeats
  private readonly pending: Buffer[] = []
  private readonly pendingAt: number[] = []

  constructor(context: Context, ready: Buffer) {
    super(context, ready, new Routes(context, MAX_ROUTES, MAX_PATHS, PathAt.End))
    // In the paper's long queues a copy can outlast a short memory, and start its flood again.
    this.requests = new Requests(context, context.settings.strict ? 4 * MAX_REQUESTS : MAX_REQUESTS)
    this.heartbeats = new Heartbeats(context, this)
  }

  override control(packet: Buffer, from: number, neighbour: number): void {
    const kind = packet[HopAt.Kind]
    if (kind === Kind.Error) return onError(this, packet, from)
    if (kind > Kind.Error) return this.context.note(Note.Malformed, from)
    const maxMin = this.context.settings.pathMp === "maxmin"
    const cost = extendPath(packet.getAt(AdvertAt.Cost, "u16"), this.linkCost(neighbour), maxMin)
    if (kind === Kind.Heartbeat) this.heartbeats.receive(packet, from, cost)
    else if (packet.getAt(PacketAt.Origin, "u16") === this.context.id) this.onOwnAdvert(packet)
    else if (kind === Kind.Reply) this.onReply(packet, from, cost)
    else if (
      this.link.neighbours.rows.getAt(neighbour + NeighbourAt.BarredUntil, "u32") <= this.context.now
    ) {
      this.onRequest(packet, from, cost)
    }
  }

  override originated(target: number, _route: number): void {
    this.heartbeats.noteTraffic(target)
  }

  override tick(): void {
    const { pending, pendingAt } = this
    this.discovery.tick()
    this.heartbeats.tick()
    for (let i = 0; i < pending.length; i++) {
      if (!this.context.due(pendingAt[i])) continue
      const request = pending[i]
      removeAt(pending, i)
      removeAt(pendingAt, i--)
      this.actOn(request)
    }
  }

  // Discovery.

  /** An expanding ring, then retries across the whole network that back off. */
  override request(search: Search): number {
    const { target, attempts } = search
    const known = this.routes.find(target)
    let ttl = known ? this.routes.rows[known + RouteAt.Paths + PathAt.Hops] + RING_STEP : FIRST_RING
    if (attempts > 0) ttl = attempts > 1 ? MAX_HOPS : 2 * ttl
    ttl = Math.min(ttl, MAX_HOPS)
    this.ask(target, ttl, attempts > 0 ? Flag.Insistent : 0)
    const waitMs = attempts < 2 ? HOP_WAIT_MS * (ttl + 2) : MAX_REPLY_WAIT_MS >> Math.max(0, 4 - attempts)
    return waitMs + this.context.random(waitMs >> 2)
  }

  ask(target: number, ttl: number, flags: number): void {
    this.flood(target, ttl, flags, MAX_COST)
  }

  flood(target: number, ttl: number, flags: number, budget: number): void {
    this.sequence = nextSequence(this.sequence)
    const request = this.newAdvert(Kind.Request, SeekAt.End, target, this.sequence & 0xffff)
    request.setAt(SeekAt.Budget, "u16", budget)
    request[PacketAt.Ttl] = ttl
    request[PacketAt.Flags] = flags
    this.launch(request)
  }

  launch(request: Buffer): void {
    this.queue.add(EVERYONE, request, this.context.random(JITTER_MS >> 1))
  }

  /**
   * Every copy may add a path back to the origin: one for each of the origin's neighbours, strongest
   * first. Only the link-disjoint destination, and a flood for everyone (popularity.ts), keep several that
   * came through the same one.
   */
  onRequest(packet: Buffer, from: number, cost: number): void {
    const { context, requests } = this
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const target = packet.getAt(PacketAt.Target, "u16")
    const isTarget = target === context.id
    if (packet.length < SeekAt.End || cost + (isTarget ? 0 : HOP_COST) > packet.getAt(SeekAt.Budget, "u16"))
      return
    const request = requests.of(origin, packet.getAt(PacketAt.Id, "u16"))
    if (!request) return
    const forAll = target === EVERYONE
    const labelsDiffer = !forAll && !(isTarget && this.isLinkDisjoint())
    if (this.routes.offer(packet, from, cost, forAll ? this.lifetimeMs : REVERSE_LIFETIME_MS, labelsDiffer)) {
      this.discovery.found(origin)
    }
    const rows = requests.rows
    const copies = rows[request + RequestAt.Copies]
    // The origin's own repeats say nothing of who else has heard it.
    if (copies === 0 || (from !== origin && copies < 0xff)) rows[request + RequestAt.Copies]++
    const delayMs = this.delayMs(packet, cost, request)
    if (copies === 0) {
      if (!this.defer(packet, delayMs)) this.actOn(packet)
    } else if (isTarget && rows[request + RequestAt.Replies] > 0) {
      this.answer(packet, request)
    } else if (rows[request + RequestAt.Relayed] === 0) {
      this.hasten(packet, delayMs)
    }
  }

  /** How long after this copy to act on its request. */
  delayMs(packet: Buffer, _cost: number, _request: number): number {
    return this.paperDelayMs(packet)
  }

  paperDelayMs(packet: Buffer): number {
    return packet.getAt(PacketAt.Target, "u16") === this.context.id
      ? GATHER_MS
      : this.context.random(JITTER_MS)
  }

  /** A later copy brings its request's turn forward, if it is good enough to deserve a much shorter wait. */
  private hasten(copy: Buffer, delayMs: number): void {
    const { pending, pendingAt, context } = this
    for (let i = 0; i < pending.length; i++) {
      const same =
        pending[i].getAt(PacketAt.Origin, "u16") === copy.getAt(PacketAt.Origin, "u16") &&
        pending[i].getAt(PacketAt.Id, "u16") === copy.getAt(PacketAt.Id, "u16")
      if (same && pendingAt[i] > context.now + delayMs + GATHER_MS) pendingAt[i] = context.after(delayMs)
    }
  }

  /** Calls `actOn` after `delayMs`. False if there is no room to keep the request. */
  defer(request: Buffer, delayMs: number): boolean {
    if (this.pending.length === MAX_PENDING) return false
    this.pending.push(request)
    this.pendingAt.push(this.context.after(delayMs))
    return true
  }

  /** Once for each request: the destination answers it, and any other node passes one copy on. */
  actOn(packet: Buffer): void {
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const request = this.requests.of(origin, packet.getAt(PacketAt.Id, "u16"))
    const route = this.routes.usable(origin)
    if (!request || !route) return
    const to = this.relayTo(packet, request)
    if (to < 0) return
    if (packet.getAt(PacketAt.Target, "u16") === this.context.id) {
      this.sequence = nextSequence(this.sequence)
      this.answer(packet, request)
    } else if (packet[PacketAt.Ttl] > 1) {
      packet[PacketAt.Ttl]--
      this.advertise(packet, route, route + RouteAt.Paths)
      this.requests.rows.setAt(request + RequestAt.Label, "u16", packet.getAt(PacketAt.Label, "u16"))
      this.queue.add(to, packet, 0)
    }
  }

  /** Who hears our copy of a request; or -1 to leave the request be, even as its destination. */
  relayTo(_packet: Buffer, _request: number): number {
    return EVERYONE
  }

  /** The destination replies along each path back that no reply has taken yet. */
  answer(packet: Buffer, request: number): void {
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const id = packet.getAt(PacketAt.Id, "u16")
    while (this.passReply(this.newAdvert(Kind.Reply, AdvertAt.End, origin, id), request, NOBODY)) continue
  }

  /**
   * A node-disjoint relay passes on one reply for each request, whichever way its reverse path has moved
   * since, so no two paths can share it. A link-disjoint relay passes each to another previous hop.
   */
  onReply(packet: Buffer, from: number, cost: number): void {
    const { routes, requests } = this
    const destination = packet.getAt(PacketAt.Origin, "u16")
    const source = packet.getAt(PacketAt.Target, "u16")
    const taken = routes.offer(packet, from, cost, this.lifetimeMs, true)
    const route = routes.usable(destination)
    if (!route) return
    if (taken) this.discovery.found(destination)
    if (source === this.context.id || packet[PacketAt.Ttl] <= 1) return
    // A reply that a later discovery has overtaken goes on with that one's path.
    const known = routes.rows.getAt(route + RouteAt.Sequence, "u32")
    if (!taken && !isNewer(known, packet.getAt(AdvertAt.Sequence, "u32"))) return
    const request = requests.of(source, packet.getAt(PacketAt.Id, "u16"))
    if (!request || (requests.rows[request + RequestAt.Replies] > 0 && !this.isLinkDisjoint())) return
    packet[PacketAt.Ttl]--
    this.advertise(
      packet,
      route,
      (taken && routes.pathWith(route, PathAt.Next, from)) || route + RouteAt.Paths,
    )
    this.passReply(packet, request, this.preferredLabel(request))
  }

  /** The paper's relay sends a reply along its strongest path back, even if it forwarded another's copy. */
  preferredLabel(_request: number): number {
    return NOBODY
  }

  /** Sends a reply along the preferred, or else the strongest, of the paths back that are still free. */
  private passReply(reply: Buffer, request: number, preferred: number): boolean {
    const { routes, requests } = this
    const rows = routes.rows
    const route = routes.usable(reply.getAt(PacketAt.Target, "u16"))
    if (!route || requests.rows[request + RequestAt.Replies] === MAX_REPLIES) return false
    let chosen = 0
    for (let path = route + RouteAt.Paths; path < routes.end(route); path += PathAt.End) {
      const label = rows.getAt(path + PathAt.Label, "u16")
      if (requests.isSpent(request, rows.getAt(path, "u16"))) continue
      if (!this.isLinkDisjoint() && requests.isSpent(request, label)) continue
      if (!chosen || label === preferred) chosen = path
    }
    if (!chosen) return false
    const next = rows.getAt(chosen, "u16")
    requests.spend(request, next, this.isLinkDisjoint() ? next : rows.getAt(chosen + PathAt.Label, "u16"))
    this.queue.add(next, reply, 0)
    return true
  }

  /** Rewrites a Request or Reply to offer our own `path`. The first time, that fixes our hop count. */
  private advertise(packet: Buffer, route: number, path: number): void {
    const routes = this.routes
    const rows = routes.rows
    packet.setAt(AdvertAt.Sequence, "u32", rows.getAt(route + RouteAt.Sequence, "u32"))
    packet.setAt(AdvertAt.Cost, "u16", rows.getAt(path + PathAt.Cost, "u16"))
    packet.setAt(PacketAt.Label, "u16", rows.getAt(path + PathAt.Label, "u16"))
    if (rows[route + RouteAt.Advertised] === NOT_ADVERTISED) {
      rows[route + RouteAt.Advertised] = rows[path + PathAt.Hops]
      for (path = routes.end(route) - PathAt.End; path >= route + RouteAt.Paths; path -= PathAt.End) {
        if (!routes.isLoopFree(route, rows.getAt(path, "u16"), rows[path + PathAt.Hops]))
          routes.remove(route, path)
      }
    }
    packet[AdvertAt.Hops] = rows[route + RouteAt.Advertised]
  }

  /** Our own adverts come back all the time. One with a number that we never used is another board's. */
  private onOwnAdvert(packet: Buffer): void {
    const context = this.context
    const ours = !isNewer(packet.getAt(AdvertAt.Sequence, "u32"), this.sequence)
    if (!ours && context.now - context.startedAt > ECHO_MS) context.noteConflict(context.id)
  }

  isLinkDisjoint(): boolean {
    return this.context.settings.disjoint === "link"
  }

  // Breaks.

  override linkFailed(neighbour: number, packets: Buffer[]): void {
    onLinkFailure(this, neighbour, packets)
  }

  /** A message's packet has lost its next hop. `upstream` is where it came from, if that is known. */
  rescue(packet: Buffer, _upstream: number): void {
    resendIfOurs(this, packet)
  }

  override stranded(packet: Buffer, from: number): void {
    reportNoRoute(this, packet, from)
  }

  /** A path has broken or is fading. Whether that is settled here; in the paper, the source must always hear. */
  absorbs(_target: number): boolean {
    return false
  }
}
