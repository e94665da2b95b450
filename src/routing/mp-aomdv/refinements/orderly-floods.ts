// Orderly floods: a request spreads one hop at a time, sound links first. In a crowd, a node that has heard enough
// copies keeps quiet; among few, it repeats itself.

import { CROWD } from "../../../link/neighbours.js"
import { copyOf } from "../../../wire/bytes.js"
import { EVERYONE } from "../../../wire/frame.js"
import { Flag, hasFlag, originOf, targetOf } from "../../../wire/packets.js"
import { advertisedHopsOf, costOf } from "../../adverts.js"
import { FADING_COST, HOP_COST } from "../../mp.js"
import { MAX_PATHS, NOT_ADVERTISED, primaryOf } from "../../routes.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { fixHopCount } from "../advertising.js"
import { GATHER_MS, JITTER_MS, relayRequest } from "../requests.js"
import { isRollCall } from "./roll-calls.js"

/** Longer than a frame usually waits for the air, so that a copy with fewer hops comes first. */
const HOP_DELAY_MS = 25
const SPREAD_MS = 30
const MAX_WEAK_DELAY_MS = 150
/** Only a copy over a link that costs less than this beyond its hop counts as one that others will hear. */
const SOUND_WEAKNESS = 130
const ENOUGH_COPIES = 2
const FEW_NEIGHBOURS = 6
const MAX_REPEATS = 2
const REPEAT_MS = 80
const SPOKE_SPREAD_MS = 1000

/** With few neighbours, one lost frame is a lost flood, so a request may go out several times. */
export function launchRequest(router: MpAomdv, request: Buffer, mayRepeat: boolean): void {
  for (let repeat = mayRepeat && isAmongFew(router) ? MAX_REPEATS : 0; repeat >= 0; repeat--) {
    router.queue.add(EVERYONE, request, repeat * REPEAT_MS + router.context.random(JITTER_MS >> 1))
  }
}

/** A copy that came over a weak link, or to its destination over a weak path, waits for a better one. */
export function weighCopy(router: MpAomdv, copy: Buffer, cost: number, request: number): number {
  const isTarget = router.answersFor(targetOf(copy))
  const weakness = Math.max(
    0,
    cost - HOP_COST - (isTarget ? advertisedHopsOf(copy) * HOP_COST : costOf(copy)),
  )
  if (weakness < SOUND_WEAKNESS) router.requests.countSoundCopy(request)
  const waitMs = isTarget ? GATHER_MS : HOP_DELAY_MS + router.context.random(SPREAD_MS)
  return waitMs + Math.min(weakness >> 3, MAX_WEAK_DELAY_MS)
}

/** A hub's flood sets free what all its spokes have held for want of a route, and they cannot hear each other. */
export function staggerIfSpoke(router: MpAomdv, copy: Buffer): void {
  const { context, queue } = router
  const neighbours = router.link.neighbours
  if (targetOf(copy) !== EVERYONE || neighbours.met > 1 || queue.isEmpty()) return
  const isUnderWay = queue.awaits(neighbours.keyOf(neighbours.following(0)))
  if (!isUnderWay) queue.pauseUntil = context.now + context.random(SPOKE_SPREAD_MS)
}

export function relayInOrder(router: MpAomdv, copy: Buffer, request: number): void {
  if (isDeadEnd(router, copy)) return
  const requests = router.requests
  const turns = requests.turns(request)
  if (turns > 0 && (requests.copies(request) > 1 || requests.replies(request) > 0)) return
  // Where nodes are few, no other copy makes up for a lost one, so one that has had no effect goes again.
  if (turns < MAX_REPEATS && requests.copies(request) === 1 && isAmongFew(router)) {
    router.turns.book(copyOf(copy, 0, copy.length), request, REPEAT_MS + router.context.random(REPEAT_MS))
  }
  if (isRedundant(router, copy, request)) return
  leaveRoomForADetour(router, router.routes.find(originOf(copy)))
  relayRequest(router, copy, request, EVERYONE)
}

/**
 * The hop count that a node tells shuts out every longer path. If its best copy has come over a marginal link, which
 * may have skipped a node, it tells one hop more, so that the copy through that node can still take its place.
 */
function leaveRoomForADetour(router: MpAomdv, back: number): void {
  const routes = router.routes
  const neighbours = router.link.neighbours
  const neighbour = neighbours.find(routes.nextHop(primaryOf(back)))
  const isMarginal = neighbour && neighbours.fadeMargin && router.linkCost(neighbour) > FADING_COST
  if (isMarginal && routes.advertised(back) === NOT_ADVERTISED)
    fixHopCount(routes, back, routes.hops(primaryOf(back)) + 1)
}

/** Three of the source's own neighbours must speak, or there cannot be three paths. */
function isRedundant(router: MpAomdv, copy: Buffer, request: number): boolean {
  return (
    router.requests.soundCopies(request) > (advertisedHopsOf(copy) === 0 ? MAX_PATHS : ENOUGH_COPIES) &&
    router.link.neighbours.met > CROWD &&
    !hasFlag(copy, Flag.Insistent)
  )
}

/**
 * A hub's spokes would only drown the hub. Whoever wants a flood for everyone has asked for it, and so is known, and
 * whoever misses a roll call will be sought alone.
 */
function isDeadEnd(router: MpAomdv, copy: Buffer): boolean {
  const isForMany = (targetOf(copy) === EVERYONE && !hasFlag(copy, Flag.Report)) || isRollCall(copy)
  return isForMany && router.link.neighbours.met === 1
}

function isAmongFew(router: MpAomdv): boolean {
  return router.link.neighbours.met <= FEW_NEIGHBOURS
}
