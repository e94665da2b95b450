import type { Context } from "../link/context.js"
import type { Router } from "../routing/router.js"
import { primaryOf } from "../routing/routes.js"
import { removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import {
  Flag,
  Kind,
  MessageAt,
  newPacket,
  PacketAt,
  PartAt,
  ReceiptAt,
  RELIABLE_ID,
} from "../wire/packets.js"
import { RELIABLE_LIFETIME_MS, WINDOW } from "./senders.js"

export const MAX_MESSAGE_BYTES = 4096
/** A receipt has a bit for each. */
export const MAX_PARTS = 30
/** Reliable and many-part messages under way, and their bytes. When full, the caller is pushed back. */
export const MAX_MESSAGES = 10
export const MAX_OUTBOX_BYTES = 8192
/** How long a caller that is pushed back keeps asking before it fails with "queueFull". */
export const ROOM_WAIT_MS = 5000
/** What a message's state takes of the pool. Its payload stays the program's own. */
const STATE_BYTES = 220
/** The last places go only to destinations that have a route, and no backlog. */
const RESERVED = 2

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
/** How often a message that cannot go yet looks again. */
const PAUSE_MS = 40
/** The wait for a receipt: this much, and as much again for each hop and each part, doubling with each miss. */
const RECEIPT_WAIT_MS = 400
const HOP_WAIT_MS = 60
const MAX_RECEIPT_WAIT_MS = 3000
const FLOOD_HOPS = 16
const FLOOD_GAP_MS = 200

/** Hears how a message ended: 0 if it was delivered or, for a best-effort one, has left. */
export type Settle = (outcome: number) => void

interface Message {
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
  dueAt: number
  expiresAt: number
  /** When a part first left; 0 until then. */
  sentAt: number
  /** What to report if time runs out. */
  failure: Reason
}

/** The sending end: numbers messages, splits long ones, and repeats reliable ones until a receipt comes. */
export class Outbox {
  private readonly messages: Message[] = []
  readonly boot: number
  /** The last best-effort id, then the last reliable one. */
  private readonly ids: number[]
  private floodAt = 0

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
    this.boot = context.random(0x10000)
    this.ids = [context.random(RELIABLE_ID), context.random(RELIABLE_ID)]
  }

  /** Why `send` would refuse this message just now, or 0. A route may make room, so it seeks one. */
  refusal(target: number, bytes: number, reliable: boolean): number {
    const { messages, router, context } = this
    const fitsOne = bytes <= router.link.maxPacket - MessageAt.End
    if (target !== (target & 0xffff) || target === context.id) return Reason.BadTarget
    if (bytes > MAX_MESSAGE_BYTES) return Reason.TooLarge
    if (target === EVERYONE) {
      if (reliable) return Reason.BadTarget
      if (!fitsOne) return Reason.TooLarge
      if (context.now < this.floodAt) return Reason.RateLimited
    }
    if (fitsOne && !reliable) return router.queue.hasRoom() ? 0 : Reason.QueueFull
    if (!router.queue.pool.canSpare(STATE_BYTES)) return Reason.QueueFull
    let rivals = 0
    for (const message of messages) {
      bytes += message.payload.length
      if (message.target !== target) continue
      rivals++
      const span = (this.ids[1] + 1 - message.id) & (RELIABLE_ID - 1)
      if (reliable && message.id >= RELIABLE_ID && span >= WINDOW) return Reason.QueueFull
    }
    // Destinations that do not answer must leave room for those that do.
    const route = router.routes.usable(target)
    if (!route) router.discovery.seek(target)
    const slots = route && rivals < RESERVED ? MAX_MESSAGES : MAX_MESSAGES - RESERVED
    return messages.length >= slots || bytes > (route ? MAX_OUTBOX_BYTES : MAX_MESSAGE_BYTES)
      ? Reason.QueueFull
      : 0
  }

  /** Returns 0, and later calls `settle`; or returns the Reason for refusing. `payload` must not change till then. */
  send(target: number, payload: Buffer, reliable: boolean, settle: Settle | null): number {
    const { context, router } = this
    const size = payload.length
    const refusal = this.refusal(target, size, reliable)
    if (refusal) {
      context.note(Note.Refused, target, refusal, size)
      return refusal
    }
    const kind = reliable ? 1 : 0
    this.ids[kind] = (this.ids[kind] + 1) & (RELIABLE_ID - 1)
    const id = this.ids[kind] + kind * RELIABLE_ID
    context.note(Note.Sent, target, id, size, payload)
    if (reliable || size > router.link.maxPacket - MessageAt.End) {
      const expiresAt = context.now + RELIABLE_LIFETIME_MS
      const dueAt = context.after(0)
      router.queue.pool.take(STATE_BYTES)
      this.messages.push({
        target,
        id,
        payload,
        settle,
        parts: 0,
        flying: 0,
        burst: 0,
        misses: 0,
        dueAt,
        expiresAt,
        sentAt: 0,
        failure: Reason.NoRoute,
      })
      return 0
    }
    const packet = this.newPacket(
      target === EVERYONE ? Kind.Flood : Kind.Data,
      MessageAt.End + size,
      target,
      id,
    )
    packet.blitAt(MessageAt.End, payload, 0, size)
    if (target === EVERYONE) {
      this.floodAt = context.now + FLOOD_GAP_MS
      packet[PacketAt.Ttl] = FLOOD_HOPS
      router.queue.add(EVERYONE, packet, 0)
    } else {
      router.forward(packet, context.id)
    }
    if (settle) settle(0)
    return 0
  }

  onReceipt(receipt: Buffer): void {
    const messages = this.messages
    if (receipt.getAt(MessageAt.Boot, "u16") !== this.boot) return
    for (let i = 0; i < messages.length; i++) {
      const message = messages[i]
      if (message.id !== receipt.getAt(PacketAt.Id, "u16")) continue
      if (message.target !== receipt.getAt(PacketAt.Origin, "u16")) return
      const refusal = receipt[ReceiptAt.Refusal]
      const parts = receipt.getAt(ReceiptAt.Parts, "i32")
      if (parts < 0) return this.settle(i, 0)
      if (refusal === Reason.ReceiverRestarted) return this.settle(i, refusal)
      if (parts & ~message.parts) {
        message.misses = 0
        message.dueAt = this.context.after(0)
      }
      message.parts = parts
      message.failure = refusal ? Reason.ReceiverBusy : Reason.Timeout
    }
  }

  isEmpty(): boolean {
    return this.messages.length === 0
  }

  tick(): void {
    const { context, messages } = this
    for (let i = 0; i < messages.length; i++) {
      const message = messages[i]
      if (context.due(message.expiresAt)) this.settle(i--, message.failure)
      else if (context.due(message.dueAt) && this.sendPart(message)) this.settle(i--, 0)
    }
  }

  /** Ends every message with `reason`. */
  abandon(reason: Reason): void {
    while (this.messages.length > 0) this.settle(0, reason)
  }

  /** Sends the next part that is missing. True if a best-effort message has now left whole. */
  private sendPart(message: Message): boolean {
    const { context, router } = this
    const { target, id, payload } = message
    const route = router.routes.usable(target)
    if (!route) router.discovery.seek(target)
    const reliable = id >= RELIABLE_ID
    const partBytes = router.link.maxPacket - PartAt.End - (reliable ? 2 * TRAIL_RELAYS : 0)
    const total = payload.length
    // Long messages to one node go in turn. Together they would only collide, and overflow the relays.
    const waits =
      total > partBytes &&
      this.messages.find(other => other.target === target && other.payload.length > partBytes) !== message
    if (!route || waits || router.queue.frames + 2 > router.queue.capacity || !router.queue.hasRoom()) {
      if (message.sentAt === 0) message.failure = route ? Reason.QueueFull : Reason.NoRoute
      message.dueAt = context.after(PAUSE_MS)
      return false
    }
    const hops = router.routes.hops(primaryOf(route))
    const missing = ((1 << Math.max(1, Math.ceil(total / partBytes))) - 1) & ~(message.parts | message.flying)
    if (message.sentAt === 0) {
      message.sentAt = context.now
      message.failure = Reason.Timeout
    }
    // If a late receipt has left nothing to send, the first part goes again, to ask for another.
    let index = 0
    while (missing && !(missing & (1 << index))) index++
    const isLast = missing >> index <= 1 || (reliable && message.burst + 1 === BURST)
    const size = Math.min(partBytes, total - index * partBytes)
    const packet = this.newPacket(Kind.Data, PartAt.End + size, target, id)
    packet[PacketAt.Flags] = reliable && isLast ? Flag.Parted | Flag.Trailed : Flag.Parted
    packet.setAt(PartAt.Age, "u16", message.sentAt & 0xffff)
    packet.setAt(PartAt.MessageBytes, "u16", total)
    packet.setAt(PartAt.PartBytes, "u16", partBytes)
    packet[PartAt.Index] = index
    packet.blitAt(PartAt.End, payload, index * partBytes, size)
    router.forward(packet, context.id)

    message.flying |= 1 << index
    message.burst++
    let waitMs = HOP_GAP_MS * Math.min(hops + 1, SHARED_HOPS)
    if (isLast) {
      if (!reliable) return true
      const firstWaitMs = RECEIPT_WAIT_MS + HOP_WAIT_MS * (hops + message.burst)
      waitMs = Math.min(firstWaitMs << Math.min(message.misses++, 3), MAX_RECEIPT_WAIT_MS)
      message.flying = message.burst = 0
    }
    message.dueAt = context.after(waitMs + context.random(waitMs >> 2))
    return false
  }

  private newPacket(kind: Kind, size: number, target: number, id: number): Buffer {
    const packet = newPacket(kind, size, this.context.id, target, id)
    packet.setAt(MessageAt.Boot, "u16", this.boot)
    return packet
  }

  private settle(index: number, outcome: number): void {
    const { target, id, settle } = this.messages[index]
    removeAt(this.messages, index)
    this.router.queue.pool.give(STATE_BYTES)
    if (id >= RELIABLE_ID) this.context.note(Note.Settled, target, id, outcome)
    else if (outcome) this.context.note(Note.Dropped, this.context.id, id, outcome)
    if (settle) settle(outcome)
  }
}
