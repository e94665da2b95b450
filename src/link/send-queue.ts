import { removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import { HopAt, Kind } from "../wire/packets.js"
import { DEFAULT_QUEUE_FRAMES } from "../wire/settings.js"
import type { Context } from "./context.js"

/** What a queued packet takes of the VM's heap beside its own bytes. */
const PACKET_OVERHEAD = 120
/** A longer one counts twice: the heap is never compacted, and it leaves a hole that little else can use. */
const LONG_PACKET = 600
/** The pool's size for each of `queueFrames`, beside a frame's payload. */
const POOL_FOR_A_FRAME = 75
/** With long frames, a VM's 64 KiB heap is too fragmented to go on once about 50 kB are in use. */
const MAX_POOL_BYTES = 22_000
/** `canSpare` leaves this much, so that routing can always go on. */
const ROUTING_BYTES = 300
/** How many neighbours may each have one packet unacknowledged. The rest wait. */
const MAX_UNACKNOWLEDGED = 4
/** A packet is given up this long after its first try, which only a radio that refuses or is closed takes. */
const MAX_TRYING_MS = 3000

export interface Outgoing {
  packet: Buffer
  to: number
  /** Not to be sent, or sent again, before this. */
  dueAt: number
  /** When it was queued or, once tried, first tried. */
  since: number
  tries: number
}

/** What the link leaves to the router. */
export interface SendPolicy {
  /** A packet that has waited longer than this for its first try is dropped if `sheds` says so. */
  readonly maxQueueMs: number
  sheds(outgoing: Outgoing): boolean
  /** Whether to try once more a packet that has had the link's own tries. */
  persists(outgoing: Outgoing): boolean
  /** The neighbour does not answer. The first packet was tried; the others were waiting for it. */
  linkFailed(neighbour: number, packets: Buffer[]): void
}

/**
 * Packets on their way to the radio, routing first. Each neighbour gets one at a time, so they arrive in
 * order, and one that does not answer holds up only its own.
 *
 * It also keeps the account of the pool: the heap that all things of varying number share. Those are these
 * packets, packets that wait for a route, messages being joined, and the state of messages being sent.
 */
export class SendQueue {
  readonly capacity: number
  /** Room taken, also by the packets that the router holds while it looks for a route. */
  frames = 0
  readonly poolBytes: number
  /** What is left of the pool. The last packet to get in may take it below 0. */
  spareBytes: number
  /** After `next` has found nothing: when to ask again. */
  wakeAt = Infinity
  /** No packet gets its first try before this. */
  pauseUntil = 0
  private readonly waiting: Outgoing[] = []
  private readonly tried: Outgoing[] = []

  constructor(
    private readonly context: Context,
    private readonly policy: SendPolicy,
    maxPayload: number,
  ) {
    this.capacity = context.settings.queueFrames ?? DEFAULT_QUEUE_FRAMES
    // A short queue must still leave room to join the longest message.
    const frames = Math.max(this.capacity, DEFAULT_QUEUE_FRAMES)
    this.poolBytes = this.spareBytes = Math.min(frames * (maxPayload + POOL_FOR_A_FRAME), MAX_POOL_BYTES)
  }

  hasRoom(): boolean {
    return this.frames < this.capacity && this.spareBytes > 0
  }

  /** Whether the pool can spare `bytes` for something other than a packet. */
  canSpare(bytes: number): boolean {
    return bytes + ROUTING_BYTES <= this.spareBytes
  }

  /** Takes (1) or gives back (-1) one packet's room. */
  account(packet: Buffer, sign: number): void {
    this.frames += sign
    const size = packet.length
    this.spareBytes -= sign * (size + (size > LONG_PACKET ? size : PACKET_OVERHEAD))
  }

  /** When full, a routing packet pushes out the newest message; any other packet is dropped. */
  add(to: number, packet: Buffer, delayMs: number): void {
    const { waiting, context } = this
    let place = waiting.length
    if (packet[HopAt.Kind] >= Kind.Probe) {
      while (place > 0 && waiting[place - 1].packet[HopAt.Kind] < Kind.Probe) place--
    }
    if (!this.hasRoom()) {
      if (place === waiting.length) return context.drop(packet, Reason.QueueFull)
      context.drop(this.take(waiting, waiting.length - 1), Reason.QueueFull)
    }
    for (let i = waiting.length; i > place; i--) waiting[i] = waiting[i - 1]
    waiting[place] = { packet, to, dueAt: context.now + delayMs, since: context.now, tries: 0 }
    this.account(packet, 1)
  }

  /** The packet to transmit now, if any. It stays here until `finish`. `leastTries` is the link's own limit. */
  next(leastTries: number): Outgoing | null {
    const { waiting, tried, policy } = this
    const now = this.context.now
    let wakeAt = Infinity
    for (let i = 0; i < tried.length; i++) {
      const outgoing = tried[i]
      if (outgoing.dueAt > now) wakeAt = Math.min(wakeAt, outgoing.dueAt)
      else if (outgoing.tries >= leastTries && !policy.persists(outgoing)) this.fail(i--)
      else if (now - outgoing.since > MAX_TRYING_MS) this.context.drop(this.take(tried, i--), Reason.Stale)
      else return outgoing
    }
    for (let i = 0; i < waiting.length; i++) {
      const outgoing = waiting[i]
      const dueAt = outgoing.dueAt > this.pauseUntil ? outgoing.dueAt : this.pauseUntil
      if (dueAt > now) {
        wakeAt = Math.min(wakeAt, dueAt)
      } else if (
        outgoing.to !== EVERYONE &&
        (tried.length >= MAX_UNACKNOWLEDGED || this.awaits(outgoing.to))
      ) {
        continue
      } else if (now - outgoing.dueAt > policy.maxQueueMs && policy.sheds(outgoing)) {
        this.context.drop(this.take(waiting, i--), Reason.Stale)
      } else {
        removeAt(waiting, i)
        tried.push(outgoing)
        outgoing.since = now
        return outgoing
      }
    }
    this.wakeAt = wakeAt
    return null
  }

  /** The packet that `neighbour` has yet to acknowledge, if any. */
  awaits(neighbour: number): Outgoing | null {
    const tried = this.tried
    for (let i = tried.length - 1; i >= 0; i--) if (tried[i].to === neighbour) return tried[i]
    return null
  }

  finish(outgoing: Outgoing): void {
    const tried = this.tried
    for (let i = tried.length - 1; i >= 0; i--) if (tried[i] === outgoing) this.take(tried, i)
  }

  private fail(index: number): void {
    const waiting = this.waiting
    const neighbour = this.tried[index].to
    const packets = [this.take(this.tried, index)]
    let kept = 0
    for (const outgoing of waiting) {
      if (outgoing.to !== neighbour) {
        waiting[kept++] = outgoing
      } else {
        packets.push(outgoing.packet)
        this.account(outgoing.packet, -1)
      }
    }
    while (waiting.length > kept) waiting.pop()
    this.context.note(Note.LinkBroken, neighbour)
    this.policy.linkFailed(neighbour, packets)
  }

  private take(list: Outgoing[], index: number): Buffer {
    const packet = list[index].packet
    removeAt(list, index)
    this.account(packet, -1)
    return packet
  }
}
