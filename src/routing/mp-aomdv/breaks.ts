// When a link breaks, its paths go, and word travels back toward each source.

import { Reason } from "../../wire/events.js"
import { NOBODY } from "../../wire/frame.js"
import { Flag, flagsOf, Kind, kindOf, newPacket, originOf, setFlags, targetOf } from "../../wire/packets.js"
import { ERROR_BYTES } from "../adverts.js"
import { FADING_COST, HYSTERESIS_COST } from "../mp.js"
import { isCargo } from "../packets.js"
import type { MpAomdv } from "./mp-aomdv.js"

/** RFC 3561's blacklist: a neighbour that a reply could not reach may only be able to send. */
const BAR_MS = 4000

/** `next` does not answer. The first of `packets` was tried, and the others were waiting for it. */
export function onLinkFailure(router: MpAomdv, next: number, packets: Buffer[]): void {
  const neighbours = router.link.neighbours
  const neighbour = kindOf(packets[0]) === Kind.Reply ? neighbours.find(next) : 0
  if (neighbour && router.mayBeOneWay(neighbour)) neighbours.bar(neighbour, router.context.now + BAR_MS)
  const upstreams: number[] = []
  for (const packet of packets) upstreams.push(upstreamOf(router, packet, next))
  loseLink(router, next, 0)
  for (let i = 0; i < packets.length; i++)
    if (isCargo(packets[i])) router.rescue(packets[i], upstreams[i], i === 0)
}

/** An Error with no target is about the link itself. */
export function onError(router: MpAomdv, error: Buffer, from: number): void {
  const flags = flagsOf(error) & Flag.Fading
  if (targetOf(error) === NOBODY) loseLink(router, from, flags)
  else losePath(router, router.routes.usable(targetOf(error)), from, flags)
}

/**
 * Drops the path through `next`, or marks it if it is only fading, and passes the word toward the source. That
 * then has its next path as the primary, and discovers again only when none is left.
 */
export function losePath(router: MpAomdv, route: number, next: number, flags: number): void {
  const routes = router.routes
  const path = route && routes.pathVia(route, next)
  if (!path) return
  const target = routes.destination(route)
  const upstream = routes.upstream(path)
  if (flags) {
    routes.setCost(path, routes.cost(path) + FADING_COST)
    routes.rank(route, HYSTERESIS_COST)
  } else {
    routes.remove(route, path)
  }
  router.flows.disturb(target)
  if (!router.canMend(target)) sendError(router, upstream, target, flags)
}

export function resendIfOurs(router: MpAomdv, packet: Buffer): void {
  if (router.answersFor(originOf(packet))) router.forward(packet, router.context.id)
  else router.context.drop(packet, Reason.LinkBroken)
}

export function reportNoRoute(router: MpAomdv, packet: Buffer, from: number): void {
  sendError(router, from, targetOf(packet), 0)
  router.context.drop(packet, Reason.NoRoute)
}

export function sendError(router: MpAomdv, to: number, target: number, flags: number): void {
  if (to === NOBODY || to === router.context.id) return
  const error = newPacket(Kind.Error, ERROR_BYTES, router.context.id, target, 0)
  setFlags(error, flags)
  router.queue.add(to, error, 0)
}

function loseLink(router: MpAomdv, next: number, flags: number): void {
  const routes = router.routes
  for (let route = routes.following(0); route; route = routes.following(route)) {
    losePath(router, route, next, flags)
  }
}

/** Who sends through us on the path that cargo was to take. */
function upstreamOf(router: MpAomdv, packet: Buffer, next: number): number {
  const routes = router.routes
  const route = isCargo(packet) ? routes.find(targetOf(packet)) : 0
  const path = route && routes.pathVia(route, next)
  return path ? routes.upstream(path) : NOBODY
}
