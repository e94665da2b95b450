// One reliable or many-part message under way: which part goes next, when, and what each receipt means.

import type { Context } from "../link/context.js"
import type { Router } from "../routing/router.js"
import { Reason } from "../wire/events.js"
import { Flag, Kind, newPacket, PartAt, RELIABLE_ID, setFlags } from "../wire/packets.js"
import { partsOf, refusalOf, setBoot, writePart } from "./packets.js"

/** A receipt has a bit for each. */
export const MAX_PARTS = 30
/** A reliable part leaves room for a trail of this many relays. */
const TRAIL_RELAYS = 24
/** Parts sent before the sender waits for a receipt. */
const BURST = 4
/**
 * A part gets this long for each hop before the next one follows it, up to `SHARED_HOPS`. Any sooner, and
 * the two would collide at a relay that hears both.
 */
const HOP_GAP_MS = 8
const SHARED_HOPS = 4
/** The wait for a receipt: this much, and as much again for each hop and each part, doubling with each miss. */
const RECEIPT_WAIT_MS = 400
const HOP_WAIT_MS = 60
const MAX_RECEIPT_WAIT_MS = 3000
/** After a relay has given a part up, the Error that removes its path gets this long, for each miss so far. */
const REROUTE_MS = 20

/** What `onReceipt` and `sendNextPart` return while the message has no outcome yet. */
export const PENDING = -1

/** Hears how a message ended: 0 if it was delivered or, for a best-effort one, has left. */
export type Settle = (outcome: number) => void

export interface Transfer {
  target: number
  id: number
  payload: Buffer
  settle: Settle | null
  /** A bit for each part that needs no more sending. */
  parts: number
  /** The parts of the burst under way, and how many they are. */
  flying: number
  burst: number
  misses: number
  /** Copies that asked for a receipt, and that may have reached the target for all we know. */
  doubts: number
  dueAt: number
  expiresAt: number
  /** When the first of those left; 0 while the target cannot have had the message. */
  bornAt: number
  /** What to report if time runs out. */
  failure: Reason
}

export function bytesInAPart(router: Router, id: number): number {
  return router.link.maxPacket - PartAt.End - (id >= RELIABLE_ID ? 2 * TRAIL_RELAYS : 0)
}

/** Sends the first part that is missing, over `hops` hops. Returns 0 once a best-effort message has left whole. */
export function sendNextPart(router: Router, message: Transfer, boot: number, hops: number): number {
  const context = router.context
  const { id, payload } = message
  const partBytes = bytesInAPart(router, id)
  const missing =
    ((1 << (Math.ceil(payload.length / partBytes) || 1)) - 1) & ~(message.parts | message.flying)
  // If a late receipt has left nothing to send, the first part goes again, to ask for another.
  let index = 0
  while (missing && !(missing & (1 << index))) index++
  message.flying |= 1 << index
  message.burst++
  const isLast = missing >> index <= 1
  const asks = id >= RELIABLE_ID && (isLast || message.burst === BURST)
  if (message.bornAt === 0) message.bornAt = context.now
  if (message.failure !== Reason.ReceiverBusy) message.failure = Reason.Timeout
  const waitMs = asks ? endBurst(message, hops) : HOP_GAP_MS * Math.min(hops + 1, SHARED_HOPS)
  message.dueAt = context.after(waitMs + context.random(waitMs >> 2))

  const size = Math.min(partBytes, payload.length - index * partBytes)
  const part = newPacket(Kind.Data, PartAt.End + size, context.id, message.target, id)
  setBoot(part, boot)
  setFlags(part, asks ? Flag.Parted | Flag.Trailed : Flag.Parted)
  writePart(part, payload, partBytes, index, message.bornAt)
  router.forward(part, context.id)
  return isLast && !asks ? 0 : PENDING
}

/** Returns how long to wait for the receipt. */
function endBurst(message: Transfer, hops: number): number {
  const firstWaitMs = RECEIPT_WAIT_MS + HOP_WAIT_MS * (hops + message.burst)
  message.flying = message.burst = 0
  message.doubts++
  return Math.min(firstWaitMs << Math.min(message.misses++, 3), MAX_RECEIPT_WAIT_MS)
}

/**
 * Returns the message's outcome, if the receipt decides it. A target that has restarted, or forgotten us, refuses
 * all that it may have had before. So once every copy is known to have gone nowhere, the message is born anew.
 */
export function onReceipt(context: Context, message: Transfer, receipt: Buffer): number {
  const refusal = refusalOf(receipt)
  const parts = partsOf(receipt)
  if (parts < 0) return 0
  if (refusal === Reason.ReceiverRestarted) return refusal
  if (refusal === Reason.Late) return Reason.Timeout
  if (refusal && refusal !== Reason.LinkBroken && message.doubts > 0 && --message.doubts === 0)
    message.bornAt = 0
  if (refusal === Reason.NoRoute || refusal === Reason.LinkBroken) {
    message.dueAt = Math.min(message.dueAt, context.after(REROUTE_MS * message.misses))
    return PENDING
  }
  if (parts & ~message.parts) {
    message.misses = 0
    message.dueAt = context.after(0)
  }
  message.parts = parts
  message.failure = refusal ? Reason.ReceiverBusy : Reason.Timeout
  return PENDING
}
