// Patience: a link gets more tries before it counts as broken, since a crowded channel fails in the same way.

import type { Outgoing } from "../../../link/send-queue.js"
import type { Router } from "../../router.js"

const PATIENCE_MS = 200
const MAX_PATIENCE_MS = 800
/** No run of failures alone raises a link's loss by more than this for each try. */
const LOSS_FOR_A_TRY = 15

export function deservesPatience(router: Router, outgoing: Outgoing): boolean {
  const { tries, since } = outgoing
  const waitedMs = router.context.now - since
  if (tries < 2 || waitedMs < PATIENCE_MS) return true
  // A neighbour that has been heard meanwhile is still there, and one that often needs retries may be.
  const neighbours = router.link.neighbours
  const neighbour = neighbours.find(outgoing.to)
  if (!neighbour || waitedMs > MAX_PATIENCE_MS) return false
  return neighbours.heardAt(neighbour) > since || neighbours.loss(neighbour) > LOSS_FOR_A_TRY * tries
}
