// What AODV's multipath descendants share: AOMDV's advertised hop count, under which a node may keep several
// next hops with no loop among them, and a lifetime for each path.

import type { Context } from "../../link/context.js"
import { labelOf, originOf, targetOf } from "../../wire/packets.js"
import { setAdvertisedHops, setSequence } from "../adverts.js"
import { Aodv } from "../aodv/aodv.js"
import { NOT_ADVERTISED, primaryOf } from "../routes.js"
import type { TimedRoutes } from "./timed-routes.js"

export class Multipath extends Aodv {
  constructor(
    context: Context,
    ready: Buffer,
    readonly timed: TimedRoutes,
  ) {
    super(context, ready, timed)
  }

  override tick(): void {
    this.timed.tick()
    this.discovery.tick()
    this.hellos.tick()
  }

  /** `Routes.offer`, for a path with a lifetime of its own. Returns the route, or 0. */
  takePath(advert: Buffer, from: number, cost: number, lifetimeMs: number): number {
    const routes = this.timed
    const route = routes.offer(advert, from, cost, lifetimeMs, false)
    if (!route) return 0
    routes.keepPath(route, routes.pathVia(route, from), lifetimeMs)
    routes.dropExpired(route)
    return route
  }

  /** The first advert under a sequence number gives our longest path's hop count, and so do all after it. */
  advertiseHops(advert: Buffer, route: number): void {
    const routes = this.routes
    if (routes.advertised(route) === NOT_ADVERTISED) {
      let longest = 0
      for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path)) {
        longest = Math.max(longest, routes.hops(path))
      }
      routes.setAdvertised(route, longest)
    }
    setAdvertisedHops(advert, routes.advertised(route))
    setSequence(advert, routes.sequence(route))
  }

  /** Data keep alive the path that they will leave on, and the way back along the one that they came by. */
  override carried(packet: Buffer, from: number): void {
    const routes = this.timed
    const back = routes.usable(originOf(packet))
    const cameBy = back && routes.pathVia(back, from)
    if (cameBy) routes.keepPath(back, cameBy, this.lifetimeMs)
    const route = routes.usable(targetOf(packet))
    if (route) {
      const named = routes.pathLabelled(route, labelOf(packet))
      routes.keepPath(route, named || primaryOf(route), this.lifetimeMs)
    }
    this.hellos.noteTraffic()
  }

  override originated(_packet: Buffer, route: number): void {
    this.timed.keepPath(route, primaryOf(route), this.lifetimeMs)
    this.hellos.noteTraffic()
  }
}
