// Shared discovery, for a sink. If each of a hundred sensors flooded for it, and again after every break, the
// floods would cause the next breaks. So a popular destination answers with one flood of its own, which gives
// every node paths to it, and the requests for it merge on their way.

import { EVERYONE } from "../../../wire/frame.js"
import { addFlag, Flag, hasFlag, MAX_HOPS, originOf, setTtl, targetOf } from "../../../wire/packets.js"
import { budgetOf } from "../../adverts.js"
import { MAX_COST } from "../../mp.js"
import { primaryOf } from "../../routes.js"
import type { RefinedMpAomdv } from "../refined.js"
import { flood, relayRequest } from "../requests.js"

/** Asks for a popular destination, unless another's request has just done so. */
export function askTogether(router: RefinedMpAomdv, target: number, flags: number): void {
  if (router.popularity.isSpokenFor(target)) return
  router.popularity.speakFor(target)
  flood(router, target, MAX_HOPS, flags | Flag.Shared, MAX_COST)
}

/** Takes our turn at a request if its target is popular. False if that leaves it to go on as any other would. */
export function shareRequest(router: RefinedMpAomdv, copy: Buffer, request: number): boolean {
  const { popularity, routes } = router
  const target = targetOf(copy)
  // A scout shows no need.
  if (budgetOf(copy) < MAX_COST) return false
  countDemand(router, copy)
  if (!popularity.isPopular(target) || target === originOf(copy)) return false
  if (popularity.isSpokenFor(target)) return true
  popularity.speakFor(target)
  if (target === router.context.id) {
    flood(router, EVERYONE, MAX_HOPS, Flag.Insistent, MAX_COST)
    return true
  }
  addFlag(copy, Flag.Shared)
  setTtl(copy, MAX_HOPS)
  // It only has to get there, which a node with a path can see to without a flood.
  const route = hasFlag(copy, Flag.Insistent) ? 0 : routes.usable(target)
  if (route) relayRequest(router, copy, request, routes.nextHop(primaryOf(route)))
  return route > 0
}

/** A flood for everyone is its origin's answer to all, and so shows that to be popular. */
function countDemand(router: RefinedMpAomdv, copy: Buffer): void {
  const target = targetOf(copy)
  if (target === EVERYONE) router.popularity.count(originOf(copy), EVERYONE)
  else if (target !== originOf(copy))
    router.popularity.count(target, hasFlag(copy, Flag.Shared) ? EVERYONE : originOf(copy))
}
