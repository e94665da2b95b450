// AOMDV (Marina and Das, 2001): AODV that keeps the disjoint paths which a flood's duplicate copies reveal.
// A path's label is the paper's "firsthop": the node next to the path's far end.

import type { Context } from "../../link/context.js"
import { NOBODY } from "../../wire/frame.js"
import { AdvertAt, PacketAt } from "../../wire/packets.js"
import { REVERSE_ROUTE_MS } from "../aodv/constants.js"
import { AodvFlag, hopsOf, RrepAt } from "../aodv/packets.js"
import { MAX_REPLIES, RequestAt } from "../requests.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, PathAt, RouteAt } from "../routes.js"
import { nextSequence } from "../sequence.js"
import { Multipath } from "./multipath.js"
import { TimedPathAt, TimedRoutes } from "./timed-routes.js"

/** Marks a path that we have offered to others. */
const TOLD = 1

export function aomdv(context: Context, ready: Buffer): Router {
  return new Aomdv(context, ready, new TimedRoutes(context, MAX_ROUTES, MAX_PATHS))
}

export class Aomdv extends Multipath {
  isNodeDisjoint(): boolean {
    return this.context.settings.disjoint === "node"
  }

  // Routes.

  override learn(advert: Buffer, from: number, lifetimeMs: number): number {
    return this.addDisjointPath(advert, from, hopsOf(advert), lifetimeMs)
  }

  /** A path joins the list if it is loop-free, and both its next hop and its label are new. None is replaced. */
  addDisjointPath(advert: Buffer, from: number, cost: number, lifetimeMs: number): number {
    const routes = this.routes
    const destination = advert.getAt(PacketAt.Origin, "u16")
    routes.usable(destination)
    const route = routes.renew(destination, advert.getAt(AdvertAt.Sequence, "u32"))
    if (!route) return 0
    const known = routes.pathWith(route, PathAt.Next, from)
    if (known !== routes.pathWith(route, PathAt.Label, this.labelOf(advert))) return 0
    if (!known && routes.rows[route + RouteAt.PathCount] === routes.width) return 0
    return this.takePath(advert, from, cost, lifetimeMs)
  }

  /** An advert has no label until its origin's neighbour gives it one. */
  labelOf(advert: Buffer): number {
    const label = advert.getAt(PacketAt.Label, "u16")
    return label === NOBODY ? this.context.id : label
  }

  override advertise(advert: Buffer, route: number): void {
    this.advertisePath(advert, route, this.toldPath(route))
  }

  advertisePath(advert: Buffer, route: number, path: number): void {
    const rows = this.routes.rows
    this.advertiseHops(advert, route)
    advert.setAt(PacketAt.Label, "u16", rows.getAt(path + PathAt.Label, "u16"))
    rows[path + TimedPathAt.Marks] = TOLD
  }

  /** The path that we have offered before, or else the shortest. Labels part paths only while we keep to one. */
  private toldPath(route: number): number {
    const routes = this.routes
    for (let path = route + RouteAt.Paths; path < routes.end(route); path += TimedPathAt.End) {
      if (routes.rows[path + TimedPathAt.Marks] === TOLD) return path
    }
    return route + RouteAt.Paths
  }

  // Requests.

  /** A later copy is never passed on, but may add a path back, and earn a reply of its own. */
  override onLaterCopy(packet: Buffer, from: number, request: number): void {
    const routes = this.routes
    const target = packet.getAt(PacketAt.Target, "u16")
    const back = this.learn(packet, from, REVERSE_ROUTE_MS)
    if (target === this.context.id) return this.answerCopy(packet, from, request)
    const route = back && routes.usable(target)
    if (route && this.mayAnswer(packet, from, route)) this.answerWithFreePath(packet, from, route, request)
  }

  // Replies. A request's row lists the neighbours that its replies have used, on either side of us.

  override answer(packet: Buffer, back: number, request: number): void {
    this.sequence = nextSequence(this.sequence)
    this.answerCopy(packet, this.nextHop(back), request)
  }

  /** The target answers three neighbours: for link-disjoint paths, whatever their copies' labels. */
  private answerCopy(packet: Buffer, from: number, request: number): void {
    const requests = this.requests
    const label = this.isNodeDisjoint() ? this.labelOf(packet) : from
    if (requests.rows[request + RequestAt.Replies] === MAX_REPLIES) return
    if (requests.isSpent(request, from) || requests.isSpent(request, label)) return
    requests.spend(request, from, label)
    this.queue.add(from, this.replyTo(packet), 0)
  }

  replyTo(copy: Buffer): Buffer {
    return this.newReply(copy)
  }

  override answerFromTable(packet: Buffer, back: number, route: number): void {
    const id = packet.getAt(PacketAt.Id, "u16")
    const request = this.requests.of(packet.getAt(PacketAt.Origin, "u16"), id)
    this.answerWithFreePath(packet, this.nextHop(back), route, request)
    if (packet[PacketAt.Flags] & AodvFlag.Gratuitous) this.offerRoute(back, route, id)
  }

  /** A relay that has a route offers each of its paths to one neighbour. */
  private answerWithFreePath(packet: Buffer, to: number, route: number, request: number): void {
    const rows = this.routes.rows
    const path = this.freePath(route, request)
    if (!path || this.requests.isSpent(request, to)) return
    const source = packet.getAt(PacketAt.Origin, "u16")
    const next = rows.getAt(path + PathAt.Next, "u16")
    if (next === to || next === source) return
    const reply = this.replyFromTable(route, source, packet.getAt(PacketAt.Id, "u16"))
    if (path !== route + RouteAt.Paths) {
      const leftMs = rows.getAt(path + TimedPathAt.ExpiresAt, "u32") - this.context.now
      reply.setAt(RrepAt.Lifetime, "u16", leftMs)
    }
    this.requests.spend(request, to, next)
    this.sendReply(reply, route, path, to)
  }

  /** Each reply takes another path back. One that finds none free goes no further. */
  override passReply(reply: Buffer, route: number, back: number): void {
    const { requests } = this
    const routes = this.timed
    const rows = routes.rows
    const request = requests.of(reply.getAt(PacketAt.Target, "u16"), reply.getAt(PacketAt.Id, "u16"))
    const path = routes.pathWith(route, PathAt.Label, this.labelOf(reply)) || route + RouteAt.Paths
    const next = rows.getAt(path + PathAt.Next, "u16")
    // In a storm that has filled the table, one path is better than none.
    const way = request ? this.freePath(back, request) : back + RouteAt.Paths
    if (!way) return
    const to = rows.getAt(way + PathAt.Next, "u16")
    if (to === next || (request && requests.isSpent(request, next))) return
    if (request) requests.spend(request, to, next)
    routes.keepPath(back, way, REVERSE_ROUTE_MS)
    this.sendReply(reply, route, path, to)
  }

  /** A path of `route` that no reply to this request has used, or 0. A node-disjoint relay serves just one. */
  private freePath(route: number, request: number): number {
    const { requests, routes } = this
    const replies = requests.rows[request + RequestAt.Replies]
    if (replies === 0) return this.toldPath(route)
    if (replies === MAX_REPLIES || this.isNodeDisjoint()) return 0
    for (let path = route + RouteAt.Paths; path < routes.end(route); path += TimedPathAt.End) {
      if (!requests.isSpent(request, routes.rows.getAt(path + PathAt.Next, "u16"))) return path
    }
    return 0
  }

  sendReply(reply: Buffer, route: number, path: number, to: number): void {
    this.advertisePath(reply, route, path)
    this.breaks.addPrecursor(route, to)
    this.queue.add(to, reply, 0)
  }
}
