// What AODV does when a route breaks: errors (RFC 3561, 6.11) and local repair (6.12).

import type { Context } from "../../link/context.js"
import { removeAt } from "../../wire/bytes.js"
import { Reason } from "../../wire/events.js"
import { NOBODY } from "../../wire/frame.js"
import { flagsOf, MAX_HOPS, targetOf, ttlOf } from "../../wire/packets.js"
import { isCargo } from "../packets.js"
import { primaryOf } from "../routes.js"
import { isNewer, nextSequence } from "../sequence.js"
import type { Aodv } from "./aodv.js"
import { LOCAL_ADD_TTL, MAX_REPAIR_TTL } from "./constants.js"
import { Errors } from "./errors.js"
import { AodvFlag, lostCount, lostDestination, lostSequence, UNKNOWN_SEQUENCE } from "./packets.js"

/** When full, the oldest goes. */
const MAX_REPAIRS = 8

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
  /** Each has a search. */
  private readonly repairs: Repair[] = []

  constructor(
    private readonly context: Context,
    private readonly router: Aodv,
  ) {
    this.localRepair = context.settings.localRepair ?? true
    this.errors = new Errors(context, router.queue)
  }

  addPrecursor(route: number, neighbour: number): void {
    this.errors.addPrecursor(this.router.routes.destination(route), neighbour)
  }

  /** The neighbour no longer answers. `packets` were waiting for it. */
  loseLink(neighbour: number, packets: Buffer[]): void {
    const { context, router } = this
    const routes = router.routes
    for (let route = routes.following(0); route; route = routes.following(route)) {
      this.losePath(routes.destination(route), neighbour, UNKNOWN_SEQUENCE)
    }
    this.errors.send()
    for (const packet of packets) {
      if (!isCargo(packet)) continue
      const target = targetOf(packet)
      if (router.routes.usable(target)) router.forward(packet, context.id)
      else if (this.isRepairing(target)) router.hold(packet)
      else context.drop(packet, Reason.LinkBroken)
    }
  }

  /** A packet that we are to relay has no route. */
  stranded(packet: Buffer, from: number): void {
    const { context, errors, router } = this
    const target = targetOf(packet)
    if (this.isRepairing(target)) return router.hold(packet)
    if (from !== context.id) errors.addPrecursor(target, from)
    this.reportNow(target, 0)
    context.drop(packet, Reason.NoRoute)
  }

  onError(packet: Buffer, from: number): void {
    const routes = this.router.routes
    const flags = flagsOf(packet) & AodvFlag.NoDelete
    for (let i = 0; i < lostCount(packet); i++) {
      const target = lostDestination(packet, i)
      const sequence = lostSequence(packet, i)
      const route = routes.usable(target)
      if (!flags) this.losePath(target, from, sequence)
      else if (route && routes.pathVia(route, from)) this.errors.report(target, sequence, flags)
    }
    this.errors.send()
  }

  private reportNow(target: number, flags: number): void {
    this.router.retireIfExpired(target)
    this.errors.report(target, this.router.wantedSequence(target), flags)
    this.errors.send()
  }

  /** Drops the path through `next`. If that was the last, the sequence number moves on and precursors are told. */
  private losePath(target: number, next: number, reported: number): void {
    const routes = this.router.routes
    const route = routes.usable(target)
    const path = route && routes.pathVia(route, next)
    if (!path) return
    const upstream = routes.upstream(path)
    if (upstream !== NOBODY) this.errors.addPrecursor(target, upstream)
    routes.remove(route, path)
    if (routes.pathCount(route) || this.keepsSequence(target)) return
    const known = routes.sequence(route)
    const sequence = reported >= 0 && isNewer(reported, known) ? reported : nextSequence(known)
    routes.renew(target, sequence)
    if (!this.isRepairing(target)) this.errors.report(target, sequence, 0)
  }

  // Local repair.

  /** Keeps a packet that `neighbour` did not take, if its route is being repaired or may be. Other routes stay. */
  holdForRepair(packet: Buffer, neighbour: number): boolean {
    const target = targetOf(packet)
    const route = this.blamesAnyHop ? this.router.routes.usable(target) : 0
    const blamed = route ? this.router.nextHop(route) : neighbour
    if (this.mayRepair(packet, blamed)) {
      this.startRepair(packet)
      this.losePath(target, blamed, UNKNOWN_SEQUENCE)
    }
    if (!isCargo(packet) || !this.isRepairing(target)) return false
    this.router.hold(packet)
    return true
  }

  isRepairing(target: number): boolean {
    return this.repairOf(target) >= 0 && this.router.discovery.searches.toward(target) > 0
  }

  /** Whether the route has lost its path but not its sequence number, under which only one as short is taken. */
  keepsSequence(target: number): boolean {
    return !this.renewsToRepair && this.isRepairing(target)
  }

  /**
   * One request, as `Router.request` makes it. The RFC gives a repair only the first. As in ns-2, an ordinary search
   * follows, and the error goes out only when that has failed too.
   */
  repair(target: number, attempt: number): number {
    const router = this.router
    const index = this.repairOf(target)
    const waitMs =
      attempt === 0 ? router.askNearby(target, this.repairs[index].ttl) : router.widenSearch(target, attempt)
    if (waitMs > 0) return waitMs
    removeAt(this.repairs, index)
    this.reportNow(target, 0)
    return 0
  }

  /** There is a route to `target` again. If it is longer than the old, sources are told that they might do better. */
  endRepair(target: number): void {
    const index = this.repairOf(target)
    if (index < 0) return
    const { router, repairs } = this
    if (router.routes.hops(primaryOf(router.routes.find(target))) > repairs[index].hops) {
      this.reportNow(target, AodvFlag.NoDelete)
    }
    removeAt(repairs, index)
  }

  /** The RFC leaves the choice open. As in ns-2, a relay repairs when it is nearer the target than the source. */
  private mayRepair(packet: Buffer, neighbour: number): boolean {
    const routes = this.router.routes
    const target = targetOf(packet)
    const route = routes.usable(target)
    if (!this.localRepair || !route || !isCargo(packet) || this.isRepairing(target)) return false
    if (routes.pathCount(route) > 1 || this.router.nextHop(route) !== neighbour) return false
    const hops = routes.hops(primaryOf(route))
    return hops <= MAX_REPAIR_TTL && hops < MAX_HOPS - ttlOf(packet)
  }

  private startRepair(packet: Buffer): void {
    const { router, repairs } = this
    const target = targetOf(packet)
    const hops = router.routes.hops(primaryOf(router.routes.find(target)))
    const abandoned = this.repairOf(target)
    if (abandoned >= 0 || repairs.length === MAX_REPAIRS) removeAt(repairs, Math.max(abandoned, 0))
    repairs.push({
      target,
      hops,
      ttl: Math.max(hops, (MAX_HOPS - ttlOf(packet)) >> 1) + LOCAL_ADD_TTL,
    })
    router.discovery.seek(target)
  }

  private repairOf(target: number): number {
    const repairs = this.repairs
    for (let i = 0; i < repairs.length; i++) if (repairs[i].target === target) return i
    return -1
  }
}
