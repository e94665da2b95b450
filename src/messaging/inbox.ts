import type { Context } from "../link/context.js"
import type { Router } from "../routing/router.js"
import { copyOf } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { Flag, hasFlag, idOf, Kind, kindOf, originOf, PartAt, spendHop, trailStart } from "../wire/packets.js"
import type { Floods } from "./floods.js"
import { Joiner } from "./joiner.js"
import { ALL_PARTS, birthOf, messageBytesOf, payloadStart, receiptFor } from "./packets.js"
import { DUPLICATE, type DuplicateFilter, Senders } from "./senders.js"

/** Hands a message to the application. False if it has no room. */
export type Deliver = (from: number, payload: Buffer, toAll: boolean) => boolean

/**
 * The receiving end: delivers each message once, answers reliable ones, and passes floods on.
 * @sole
 */
export class Inbox {
  senders: DuplicateFilter
  private readonly joiner: Joiner

  constructor(
    private readonly context: Context,
    private readonly router: Router,
    private readonly floods: Floods,
    public deliver: Deliver,
  ) {
    this.senders = new Senders(context)
    this.joiner = new Joiner(context, router.queue.pool)
  }

  /** Takes a Data packet for this node, or a Flood. */
  receive(packet: Buffer, neighbour: number): void {
    const context = this.context
    if (kindOf(packet) === Kind.Flood) return this.receiveFlood(packet, neighbour)
    const verdict = this.senders.admit(packet)
    if (verdict === DUPLICATE) return this.answer(packet, 0, ALL_PARTS)
    if (verdict) return this.refuse(packet, verdict)
    const isPart = hasFlag(packet, Flag.Parted)
    // Something first sent before we started may have been delivered by our last boot.
    if (isPart && birthOf(packet, context.now) < context.startedAt)
      return this.refuse(packet, Reason.ReceiverRestarted)
    if (!isPart || trailStart(packet) - PartAt.End === messageBytesOf(packet))
      return this.take(packet, payloadOf(packet))
    const message = this.joiner.add(packet)
    if (!message) this.refuse(packet, Reason.ReceiverBusy)
    else if (message.parts === ALL_PARTS) this.take(packet, message.payload)
    else this.answer(packet, 0, message.parts)
  }

  tick(): void {
    this.joiner.tick()
  }

  /** A flood is passed on even if this node's application has no room for it. */
  private receiveFlood(flood: Buffer, neighbour: number): void {
    const verdict = originOf(flood) === this.context.id ? DUPLICATE : this.senders.admit(flood)
    if (verdict === DUPLICATE) return this.floods.echoed(flood, neighbour)
    if (verdict) return this.context.drop(flood, verdict)
    this.handOver(flood, payloadOf(flood))
    this.senders.remember(flood)
    if (!this.router.mayPassOn(flood)) return
    spendHop(flood)
    this.floods.send(flood, neighbour)
  }

  private take(packet: Buffer, payload: Buffer): void {
    if (!this.handOver(packet, payload)) return this.refuse(packet, Reason.ReceiverBusy)
    this.senders.remember(packet)
    this.answer(packet, 0, ALL_PARTS)
  }

  private handOver(packet: Buffer, payload: Buffer): boolean {
    if (!this.deliver(originOf(packet), payload, kindOf(packet) === Kind.Flood)) return false
    this.context.note(Note.Received, originOf(packet), idOf(packet), 0, payload)
    return true
  }

  private refuse(packet: Buffer, reason: Reason): void {
    this.context.drop(packet, reason)
    this.answer(packet, reason, 0)
  }

  /** Only a packet with a trail wants a receipt. */
  private answer(packet: Buffer, refusal: number, parts: number): void {
    if (hasFlag(packet, Flag.Trailed)) this.router.sendBack(receiptFor(packet, refusal, parts))
  }
}

function payloadOf(packet: Buffer): Buffer {
  const start = payloadStart(packet)
  return copyOf(packet, start, trailStart(packet) - start)
}
