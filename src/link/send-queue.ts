import { Note, Reason } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import { isUrgent, kindOf, Kind, originOf } from "../wire/packets.js"
import { DEFAULT_QUEUE_FRAMES } from "../wire/settings.js"
import type { Context } from "./context.js"
import { packetBytes, Pool } from "./pool.js"

/** How many neighbours may each have one packet unacknowledged. The rest wait. */
const MAX_UNACKNOWLEDGED = 4
/** A packet is given up this long after its first try, which only a radio that refuses or is closed takes. */
const MAX_TRYING_MS = 3000
/** Routing packets may pass the queue's capacity by this many, when all that they could push out is our own. */
const OVERDRAFT = 3

/** A place in one of the queue's two lists. The VM's arrays cost several calls for each item taken out. */
export interface Outgoing {
  packet: Buffer
  to: number
  /** Not to be sent, or sent again, before this. */
  dueAt: number
  /** When it was queued or, once tried, first tried. */
  since: number
  tries: number
  /** Whether it is sent only once, and asks for no acknowledgement. */
  once: boolean
  /** Whether its receiver has been heard to answer others since the first try. */
  hasRivals: boolean
  next: Outgoing | null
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
 * @sole
 */
export class SendQueue {
  readonly capacity: number
  readonly pool: Pool
  /** Places taken. A packet that waits for a route takes room in the pool, and no place. */
  frames = 0
  /** After `next` has found nothing: when to ask again. */
  wakeAt = Infinity
  /** No packet gets its first try before this. */
  pauseUntil = 0
  /** The first of those that have yet to be tried, and of those that have. */
  private waiting: Outgoing | null = null
  private tried: Outgoing | null = null
  /** The last place to be given up. A new object costs the VM five allocations. */
  private spare: Outgoing | null = null

  constructor(
    private readonly context: Context,
    private readonly policy: SendPolicy,
    maxPayload: number,
  ) {
    this.capacity = context.settings.queueFrames ?? DEFAULT_QUEUE_FRAMES
    this.pool = new Pool(this.capacity, maxPayload)
  }

  hasRoom(): boolean {
    return this.frames < this.capacity && this.pool.spareBytes > 0
  }

  isEmpty(): boolean {
    return !this.waiting && !this.tried
  }

  /** Whether there is nothing here but `outgoing`, which has been tried or is null. */
  holdsOnly(outgoing: Outgoing | null): boolean {
    return !this.waiting && this.tried === outgoing && (!outgoing || !outgoing.next)
  }

  /** When full, a routing packet pushes out the newest message that we relay; any other is dropped, unless it is ours. */
  add(to: number, packet: Buffer, delayMs: number): void {
    if (!this.hasRoom() && !(isUrgent(packet) ? this.makeRoom() : this.isOurMessage(packet)))
      return this.context.drop(packet, Reason.QueueFull)
    const outgoing = this.spare ?? ({} as Outgoing)
    this.spare = null
    outgoing.packet = packet
    outgoing.to = to
    outgoing.since = this.context.now
    outgoing.dueAt = outgoing.since + delayMs
    outgoing.tries = 0
    outgoing.hasRivals = false
    outgoing.once = to === EVERYONE
    if (this.waiting) {
      this.insert(outgoing, isUrgent(packet))
    } else {
      outgoing.next = null
      this.waiting = outgoing
    }
    const size = packet.length
    this.frames++
    this.pool.take(packetBytes(size))
  }

  /** For a sender that makes its own retries: the packet goes to `to` once, and ahead of messages. */
  addOnce(to: number, packet: Buffer): void {
    this.add(to, packet, 0)
    let outgoing = this.waiting
    while (outgoing && outgoing.packet !== packet) outgoing = outgoing.next
    if (!outgoing) return
    outgoing.once = true
    this.waiting = without(this.waiting as Outgoing, outgoing)
    this.insert(outgoing, true)
  }

