// The upkeep of paths: heartbeats go out along each and come back, and so keep its MP up to date.

import { answerTo, Flag, hasFlag, Kind, originOf, setFlags, setLabel, targetOf } from "../../wire/packets.js"
import { ADVERT_BYTES, setCost } from "../adverts.js"
import { HYSTERESIS_COST } from "../mp.js"
import { primaryOf, type Routes } from "../routes.js"
import type { Flow } from "./flows.js"
import type { MpAomdv } from "./mp-aomdv.js"

/** A path is given up when this many heartbeats in a row have not come back. */
const MAX_MISSES = 2

/** One heartbeat along each path, starting from an MP of 1. With a single path there is nothing to choose. */
export function beat(router: MpAomdv, flow: Flow): void {
  const routes = router.routes
  const route = routes.usable(flow.target)
  flow.messages = 0
  if (!route) return
  dropSilentPaths(routes, route)
  if (routes.pathCount(route) < 2) return
  for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path))
    sendHeartbeat(router, flow.target, path)
}

export function sendHeartbeat(router: MpAomdv, target: number, path: number): void {
  const routes = router.routes
  const heartbeat = router.newAdvert(Kind.Heartbeat, ADVERT_BYTES, target, 0)
  setFlags(heartbeat, Flag.Trailed)
  setLabel(heartbeat, routes.label(path))
  routes.setMisses(path, routes.misses(path) + 1)
  router.queue.add(routes.nextHop(path), heartbeat, 0)
}

/** The last path stays, since it may be the way back that is broken. */
function dropSilentPaths(routes: Routes, route: number): void {
  for (let path = routes.before(routes.end(route)); path >= primaryOf(route); path = routes.before(path)) {
    if (routes.misses(path) >= MAX_MISSES && routes.pathCount(route) > 1) routes.remove(route, path)
  }
}

/**
 * Each relay multiplies in the MP of the link that it came over, as `cost` has. The destination starts a
 * new heartbeat back along the same relays.
 */
export function onHeartbeat(router: MpAomdv, heartbeat: Buffer, from: number, cost: number): void {
  measurePath(router, originOf(heartbeat), from, cost)
  if (!router.answersFor(targetOf(heartbeat))) {
    setCost(heartbeat, cost)
    router.relay(heartbeat, from)
  } else if (!hasFlag(heartbeat, Flag.Returning)) {
    router.sendBack(answerTo(heartbeat, Kind.Heartbeat, ADVERT_BYTES))
  }
}

/**
 * Each node on the way learns the MP of its path to whichever end a heartbeat came from. The primary yields
 * only to a path 1.2 times as strong.
 */
function measurePath(router: MpAomdv, end: number, next: number, cost: number): void {
  const routes = router.routes
  const route = routes.usable(end)
  const path = route && routes.pathVia(route, next)
  if (!path) return
  const flow = router.flows.to(end)
  if (flow && Math.abs(cost - routes.cost(path)) >= HYSTERESIS_COST) flow.stretch = 1
  routes.setCost(path, cost)
  routes.setMisses(path, 0)
  routes.keepAlive(route, router.lifetimeMs)
  routes.rank(route, HYSTERESIS_COST)
}
