// Patience: a link gets more tries before it counts as broken, since a crowded channel fails in the same way.

import { CROWD } from "../../../link/neighbours.js"
import type { Outgoing } from "../../../link/send-queue.js"
import { Kind, kindOf, targetOf, wantsAck } from "../../../wire/packets.js"
import { FADING_COST } from "../../mp.js"
import { isCargo } from "../../packets.js"
import type { Router } from "../../router.js"
import { primaryOf } from "../../routes.js"
import { hasAlwaysBeenWeak } from "./link-mp.js"
import { isCrowded, isStreamed } from "./short-queues.js"

/** In broadcast mode, before time alone decides. */
export const LEAST_TRIES = 5
const PATIENCE_MS = 150
const CROWDED_PATIENCE_MS = 200
/** A reply has no other way, its neighbour has only just been heard, and losing it costs another flood. */
const REPLY_PATIENCE_MS = 400
const LOSSY_PATIENCE_MS = 800
/** Long enough for a fade to pass, or a rush at a busy neighbour. */
const MAX_PATIENCE_MS = 2400
/** No run of failures alone raises a link's loss by more than this for each try. */
const LOSS_FOR_A_TRY = 15
/** In 256ths. Past this, retries take longer than a detour would. */
const HOPELESS_LOSS = 176

export function deservesPatience(router: Router, outgoing: Outgoing): boolean {
  const { packet, tries, since } = outgoing
  const now = router.context.now
  if (tries < 2 || now - since < leastPatienceMs(router, packet)) return true
  const neighbours = router.link.neighbours
  const neighbour = neighbours.find(outgoing.to)
  if (!neighbour) return false
  const heardAt = neighbours.heardAt(neighbour)
  const loss = neighbours.loss(neighbour)
  // A neighbour that has been heard meanwhile is still there, and one that often needs retries may be.
  const mayBeThere = heardAt > since || loss > LOSS_FOR_A_TRY * tries
  const hasDetour = hasAnotherWay(router, packet)
  if (now - since <= LOSSY_PATIENCE_MS && mayBeThere && (loss < HOPELESS_LOSS || !hasDetour)) return true
  // Among many neighbours a search will find a way round, and a stream would pile up meanwhile.
  if (now - since > MAX_PATIENCE_MS || hasDetour || (isStreamed(packet) && neighbours.met > CROWD))
    return false
  const isBusy = heardAt > since && now - heardAt < LOSSY_PATIENCE_MS && wantsAck(packet)
  return isBusy || hasAlwaysBeenWeak(neighbours, neighbour)
}

function leastPatienceMs(router: Router, packet: Buffer): number {
  if (kindOf(packet) === Kind.Reply) return REPLY_PATIENCE_MS
  return isCrowded(router) ? CROWDED_PATIENCE_MS : PATIENCE_MS
}

/** A path that is far weaker than the primary, as one that skips a board is, does not count. */
function hasAnotherWay(router: Router, packet: Buffer): boolean {
  const routes = router.routes
  const route = isCargo(packet) ? routes.usable(targetOf(packet)) : 0
  if (!route || routes.pathCount(route) < 2) return false
  return routes.cost(routes.after(primaryOf(route))) < routes.cost(primaryOf(route)) + FADING_COST
}
