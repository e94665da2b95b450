// What AODV does when a route breaks: errors (RFC 3561, 6.11) and local repair (6.12).

import type { Context } from "../../link/context.js"
import { FIRST_ROW } from "../../link/table.js"
import { removeAt } from "../../wire/bytes.js"
import { Reason } from "../../wire/events.js"
import { NOBODY } from "../../wire/frame.js"
import { HopAt, Kind, MAX_HOPS, PacketAt, trailStart } from "../../wire/packets.js"
import { MAX_SEARCHES, type Search } from "../discovery.js"
import { PathAt, RouteAt } from "../routes.js"
import { isNewer, nextSequence } from "../sequence.js"
import type { Aodv } from "./aodv.js"
import { LOCAL_ADD_TTL, MAX_REPAIR_TTL } from "./constants.js"
import { Errors } from "./errors.js"
import { AodvFlag, LostAt, UNKNOWN_SEQUENCE } from "./packets.js"

interface Repair {
  target: number
  /** Of the route that broke. */
  hops: number
  ttl: number
}

export class Breaks {
  localRepair: boolean
  /** The RFC moves the sequence number on before a repair. ns-2 does not, so relays may answer with old routes. */
  renewsToRepair = true
  /** In ns-2, a packet that fails at a former next hop has the present route repaired too. */
  blamesAnyHop = false
  private readonly errors: Errors
  /** Each has a search, and there are no more of them than that: when full, the oldest goes. */
  private readonly repairs: Repair[] = []

  constructor(
    private readonly context: Context,
    private readonly router: Aodv,
  ) {
    this.localRepair = context.settings.localRepair ?? true
    this.errors = new Errors(context, router.queue)
  }

  addPrecursor(route: number, neighbour: number): void {
    this.errors.addPrecursor(this.router.routes.rows.getAt(route, "i32"), neighbour)
  }

  /** The neighbour no longer answers. `packets` were waiting for it. */
  loseLink(neighbour: number, packets: Buffer[]): void {
    const { context, router } = this
    const { rows, rowBytes } = router.routes
    for (let route = FIRST_ROW; route < rows.length; route += rowBytes) {
      if (rows[route + RouteAt.PathCount])
        this.losePath(rows.getAt(route, "i32"), neighbour, UNKNOWN_SEQUENCE)
    }
    this.errors.send()
    for (const packet of packets) {
      if (packet[HopAt.Kind] !== Kind.Data) continue
      const target = packet.getAt(PacketAt.Target, "u16")
      if (router.routes.usable(target)) router.forward(packet, context.id)
      else if (this.isRepairing(target)) router.discovery.hold(packet)
      else context.drop(packet, Reason.LinkBroken)
    }
  }

  /** A packet that we are to relay has no route. */
  stranded(packet: Buffer, from: number): void {
    const { context, errors, router } = this
    const target = packet.getAt(PacketAt.Target, "u16")
    if (this.isRepairing(target)) return router.discovery.hold(packet)
    if (from !== context.id) errors.addPrecursor(target, from)
    errors.report(target, router.wantedSequence(target), 0)
    errors.send()
    context.drop(packet, Reason.NoRoute)
  }

  onError(packet: Buffer, from: number): void {
    const routes = this.router.routes
    const flags = packet[PacketAt.Flags] & AodvFlag.NoDelete
    for (let at = PacketAt.End; at + LostAt.End <= trailStart(packet); at += LostAt.End) {
      const target = packet.getAt(at + LostAt.Destination, "u16")
      const sequence = packet.getAt(at + LostAt.Sequence, "i32")
      const route = routes.usable(target)
      if (!flags) this.losePath(target, from, sequence)
      else if (route && routes.pathWith(route, PathAt.Next, from)) this.errors.report(target, sequence, flags)
    }
    this.errors.send()
  }

