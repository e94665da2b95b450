// Scouting: on crowded air, where a spare hop matters, a busy flow looks now and then for a shorter path.

import { primaryOf } from "../../routes.js"
import { BUSY_GAP_MS, type Flow } from "../flows.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { flood } from "../requests.js"

const CROWDED_LATELY_MS = 15_000
/** Messages between searches. The gap grows by half each time, until the path changes. */
const MIN_SCOUT_GAP = 8
const MAX_SCOUT_GAP = 1000
/** How much less a shorter path must cost. */
const SCOUT_LEAD = 40

/** A request that can only travel a better and shorter path than the primary costs few frames, and no risk. */
export function scoutIfDue(router: MpAomdv, flow: Flow, route: number): void {
  const now = router.context.now
  if (now - router.link.transmitter.crowdedAt > CROWDED_LATELY_MS || now - flow.sentAt >= BUSY_GAP_MS) return
  const hops = router.routes.hops(primaryOf(route))
  if (hops < 2 || ++flow.sinceScout < MIN_SCOUT_GAP + flow.scoutBackoff) return
  flow.scoutBackoff = Math.min(flow.scoutBackoff + (flow.sinceScout >> 1), MAX_SCOUT_GAP)
  flow.sinceScout = 0
  flood(router, flow.target, hops - 1, 0, router.routes.cost(primaryOf(route)) - SCOUT_LEAD)
}
