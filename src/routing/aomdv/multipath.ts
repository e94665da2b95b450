// What AODV's multipath descendants share: AOMDV's advertised hop count, under which a node may keep several
// next hops with no loop among them, and a lifetime for each path.

import type { Context } from "../../link/context.js"
import { AdvertAt, PacketAt } from "../../wire/packets.js"
import { Aodv } from "../aodv/aodv.js"
import { NOT_ADVERTISED, PathAt, RouteAt } from "../routes.js"
import { TimedPathAt, type TimedRoutes } from "./timed-routes.js"

export class Multipath extends Aodv {
  constructor(
    context: Context,
    ready: Buffer,
    readonly timed: TimedRoutes,
  ) {
    super(context, ready, timed)
  }

  /** `Routes.offer`, for a path with a lifetime of its own. Returns the route, or 0. */
  takePath(advert: Buffer, from: number, cost: number, lifetimeMs: number): number {
    const routes = this.timed
    const route = routes.offer(advert, from, cost, lifetimeMs, false)
    if (route) routes.keepPath(route, routes.pathWith(route, PathAt.Next, from), lifetimeMs)
    return route
  }

  /** The first advert under a sequence number gives our longest path's hop count, and so do all after it. */
  advertiseHops(advert: Buffer, route: number): void {
    const routes = this.routes
    const rows = routes.rows
    if (rows[route + RouteAt.Advertised] === NOT_ADVERTISED) {
      let longest = 0
      for (let path = route + RouteAt.Paths; path < routes.end(route); path += TimedPathAt.End) {
        longest = Math.max(longest, rows[path + PathAt.Hops])
      }
      rows[route + RouteAt.Advertised] = longest
    }
    advert[AdvertAt.Hops] = rows[route + RouteAt.Advertised]
    advert.setAt(AdvertAt.Sequence, "u32", rows.getAt(route + RouteAt.Sequence, "u32"))
  }

  /** Data keep alive the path that they will leave on, and the way back along the one that they came by. */
  override carried(packet: Buffer, from: number): void {
    const routes = this.timed
    const back = routes.usable(packet.getAt(PacketAt.Origin, "u16"))
    const cameBy = back && routes.pathWith(back, PathAt.Next, from)
    if (cameBy) routes.keepPath(back, cameBy, this.lifetimeMs)
    const route = routes.usable(packet.getAt(PacketAt.Target, "u16"))
    if (route) {
      const named = routes.pathWith(route, PathAt.Label, packet.getAt(PacketAt.Label, "u16"))
      routes.keepPath(route, named || route + RouteAt.Paths, this.lifetimeMs)
    }
    this.hellos.noteTraffic()
  }

  override originated(_target: number, route: number): void {
    this.timed.keepPath(route, route + RouteAt.Paths, this.lifetimeMs)
    this.hellos.noteTraffic()
  }
}
