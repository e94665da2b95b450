// What a node tells others of its own paths, in requests and in replies.

import { setLabel } from "../../wire/packets.js"
import { setAdvertisedHops, setCost, setSequence } from "../adverts.js"
import { NOT_ADVERTISED, primaryOf, type Routes } from "../routes.js"

/** Rewrites a Request or Reply to offer our own `path`. */
export function advertise(routes: Routes, advert: Buffer, route: number, path: number): void {
  setSequence(advert, routes.sequence(route))
  setCost(advert, routes.cost(path))
  setLabel(advert, routes.label(path))
  if (routes.advertised(route) === NOT_ADVERTISED) fixHopCount(routes, route, routes.hops(path))
  setAdvertisedHops(advert, routes.advertised(route))
}

/** Others will count on the hop count that we first tell, so paths that it does not keep free of loops must go. */
export function fixHopCount(routes: Routes, route: number, hops: number): void {
  routes.setAdvertised(route, hops)
  for (let path = routes.before(routes.end(route)); path >= primaryOf(route); path = routes.before(path)) {
    if (!routes.isLoopFree(route, routes.nextHop(path), routes.hops(path))) routes.remove(route, path)
  }
}
