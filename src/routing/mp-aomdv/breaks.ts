// What MP-AOMDV does when a link breaks: its paths go, and word travels back toward each source.

import { NeighbourAt } from "../../link/neighbours.js"
import { FIRST_ROW } from "../../link/table.js"
import { Reason } from "../../wire/events.js"
import { NOBODY } from "../../wire/frame.js"
import { Flag, HopAt, Kind, newPacket, PacketAt } from "../../wire/packets.js"
import { FADING_COST, HYSTERESIS_COST } from "../mp.js"
import { PathAt, RouteAt } from "../routes.js"
import type { MpAomdv } from "./mp-aomdv.js"

/** RFC 3561's blacklist: a neighbour that a reply could not reach may only be able to send. */
const BAR_MS = 4000

export function onLinkFailure(router: MpAomdv, neighbour: number, packets: Buffer[]): void {
  const { context, routes } = router
  const neighbours = router.link.neighbours
  const row = neighbours.find(neighbour)
  if (row && packets[0][HopAt.Kind] === Kind.Reply) {
    neighbours.rows.setAt(row + NeighbourAt.BarredUntil, "u32", context.now + BAR_MS)
  }
  for (const packet of packets) {
    if (packet[HopAt.Kind] !== Kind.Data) continue
    const route = routes.find(packet.getAt(PacketAt.Target, "u16"))
    const path = route && routes.pathWith(route, PathAt.Next, neighbour)
    // The link has finished with this field, and the path is about to go.
    packet.setAt(HopAt.AckFor, "u16", path ? routes.rows.getAt(path + PathAt.Upstream, "u16") : NOBODY)
  }
  loseLink(router, neighbour, 0)
  for (const packet of packets) {
    if (packet[HopAt.Kind] === Kind.Data) router.rescue(packet, packet.getAt(HopAt.AckFor, "u16"))
  }
}

/** In the paper, only its source can send a packet another way. */
export function resendIfOurs(router: MpAomdv, packet: Buffer): void {
  const context = router.context
  if (packet.getAt(PacketAt.Origin, "u16") === context.id) router.forward(packet, context.id)
  else context.drop(packet, Reason.LinkBroken)
}

export function reportNoRoute(router: MpAomdv, packet: Buffer, from: number): void {
  sendError(router, from, packet.getAt(PacketAt.Target, "u16"), 0)
  router.context.drop(packet, Reason.NoRoute)
}

/** An Error with no target is about the link itself. */
export function onError(router: MpAomdv, packet: Buffer, from: number): void {
  const target = packet.getAt(PacketAt.Target, "u16")
  const flags = packet[PacketAt.Flags] & Flag.Fading
  if (target === NOBODY) loseLink(router, from, flags)
  else losePath(router, router.routes.find(target), from, flags)
}

/** Drops the path through `next`, or marks it if it is only fading, and passes the word toward the source. */
export function losePath(router: MpAomdv, route: number, next: number, flags: number): void {
  const routes = router.routes
  const rows = routes.rows
  const path = route && routes.pathWith(route, PathAt.Next, next)
  if (!path) return
  const target = rows.getAt(route, "i32")
  const upstream = rows.getAt(path + PathAt.Upstream, "u16")
  if (flags) {
    rows.setAt(path + PathAt.Cost, "u16", rows.getAt(path + PathAt.Cost, "u16") + FADING_COST)
    routes.rank(route, HYSTERESIS_COST)
  } else {
    routes.remove(route, path)
  }
  if (!router.absorbs(target)) sendError(router, upstream, target, flags)
}

export function sendError(router: MpAomdv, to: number, target: number, flags: number): void {
  if (to === NOBODY || to === router.context.id) return
  const error = newPacket(Kind.Error, PacketAt.End, router.context.id, target, 0)
  error[PacketAt.Flags] = flags
  router.queue.add(to, error, 0)
}

function loseLink(router: MpAomdv, neighbour: number, flags: number): void {
  const { rows, rowBytes } = router.routes
  for (let route = FIRST_ROW; route < rows.length; route += rowBytes) {
    if (rows[route + RouteAt.PathCount]) losePath(router, route, neighbour, flags)
  }
}
