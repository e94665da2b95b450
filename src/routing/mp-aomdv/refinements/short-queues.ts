// Short queues: under streams that crowd the air a queue does not drain, and only adds delay, so their packets do not
// wait long. A burst does drain, however many nodes send at once.

import type { Outgoing } from "../../../link/send-queue.js"
import { addFlag, Flag, hasFlag, Kind, kindOf, MAX_HOPS, ttlOf } from "../../../wire/packets.js"
import type { Router } from "../../router.js"
import { BUSY_GAP_MS, type Flow } from "../flows.js"

/** On crowded air a packet may wait this long, and longer for each hop that has been spent on it. */
export const CROWDED_WAIT_MS = 90
const WAIT_FOR_A_HOP_MS = 20
const CROWDED_MEMORY_MS = 2000
/** A flow is a stream once it has been busy for this long. */
const STREAM_MS = 1500
/** No packet waits longer than this for the air, or than this for a route. */
const LONGEST_QUEUE_MS = 2000
export const LONGEST_WAIT_MS = 4000

export function hasWaitedTooLong(router: Router, outgoing: Outgoing): boolean {
  const waitedMs = router.context.now - outgoing.dueAt
  const allowedMs = CROWDED_WAIT_MS + WAIT_FOR_A_HOP_MS * (MAX_HOPS - ttlOf(outgoing.packet))
  return waitedMs > LONGEST_QUEUE_MS || (waitedMs > allowedMs && isExpendable(router, outgoing.packet))
}

/** Only a best-effort message in one frame is marked. Losing a part would waste the others, or only bring it again. */
export function markIfStreamed(router: Router, packet: Buffer, flow: Flow): void {
  const now = router.context.now
  const isStream = now - flow.sentAt < BUSY_GAP_MS && now - flow.busySince > STREAM_MS
  if (isStream && kindOf(packet) === Kind.Data && !hasFlag(packet, Flag.Parted))
    addFlag(packet, Flag.Streamed)
}

export function isStreamed(packet: Buffer): boolean {
  return kindOf(packet) === Kind.Data && hasFlag(packet, Flag.Streamed)
}

export function isExpendable(router: Router, packet: Buffer): boolean {
  return isStreamed(packet) && isCrowded(router)
}

export function isCrowded(router: Router): boolean {
  return router.context.now - router.link.transmitter.crowdedAt <= CROWDED_MEMORY_MS
}
