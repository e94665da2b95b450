// AOMDV (Marina and Das, 2001): AODV that keeps the disjoint paths which a flood's duplicate copies reveal.
// A path's label is the paper's "firsthop": the node next to the path's far end.

import type { Context } from "../../link/context.js"
import { hasFlag, idOf, originOf, setLabel, targetOf } from "../../wire/packets.js"
import { hopsOf, sequenceOf } from "../adverts.js"
import { REVERSE_ROUTE_MS } from "../aodv/constants.js"
import { AodvFlag, setLifetime } from "../aodv/packets.js"
import { MAX_REPLIES } from "../requests.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, primaryOf } from "../routes.js"
import { nextSequence } from "../sequence.js"
import { Multipath } from "./multipath.js"
import { TimedRoutes } from "./timed-routes.js"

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
    const destination = originOf(advert)
    const route = routes.renew(destination, sequenceOf(advert))
    if (!route) return 0
    const known = routes.pathVia(route, from)
    if (known !== routes.pathLabelled(route, this.routes.labelFor(advert))) return 0
    if (!known && routes.pathCount(route) === routes.width) return 0
    return this.takePath(advert, from, cost, lifetimeMs)
  }

  override advertise(advert: Buffer, route: number): void {
    this.advertisePath(advert, route, this.toldPath(route))
  }

  advertisePath(advert: Buffer, route: number, path: number): void {
    const routes = this.timed
    this.advertiseHops(advert, route)
    setLabel(advert, routes.label(path))
    routes.mark(path)
  }

  /** The path that we have offered before, and so marked, or else the shortest. Labels part paths only while we keep to one. */
  private toldPath(route: number): number {
    const routes = this.timed
    for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path)) {
      if (routes.isMarked(path)) return path
    }
    return primaryOf(route)
  }

  // Requests.

  /** A later copy is never passed on, but may add a path back, and earn a reply of its own. */
  override onLaterCopy(packet: Buffer, from: number, request: number): void {
    const routes = this.routes
    const target = targetOf(packet)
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
    const label = this.isNodeDisjoint() ? this.routes.labelFor(packet) : from
    if (requests.replies(request) === MAX_REPLIES) return
    if (requests.isSpent(request, from) || requests.isSpent(request, label)) return
    requests.spend(request, from, label)
    this.queue.add(from, this.replyTo(packet), 0)
  }

  replyTo(copy: Buffer): Buffer {
    return this.newReply(copy)
  }

  override answerFromTable(packet: Buffer, back: number, route: number): void {
    const id = idOf(packet)
    const request = this.requests.enter(packet)
    this.answerWithFreePath(packet, this.nextHop(back), route, request)
    if (hasFlag(packet, AodvFlag.Gratuitous)) this.offerRoute(back, route, id)
  }

  /** A relay that has a route offers each of its paths to one neighbour. */
  private answerWithFreePath(packet: Buffer, to: number, route: number, request: number): void {
    const routes = this.timed
    const path = this.freePath(route, request)
    if (!path || this.requests.isSpent(request, to)) return
    const source = originOf(packet)
    const next = routes.nextHop(path)
    if (next === to || next === source) return
    const reply = this.replyFromTable(route, source, idOf(packet))
    if (path !== primaryOf(route)) {
      const leftMs = routes.pathExpiresAt(path) - this.context.now
      setLifetime(reply, leftMs)
    }
    this.requests.spend(request, to, next)
    this.sendReply(reply, route, path, to)
  }

  /** Each reply takes another path back. One that finds none free goes no further. */
  override passReply(reply: Buffer, route: number, back: number): void {
    const { requests } = this
    const routes = this.timed
    const request = requests.enterAnswered(reply)
    const path = routes.pathLabelled(route, this.routes.labelFor(reply)) || primaryOf(route)
    const next = routes.nextHop(path)
    // In a storm that has filled the table, one path is better than none.
    const way = request ? this.freePath(back, request) : primaryOf(back)
    if (!way) return
    const to = routes.nextHop(way)
    if (to === next || (request && requests.isSpent(request, next))) return
    if (request) requests.spend(request, to, next)
    routes.keepPath(back, way, REVERSE_ROUTE_MS)
    this.sendReply(reply, route, path, to)
  }

  /** A path of `route` that no reply to this request has used, or 0. A node-disjoint relay serves just one. */
  private freePath(route: number, request: number): number {
    const { requests, routes } = this
    const replies = requests.replies(request)
    if (replies === 0) return this.toldPath(route)
    if (replies === MAX_REPLIES || this.isNodeDisjoint()) return 0
    for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path)) {
      if (!requests.isSpent(request, routes.nextHop(path))) return path
    }
    return 0
  }

  sendReply(reply: Buffer, route: number, path: number, to: number): void {
    this.advertisePath(reply, route, path)
    this.breaks.addPrecursor(route, to)
    this.queue.add(to, reply, 0)
  }
}
