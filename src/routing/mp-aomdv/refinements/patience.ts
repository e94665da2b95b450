// Patience: a link gets more tries before it counts as broken, since a crowded channel fails in the same way.

import type { Neighbours } from "../../../link/neighbours.js"
import type { Outgoing } from "../../../link/send-queue.js"
import { targetOf, wantsAck } from "../../../wire/packets.js"
import { isCargo } from "../../packets.js"
import type { Router } from "../../router.js"
import { isCrowded } from "./short-queues.js"

/** In broadcast mode, before time alone decides. */
export const LEAST_TRIES = 5
const PATIENCE_MS = 150
const CROWDED_PATIENCE_MS = 200
const LOSSY_PATIENCE_MS = 800
/** Long enough for a fade to pass, or a rush at a busy neighbour. */
const MAX_PATIENCE_MS = 2400
/** No run of failures alone raises a link's loss by more than this for each try. */
const LOSS_FOR_A_TRY = 15

export function deservesPatience(router: Router, outgoing: Outgoing): boolean {
  const { tries, since } = outgoing
  const now = router.context.now
  if (tries < 2 || now - since < (isCrowded(router) ? CROWDED_PATIENCE_MS : PATIENCE_MS)) return true
  const neighbours = router.link.neighbours
  const neighbour = neighbours.find(outgoing.to)
  if (!neighbour) return false
  const heardAt = neighbours.heardAt(neighbour)
  // A neighbour that has been heard meanwhile is still there, and one that often needs retries may be.
  const mayBeThere = heardAt > since || neighbours.loss(neighbour) > LOSS_FOR_A_TRY * tries
  if (now - since <= LOSSY_PATIENCE_MS && mayBeThere) return true
  if (now - since > MAX_PATIENCE_MS || hasAnotherWay(router, outgoing.packet)) return false
  const isBusy = heardAt > since && now - heardAt < LOSSY_PATIENCE_MS && wantsAck(outgoing.packet)
  return isBusy || hasAlwaysBeenWeak(neighbours, neighbour)
}

/** Such a link was chosen for want of a better, and comes and goes with each fade. */
function hasAlwaysBeenWeak(neighbours: Neighbours, neighbour: number): boolean {
  const fadeMargin = neighbours.fadeMargin
  return fadeMargin > 0 && neighbours.usual(neighbour) - neighbours.threshold < fadeMargin - (fadeMargin >> 2)
}

function hasAnotherWay(router: Router, packet: Buffer): boolean {
  const route = isCargo(packet) ? router.routes.usable(targetOf(packet)) : 0
  return route > 0 && router.routes.pathCount(route) > 1
}
