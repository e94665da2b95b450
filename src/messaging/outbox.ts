import type { Context } from "../link/context.js"
import type { Router } from "../routing/router.js"
import { removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import { idOf, Kind, MessageAt, newPacket, originOf, RELIABLE_ID } from "../wire/packets.js"
import { Floods } from "./floods.js"
import { bootOf, refusalOf, setBoot } from "./packets.js"
import { ID_MASK, RELIABLE_LIFETIME_MS, WINDOW } from "./senders.js"
import { bytesInAPart, onReceipt, PENDING, sendNextPart, type Settle, type Transfer } from "./transfer.js"

export type { Settle }

export const MAX_MESSAGE_BYTES = 4096
/** Reliable and many-part messages under way, and their bytes. When full, the caller is pushed back. */
export const MAX_MESSAGES = 14
export const MAX_OUTBOX_BYTES = 8192
/** Beside those: messages for nodes that are asleep. When full, a further one fails. */
export const MAX_POSTPONED = 16
/** How long a caller that is pushed back keeps asking before it fails with "queueFull". */
export const ROOM_WAIT_MS = 5000
/** What a message's state takes of the pool. Its payload stays the program's own. */
const STATE_BYTES = 240
/** Destinations without a route get only this many places, and half of the bytes… */
const MAX_ROUTELESS = 8
/** …and the last few go only to those that have no backlog. */
const RESERVED = 2
/** A message that has lost its route keeps its place for this long at least. */
const GRACE_MS = 2000
/** How often a message that cannot go yet looks again. One without a route must only keep its search alive. */
const PAUSE_MS = 40
const SEEK_PAUSE_MS = 200
const STALLED_WINDOW = 3
const FLOOD_GAP_MS = 200

/**
 * The sending end: numbers messages, decides which have room, and sees long and reliable ones through.
 * @sole
 */
export class Outbox {
  /** Random for each start, since a message's id means nothing without it. */
  readonly boot: number
  readonly floods: Floods
  private readonly messages: Transfer[] = []
  /** Each goes back to `messages` at its `dueAt`. */
  private readonly postponed: Transfer[] = []
  /** The last best-effort id, then the last reliable one. */
  private readonly ids: number[]
  private floodAt = 0

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
    this.floods = new Floods(context, router)
    this.boot = context.random(0x10000)
    this.ids = [context.random(RELIABLE_ID), context.random(RELIABLE_ID)]
  }

  /** Returns why `send` would refuse this message just now, or 0. If that is for want of room, works toward some. */
  makeRoom(target: number, bytes: number, reliable: boolean): number {
    const router = this.router
    const refusal = this.refusal(target, bytes, reliable)
    if (refusal !== Reason.QueueFull || target === EVERYONE) return refusal
    if (router.hopsTo(target)) {
      this.evictRouteless()
    } else {
      router.discovery.seek(target)
      router.discovery.dropHopeless()
    }
    return this.refusal(target, bytes, reliable)
  }

  /** Returns 0, and later calls `settle`; or returns the Reason for refusing. `payload` must not change till then. */
  send(target: number, payload: Buffer, reliable: boolean, settle: Settle | null): number {
    const context = this.context
    const refusal = this.makeRoom(target, payload.length, reliable)
    if (refusal) {
      context.note(Note.Refused, target, refusal, payload.length)
      return refusal
    }
    const series = reliable ? 1 : 0
    this.ids[series] = (this.ids[series] + 1) & ID_MASK
    const id = this.ids[series] + series * RELIABLE_ID
    context.note(Note.Sent, target, id, payload.length, payload)
    if (reliable || !this.fitsAFrame(payload.length)) {
      this.begin(target, id, payload, settle)
    } else {
      this.sendWhole(target, id, payload)
      if (settle) settle(0)
    }
    return 0
  }

  /** From the message's target or, if it is a refusal, from a relay. */
  onReceipt(receipt: Buffer): void {
    if (bootOf(receipt) !== this.boot) return
    for (const message of this.messages) {
      if (message.id !== idOf(receipt) || (message.target !== originOf(receipt) && !refusalOf(receipt)))
        continue
      const outcome = onReceipt(this.context, message, receipt)
      if (outcome !== PENDING) this.settle(this.messages, message, outcome)
      return
    }
  }

  /** There is now a route to `target`. */
  resume(target: number): void {
    for (const message of this.messages) {
      if (message.target === target && message.failure === Reason.NoRoute)
        message.dueAt = this.context.after(0)
    }
  }

  /** Whether no message is under way. */
  isIdle(): boolean {
    return this.messages.length === 0
  }

  tick(): void {
    const { context, messages, postponed } = this
    this.floods.tick()
    for (let i = 0; i < postponed.length; i++) {
      if (!context.due(postponed[i].dueAt)) continue
      messages.push(postponed[i])
      removeAt(postponed, i--)
    }
    for (let i = 0; i < messages.length; i++) {
      const message = messages[i]
      let outcome = PENDING
      if (context.due(message.expiresAt)) outcome = message.failure
      else if (context.due(message.dueAt)) outcome = this.advance(message)
      if (outcome === PENDING) continue
      this.settle(messages, message, outcome)
      i--
    }
  }

  /**
   * `target` is asleep. Its messages rest for `delayMs`, and then start afresh. False if there are none.
   *
   * @devsWhenUsed
   */
  postpone(target: number, delayMs: number): boolean {
    const { messages, postponed } = this
    for (let i = 0; i < messages.length; i++) {
      if (messages[i].target !== target) continue
      if (messages[i].failure === Reason.ReceiverBusy && delayMs > 0) {
        // Or a program that never reads would be kept awake for it at every wake.
        this.settle(messages, messages[i--], Reason.ReceiverBusy)
      } else if (postponed.length === MAX_POSTPONED) {
        this.settle(messages, messages[i--], Reason.QueueFull)
      } else {
        postponed.push(messages[i])
        removeAt(messages, i--)
      }
    }
    let hasAny = false
    for (const message of postponed) {
      if (message.target !== target) continue
      hasAny = true
      message.dueAt = this.context.after(delayMs)
      message.expiresAt = message.dueAt + RELIABLE_LIFETIME_MS
      message.flying = message.burst = message.misses = message.bornAt = 0
    }
    return hasAny
  }

  /** Ends with `reason` every message for `target` or, if that is EVERYONE, for anyone. */
  fail(target: number, reason: Reason): void {
    for (const list of [this.messages, this.postponed]) {
      for (let i = 0; i < list.length; i++) {
        if (target === EVERYONE || list[i].target === target) this.settle(list, list[i--], reason)
      }
    }
  }

  private refusal(target: number, bytes: number, reliable: boolean): number {
    const { router, context } = this
    if (target !== (target & 0xffff) || target === context.id) return Reason.BadTarget
    if (bytes > MAX_MESSAGE_BYTES) return Reason.TooLarge
    if (target === EVERYONE) {
      if (reliable) return Reason.BadTarget
      if (!this.fitsAFrame(bytes)) return Reason.TooLarge
      if (context.now < this.floodAt) return Reason.RateLimited
    }
    const isRouted = target === EVERYONE || router.hopsTo(target) > 0
    let hasRoom: boolean
    if (reliable || !this.fitsAFrame(bytes)) hasRoom = this.hasPlace(target, bytes, reliable, isRouted)
    else hasRoom = isRouted ? router.queue.hasRoom() : router.discovery.canHold()
    return hasRoom ? 0 : Reason.QueueFull
  }

  /** Destinations that do not answer must leave room for those that do. */
  private hasPlace(target: number, bytes: number, reliable: boolean, isRouted: boolean): boolean {
    let rivals = 0
    for (const message of this.messages) {
      bytes += message.payload.length
      if (message.target !== target) continue
      rivals++
      const span = (this.ids[1] + 1 - message.id) & ID_MASK
      if (reliable && message.id >= RELIABLE_ID && span >= WINDOW) return false
    }
    return (
      this.messages.length < (isRouted ? MAX_MESSAGES - (rivals < RESERVED ? 0 : RESERVED) : MAX_ROUTELESS) &&
      bytes <= (isRouted ? MAX_OUTBOX_BYTES : MAX_MESSAGE_BYTES) &&
      this.router.queue.pool.canSpare(STATE_BYTES)
    )
  }

  /** If messages whose routes have died have more than their share, the oldest of them fails now. */
  private evictRouteless(): void {
    let oldest: Transfer | null = null
    let count = 0
    let bytes = 0
    for (const message of this.messages) {
      if (message.failure !== Reason.NoRoute) continue
      if (!oldest) oldest = message
      count++
      bytes += message.payload.length
    }
    if (!oldest || oldest.expiresAt - this.context.now > RELIABLE_LIFETIME_MS - GRACE_MS) return
    if (count > MAX_ROUTELESS || bytes > MAX_MESSAGE_BYTES) this.settle(this.messages, oldest, Reason.NoRoute)
  }

  private sendWhole(target: number, id: number, payload: Buffer): void {
    const context = this.context
    const kind = target === EVERYONE ? Kind.Flood : Kind.Data
    const packet = newPacket(kind, MessageAt.End + payload.length, context.id, target, id)
    setBoot(packet, this.boot)
    packet.blitAt(MessageAt.End, payload, 0, payload.length)
    if (kind === Kind.Data) return this.router.forward(packet, context.id)
    this.floodAt = context.now + FLOOD_GAP_MS
    this.floods.send(packet, 0)
  }

  private begin(target: number, id: number, payload: Buffer, settle: Settle | null): void {
    this.router.queue.pool.take(STATE_BYTES)
    this.messages.push({
      target,
      id,
      payload,
      settle,
      parts: 0,
      flying: 0,
      burst: 0,
      misses: 0,
      doubts: 0,
      dueAt: this.context.after(0),
      expiresAt: this.context.now + RELIABLE_LIFETIME_MS,
      bornAt: 0,
      failure: Reason.QueueFull,
    })
  }

  /** Sends the message's next part, if it has a route and room. */
  private advance(message: Transfer): number {
    const { context, router } = this
    const queue = router.queue
    const hops = router.hopsTo(message.target)
    if (hops && queue.hasRoom() && queue.frames + 2 <= queue.capacity && !this.awaitsItsTurn(message))
      return sendNextPart(router, message, this.boot, hops)
    if (!hops) router.discovery.seek(message.target)
    message.failure = hops ? Reason.QueueFull : Reason.NoRoute
    message.dueAt = context.after(hops ? PAUSE_MS : SEEK_PAUSE_MS)
    return PENDING
  }

  /**
   * Long messages to one node go in turn: together they would only collide, and overflow the relays. And once a
   * receipt has been missed, only the oldest few go, or their retries would pile up at the hop that is holding them.
   */
  private awaitsItsTurn(message: Transfer): boolean {
    const partBytes = bytesInAPart(this.router, message.id)
    let ahead = 0
    let isStalled = false
    for (const other of this.messages) {
      if (other === message) break
      if (other.target !== message.target) continue
      if (Math.min(other.payload.length, message.payload.length) > partBytes) return true
      if (other.misses > 1) isStalled = true
      ahead++
    }
    return isStalled && ahead >= STALLED_WINDOW
  }

  private fitsAFrame(bytes: number): boolean {
    return bytes <= this.router.link.maxPacket - MessageAt.End
  }

  private settle(list: Transfer[], message: Transfer, outcome: number): void {
    const { target, id, settle } = message
    // Only a message that cannot have arrived is said to have had no route, or no room.
    if (message.doubts > 0 && (outcome === Reason.NoRoute || outcome === Reason.QueueFull))
      outcome = Reason.Timeout
    removeAt(list, list.indexOf(message))
    this.router.queue.pool.give(STATE_BYTES)
    if (id >= RELIABLE_ID) this.context.note(Note.Settled, target, id, outcome)
    else if (outcome) this.context.note(Note.Dropped, this.context.id, id, outcome)
    if (settle) settle(outcome)
  }
}