  /** The packet to transmit now, if any. It stays here until `finish`. `leastTries` is the link's own limit. */
  next(leastTries: number): Outgoing | null {
    const now = this.context.now
    let wakeAt = Infinity
    let unacknowledged = 0
    for (let outgoing = this.tried; outgoing; outgoing = outgoing.next) {
      unacknowledged++
      if (outgoing.dueAt <= now)
        return this.giveUpIfSpent(outgoing, leastTries) ? this.next(leastTries) : outgoing
      if (outgoing.dueAt < wakeAt) wakeAt = outgoing.dueAt
    }
    // A full queue is mostly for the neighbour that has yet to answer, and is looked through at every turn.
    const busy = this.tried && this.tried.to !== EVERYONE ? this.tried.to : -1
    const isPaused = this.pauseUntil > now
    for (let outgoing = isPaused ? null : this.waiting; outgoing; outgoing = outgoing.next) {
      if (outgoing.to === busy) continue
      if (outgoing.dueAt > now) {
        if (outgoing.dueAt < wakeAt) wakeAt = outgoing.dueAt
      } else if (
        !unacknowledged ||
        outgoing.to === EVERYONE ||
        (unacknowledged < MAX_UNACKNOWLEDGED && !this.awaits(outgoing.to))
      ) {
        if (now - outgoing.dueAt <= this.policy.maxQueueMs || !this.policy.sheds(outgoing)) {
          this.waiting =
            this.waiting === outgoing ? outgoing.next : without(this.waiting as Outgoing, outgoing)
          outgoing.next = this.tried
          outgoing.since = now
          return (this.tried = outgoing)
        }
        this.context.drop(this.withdraw(outgoing), Reason.Stale)
      }
    }
    this.wakeAt = isPaused && this.waiting && this.pauseUntil < wakeAt ? this.pauseUntil : wakeAt
    return null
  }

  /** The packet that `neighbour` has yet to acknowledge, if any. */
  awaits(neighbour: number): Outgoing | null {
    let outgoing = this.tried
    while (outgoing && outgoing.to !== neighbour) outgoing = outgoing.next
    return outgoing
  }

  hasAnyFor(neighbour: number): boolean {
    for (let outgoing = this.waiting; outgoing; outgoing = outgoing.next)
      if (outgoing.to === neighbour) return true
    return this.awaits(neighbour) !== null
  }

  /** `outgoing` has been tried, and is void afterwards. */
  finish(outgoing: Outgoing): void {
    this.tried = this.tried === outgoing ? outgoing.next : without(this.tried as Outgoing, outgoing)
    const size = outgoing.packet.length
    this.frames--
    this.pool.give(packetBytes(size))
    outgoing.next = null
    this.spare = outgoing
  }

  /** Ends a packet that is due for another try, if it has had enough, and says whether it did. */
  private giveUpIfSpent(outgoing: Outgoing, leastTries: number): boolean {
    const { packet, to } = outgoing
    if (outgoing.tries >= leastTries && !this.policy.persists(outgoing)) {
      this.finish(outgoing)
      this.fail(to, packet)
    } else if (this.context.now - outgoing.since > MAX_TRYING_MS) {
      this.finish(outgoing)
      this.context.drop(packet, Reason.Stale)
    } else {
      return false
    }
    return true
  }

  private fail(neighbour: number, packet: Buffer): void {
    const packets = [packet]
    for (let outgoing = this.waiting; outgoing; outgoing = outgoing.next) {
      if (outgoing.to === neighbour && !outgoing.once) packets.push(this.withdraw(outgoing))
    }
    this.context.note(Note.LinkBroken, neighbour)
    this.policy.linkFailed(neighbour, packets)
  }

  /** Last in the queue or, if it is `urgent`, last of those that are. */
  private insert(outgoing: Outgoing, urgent: boolean): void {
    let before: Outgoing | null = null
    let after = this.waiting
    while (after && (!urgent || isUrgent(after.packet))) {
      before = after
      after = after.next
    }
    outgoing.next = after
    if (before) before.next = outgoing
    else this.waiting = outgoing
  }

  /** The outbox found it room, which it keeps when it comes back from waiting for a route. */
  private isOurMessage(packet: Buffer): boolean {
    return kindOf(packet) === Kind.Data && originOf(packet) === this.context.id
  }

  /** Our own messages stay: their senders have been told that they are on their way. */
  private makeRoom(): boolean {
    let newest: Outgoing | null = null
    for (let outgoing = this.waiting; outgoing; outgoing = outgoing.next) {
      const packet = outgoing.packet
      if (!isUrgent(packet) && (kindOf(packet) === Kind.Beacon || originOf(packet) !== this.context.id))
        newest = outgoing
    }
    if (!newest)
      return this.frames < this.capacity + OVERDRAFT && this.pool.spareBytes > -OVERDRAFT * packetBytes(0)
    this.context.drop(this.withdraw(newest), Reason.QueueFull)
    return true
  }

  /** Takes out a packet that is still waiting. Its `next` is left as it is. */
  private withdraw(outgoing: Outgoing): Buffer {
    this.waiting = without(this.waiting as Outgoing, outgoing)
    this.frames--
    this.pool.give(packetBytes(outgoing.packet.length))
    return outgoing.packet
  }
}

/** The first of a list, once `outgoing`, which must be in it, has been taken out. */
function without(first: Outgoing, outgoing: Outgoing): Outgoing | null {
  if (first === outgoing) return outgoing.next
  let before = first
  while (before.next !== outgoing) before = before.next as Outgoing
  before.next = outgoing.next
  return first
}
