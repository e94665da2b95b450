import type { Context } from "../link/context.js"
import type { Router } from "../routing/router.js"
import { copyOf, removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import {
  answerTo,
  Flag,
  HopAt,
  Kind,
  MessageAt,
  PacketAt,
  PartAt,
  ReceiptAt,
  RELIABLE_ID,
  trailStart,
} from "../wire/packets.js"
import { MAX_MESSAGE_BYTES, MAX_PARTS } from "./outbox.js"
import { DUPLICATE, type DuplicateFilter, Senders } from "./senders.js"

/** Messages being joined. When these, or the pool, are full, a new one must wait. */
const MAX_JOINING = 4
/** One that has had no new part for this long is given up. A sender's retries come sooner. */
const JOIN_IDLE_MS = 4000
/** What one takes of the pool beside its own bytes. */
const STATE_BYTES = 140
const FLOOD_JITTER_MS = 30
/** `take`'s answer for a message that still lacks parts. */
const PARTIAL = -2

/** Hands a message to the application. False if it has no room. */
export type Deliver = (from: number, payload: Buffer, toAll: boolean) => boolean

interface Joining {
  /** The header of its first part, up to the part's index. */
  header: Buffer
  payload: Buffer
  parts: number
  idleAt: number
}

/** The receiving end: joins parts, delivers each message once, and answers reliable ones. */
export class Inbox {
  senders: DuplicateFilter
  private readonly joining: Joining[] = []
  /** The parts that we have of the message last taken. */
  private parts = 0

  constructor(
    private readonly context: Context,
    private readonly router: Router,
    private readonly deliver: Deliver,
  ) {
    this.senders = new Senders(context)
  }

  /** Takes a Data packet for this node, or a Flood. */
  receive(packet: Buffer): void {
    const context = this.context
    const isFlood = packet[HopAt.Kind] === Kind.Flood
    if (isFlood && packet.getAt(PacketAt.Origin, "u16") === context.id) return
    this.parts = 0
    const outcome = this.senders.check(packet, false) || this.take(packet, isFlood)
    if (outcome > 0) context.drop(packet, outcome)
    if (isFlood) {
      if (outcome === 0 && this.router.mayPassOn(packet)) {
        packet[PacketAt.Ttl]--
        this.router.queue.add(EVERYONE, packet, context.random(FLOOD_JITTER_MS))
      }
    } else if (packet[PacketAt.Flags] & Flag.Trailed) {
      const receipt = answerTo(packet, Kind.Receipt, ReceiptAt.End)
      receipt.setAt(MessageAt.Boot, "u16", packet.getAt(MessageAt.Boot, "u16"))
      receipt[ReceiptAt.Refusal] = Math.max(outcome, 0)
      receipt.setAt(ReceiptAt.Parts, "i32", outcome === 0 || outcome === DUPLICATE ? -1 : this.parts)
      this.router.sendBack(receipt)
    }
  }

  tick(): void {
    const joining = this.joining
    for (let i = joining.length - 1; i >= 0; i--)
      if (this.context.due(joining[i].idleAt)) this.release(i, true)
  }

  /** 0 once the message is delivered, PARTIAL, or a Reason. */
  private take(packet: Buffer, isFlood: boolean): number {
    const context = this.context
    const parted = packet[PacketAt.Flags] & Flag.Parted
    const start = parted ? PartAt.End : MessageAt.End
    const size = trailStart(packet) - start
    // A retry of something first sent before we started may have been delivered by our last boot.
    if (
      parted &&
      ((context.now - packet.getAt(PartAt.Age, "u16")) & 0xffff) > context.now - context.startedAt
    )
      return Reason.ReceiverRestarted
    const payload =
      parted && size !== packet.getAt(PartAt.MessageBytes, "u16")
        ? this.join(packet, size)
        : copyOf(packet, start, size)
    if (!payload) return this.parts ? PARTIAL : Reason.ReceiverBusy
    const origin = packet.getAt(PacketAt.Origin, "u16")
    this.parts = 0
    // A flood is passed on even if this node's application has no room for it.
    if (this.deliver(origin, payload, isFlood)) {
      context.note(Note.Received, origin, packet.getAt(PacketAt.Id, "u16"), 0, payload)
    } else if (!isFlood) {
      return Reason.ReceiverBusy
    }
    return this.senders.check(packet, true)
  }

  /** Stores one part. Returns the message if that completes it. */
  private join(packet: Buffer, size: number): Buffer | null {
    const { context, joining } = this
    const total = packet.getAt(PartAt.MessageBytes, "u16")
    const partBytes = packet.getAt(PartAt.PartBytes, "u16")
    const index = packet[PartAt.Index]
    const offset = index * partBytes
    if (size === 0 || total > partBytes * MAX_PARTS || size !== Math.min(partBytes, total - offset)) {
      context.note(Note.Malformed, packet.getAt(PacketAt.Origin, "u16"))
      return null
    }
    let place = joining.length - 1
    while (place >= 0 && !isSameMessage(joining[place].header, packet)) place--
    if (place < 0) {
      if (!this.makeRoom(packet, total)) return null
      const header = copyOf(packet, 0, PartAt.Index)
      place = joining.push({ header, payload: Buffer.alloc(total), parts: 0, idleAt: 0 }) - 1
      this.router.queue.pool.take(total + STATE_BYTES)
    }
    const message = joining[place]
    message.payload.blitAt(offset, packet, PartAt.End, size)
    message.idleAt = context.after(JOIN_IDLE_MS)
    this.parts = message.parts |= 1 << index
    if (message.parts !== (1 << Math.ceil(total / partBytes)) - 1) return null
    this.release(place, false)
    return message.payload
  }

  /** Gives up the sender's earlier best-effort messages, which will get no more parts, until `bytes` fit. */
  private makeRoom(packet: Buffer, bytes: number): boolean {
    const joining = this.joining
    if (bytes > MAX_MESSAGE_BYTES) return false
    for (
      let i = joining.length - 1;
      joining.length === MAX_JOINING || !this.router.queue.pool.canSpare(bytes + STATE_BYTES);
      i--
    ) {
      if (i < 0) return false
      const header = joining[i].header
      const sameSender = header.getAt(PacketAt.Origin, "u16") === packet.getAt(PacketAt.Origin, "u16")
      if (sameSender && header.getAt(PacketAt.Id, "u16") < RELIABLE_ID) this.release(i, true)
    }
    return true
  }

  private release(index: number, incomplete: boolean): void {
    const { header, payload } = this.joining[index]
    if (incomplete) this.context.drop(header, Reason.Incomplete)
    this.router.queue.pool.give(payload.length + STATE_BYTES)
    removeAt(this.joining, index)
  }
}

function isSameMessage(a: Buffer, b: Buffer): boolean {
  return (
    a.getAt(PacketAt.Origin, "u16") === b.getAt(PacketAt.Origin, "u16") &&
    a.getAt(PacketAt.Id, "u16") === b.getAt(PacketAt.Id, "u16") &&
    a.getAt(MessageAt.Boot, "u16") === b.getAt(MessageAt.Boot, "u16") &&
    a.getAt(PartAt.MessageBytes, "i32") === b.getAt(PartAt.MessageBytes, "i32")
  )
}
