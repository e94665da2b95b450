// Two refinements by which a source replaces a path that still works: one that is fading, and one that is long.

import { FADING_COST, HOP_COST } from "../mp.js"
import { PathAt, RouteAt } from "../routes.js"
import type { Flow } from "./heartbeats.js"
import type { MpAomdv } from "./mp-aomdv.js"

const MIN_RENEW_GAP_MS = 500
const MAX_RENEW_GAP_MS = 60_000
/** Only a flow with messages closer than this repays a search while it still has a path. */
const BUSY_GAP_MS = 1000
/** A spare hop matters only where the air is crowded. */
const CROWDED_LATELY_MS = 15_000
/** Messages between searches. The gap grows by half each time, until the path changes. */
const MIN_SCOUT_GAP = 8
const MAX_SCOUT_GAP = 1000
/** How much less a shorter path must cost. */
const SCOUT_LEAD = 40

/** When even the best path is fading, looks for new ones while it still carries the traffic. */
export function renewIfFading(router: MpAomdv, flow: Flow, route: number): boolean {
  const rows = router.routes.rows
  const primary = route + RouteAt.Paths
  if (rows.getAt(primary + PathAt.Cost, "u16") < FADING_COST + rows[primary + PathAt.Hops] * HOP_COST)
    return false
  const now = router.context.now
  if (now >= flow.renewAt && now - flow.sentAt < BUSY_GAP_MS) {
    // A path that is poor but the best there is must not cause floods without end.
    const again = now < flow.renewAt + flow.renewGapMs
    flow.renewGapMs = again ? Math.min(2 * flow.renewGapMs, MAX_RENEW_GAP_MS) : MIN_RENEW_GAP_MS
    flow.renewAt = now + flow.renewGapMs
    router.discovery.seek(flow.target)
  }
  return true
}

/** A request that can only travel a better and shorter path than the primary costs few frames, and no risk. */
export function scoutIfDue(router: MpAomdv, flow: Flow, route: number): void {
  const rows = router.routes.rows
  const primary = route + RouteAt.Paths
  const hops = rows[primary + PathAt.Hops]
  const now = router.context.now
  if (
    hops < 2 ||
    now - flow.sentAt >= BUSY_GAP_MS ||
    now - router.link.transmitter.crowdedAt > CROWDED_LATELY_MS
  )
    return
  if (++flow.sinceScout < MIN_SCOUT_GAP + flow.scoutBackoff) return
  flow.scoutBackoff = Math.min(flow.scoutBackoff + (flow.sinceScout >> 1), MAX_SCOUT_GAP)
  flow.sinceScout = 0
  router.flood(flow.target, hops - 1, 0, rows.getAt(primary + PathAt.Cost, "u16") - SCOUT_LEAD)
}

/** A path has broken or begun to fade, so others may be changing too. */
export function watchClosely(flow: Flow): void {
  flow.stretch = 1
  flow.messages = flow.sinceScout = flow.scoutBackoff = 0
}
