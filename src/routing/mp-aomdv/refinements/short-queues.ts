// Short queues: on crowded air a queue does not drain, and only adds delay, so best-effort packets do not wait long.

import type { Outgoing } from "../../../link/send-queue.js"
import { Flag, hasFlag, Kind, kindOf, MAX_HOPS, ttlOf } from "../../../wire/packets.js"
import type { Router } from "../../router.js"

/** On crowded air a packet may wait this long, and longer for each hop that has been spent on it. */
export const CROWDED_WAIT_MS = 90
const WAIT_FOR_A_HOP_MS = 20
const CROWDED_MEMORY_MS = 2000
/** Air that has been crowded for less than this may only be carrying a burst, which will drain. */
const BURST_MS = 3000
/** No packet waits longer than this for the air, or than this for a route. */
const LONGEST_QUEUE_MS = 2000
export const LONGEST_WAIT_MS = 4000

export function hasWaitedTooLong(router: Router, outgoing: Outgoing): boolean {
  const waitedMs = router.context.now - outgoing.dueAt
  const allowedMs = CROWDED_WAIT_MS + WAIT_FOR_A_HOP_MS * (MAX_HOPS - ttlOf(outgoing.packet))
  return waitedMs > LONGEST_QUEUE_MS || (waitedMs > allowedMs && isExpendable(router, outgoing.packet))
}

/** On crowded air, a best-effort packet is. Losing a part would waste the others, or only bring it again. */
export function isExpendable(router: Router, packet: Buffer): boolean {
  const { crowdedAt, crowdedSince } = router.link.transmitter
  const isCongested = isCrowded(router) && crowdedAt - crowdedSince > BURST_MS
  return isCongested && kindOf(packet) === Kind.Data && !hasFlag(packet, Flag.Parted)
}

export function isCrowded(router: Router): boolean {
  return router.context.now - router.link.transmitter.crowdedAt <= CROWDED_MEMORY_MS
}
