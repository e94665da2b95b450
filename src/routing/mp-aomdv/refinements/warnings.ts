// Warnings: a node that hears a link fade says so, and the source replaces its last path before it breaks.

import type { Neighbours } from "../../../link/neighbours.js"
import { NOBODY } from "../../../wire/frame.js"
import { Flag } from "../../../wire/packets.js"
import { FADING_COST, HOP_COST } from "../../mp.js"
import { primaryOf, type Routes } from "../../routes.js"
import { sendError } from "../breaks.js"
import { BUSY_GAP_MS, type Flow } from "../flows.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { comingMargin } from "./link-mp.js"

const WARNING_GAP_MS = 5000
const MIN_RENEW_GAP_MS = 500
const MAX_RENEW_GAP_MS = 60_000

/** Cargo has come from `from`. There is news only when its link's trend has just been measured. */
export function warnIfFading(router: MpAomdv, from: number, neighbour: number): void {
  const neighbours = router.link.neighbours
  const now = router.context.now
  if (neighbours.markedAt(neighbour) !== now) return
  if (now < neighbours.warnedUntil(neighbour) || !isLinkFading(neighbours, neighbour)) return
  neighbours.setWarnedUntil(neighbour, now + WARNING_GAP_MS)
  sendError(router, from, NOBODY, Flag.Fading)
}

/**
 * Whether the sender should be told now, while the warning can still get through. A link that has
 * always been weak is no news: its MP said so when it was chosen.
 */
function isLinkFading(neighbours: Neighbours, neighbour: number): boolean {
  const halfMargin = neighbours.fadeMargin >> 1
  if (halfMargin && neighbours.usual(neighbour) - neighbours.level(neighbour) <= halfMargin) return false
  return comingMargin(neighbours, neighbour) < halfMargin
}

export function isPathFading(routes: Routes, route: number): boolean {
  return routes.cost(primaryOf(route)) >= FADING_COST + routes.hops(primaryOf(route)) * HOP_COST
}

/** Even the best path is fading, so a busy flow looks for new ones while it still carries the traffic. */
export function renewInTime(router: MpAomdv, flow: Flow): void {
  const now = router.context.now
  if (now < flow.renewAt || now - flow.sentAt >= BUSY_GAP_MS) return
  // A path that is poor but the best there is must not cause floods without end.
  const isAgain = now < flow.renewAt + flow.renewGapMs
  flow.renewGapMs = isAgain ? Math.min(2 * flow.renewGapMs, MAX_RENEW_GAP_MS) : MIN_RENEW_GAP_MS
  flow.renewAt = now + flow.renewGapMs
  router.discovery.seek(flow.target)
}