  /** Drops the path through `next`. If that was the last, the sequence number moves on and precursors are told. */
  private losePath(target: number, next: number, reported: number): void {
    const routes = this.router.routes
    const route = routes.usable(target)
    const path = route && routes.pathWith(route, PathAt.Next, next)
    if (!path) return
    const upstream = routes.rows.getAt(path + PathAt.Upstream, "u16")
    if (upstream !== NOBODY) this.errors.addPrecursor(target, upstream)
    routes.remove(route, path)
    if (routes.rows[route + RouteAt.PathCount] || this.keepsSequence(target)) return
    const known = routes.rows.getAt(route + RouteAt.Sequence, "u32")
    const sequence = reported >= 0 && isNewer(reported, known) ? reported : nextSequence(known)
    routes.renew(target, sequence)
    if (!this.isRepairing(target)) this.errors.report(target, sequence, 0)
  }

  // Local repair.

  /** Keeps a packet that `neighbour` did not take, if its route is being repaired or may be. Other routes stay. */
  holdForRepair(packet: Buffer, neighbour: number): boolean {
    const target = packet.getAt(PacketAt.Target, "u16")
    const route = this.blamesAnyHop ? this.router.routes.usable(target) : 0
    const blamed = route ? this.router.nextHop(route) : neighbour
    if (this.mayRepair(packet, blamed)) {
      this.startRepair(packet)
      this.losePath(target, blamed, UNKNOWN_SEQUENCE)
    }
    if (packet[HopAt.Kind] !== Kind.Data || !this.isRepairing(target)) return false
    this.router.discovery.hold(packet)
    return true
  }

  isRepairing(target: number): boolean {
    return this.repairOf(target) >= 0 && this.router.discovery.searchFor(target) !== null
  }

  /** Whether the route has lost its path but not its sequence number, under which only one as short is taken. */
  keepsSequence(target: number): boolean {
    return !this.renewsToRepair && this.isRepairing(target)
  }

  /**
   * One request, as a `Seeker` makes it. The RFC gives a repair only the first. As in ns-2, an ordinary search
   * follows, and the error goes out only when that has failed too.
   */
  repair(search: Search): number {
    const { target, attempts } = search
    const router = this.router
    const index = this.repairOf(target)
    const waitMs =
      attempts === 0 ? router.askNearby(target, this.repairs[index].ttl) : router.widenSearch(search)
    if (waitMs > 0) return waitMs
    removeAt(this.repairs, index)
    this.errors.report(target, router.wantedSequence(target), 0)
    this.errors.send()
    return 0
  }

  /** There is a route to `target` again. If it is longer than the old, sources are told that they might do better. */
  endRepair(target: number): void {
    const index = this.repairOf(target)
    if (index < 0) return
    const { router, repairs } = this
    if (router.routes.rows[router.routes.find(target) + RouteAt.Paths + PathAt.Hops] > repairs[index].hops) {
      this.errors.report(target, router.wantedSequence(target), AodvFlag.NoDelete)
      this.errors.send()
    }
    removeAt(repairs, index)
  }

  /** The RFC leaves the choice open. As in ns-2, a relay repairs when it is nearer the target than the source. */
  private mayRepair(packet: Buffer, neighbour: number): boolean {
    const routes = this.router.routes
    const target = packet.getAt(PacketAt.Target, "u16")
    const route = routes.usable(target)
    if (!this.localRepair || !route || packet[HopAt.Kind] !== Kind.Data || this.isRepairing(target))
      return false
    if (routes.rows[route + RouteAt.PathCount] > 1 || this.router.nextHop(route) !== neighbour) return false
    const hops = routes.rows[route + RouteAt.Paths + PathAt.Hops]
    return hops <= MAX_REPAIR_TTL && hops < MAX_HOPS - packet[PacketAt.Ttl]
  }

  private startRepair(packet: Buffer): void {
    const { router, repairs } = this
    const target = packet.getAt(PacketAt.Target, "u16")
    const hops = router.routes.rows[router.routes.find(target) + RouteAt.Paths + PathAt.Hops]
    const abandoned = this.repairOf(target)
    if (abandoned >= 0 || repairs.length === MAX_SEARCHES) removeAt(repairs, Math.max(abandoned, 0))
    repairs.push({
      target,
      hops,
      ttl: Math.max(hops, (MAX_HOPS - packet[PacketAt.Ttl]) >> 1) + LOCAL_ADD_TTL,
    })
    router.discovery.seek(target)
  }

  private repairOf(target: number): number {
    const repairs = this.repairs
    for (let i = 0; i < repairs.length; i++) if (repairs[i].target === target) return i
    return -1
  }
}
