import type { Context } from "../link/context.js"
import type { SendQueue } from "../link/send-queue.js"
import { removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { targetOf } from "../wire/packets.js"

/** Destinations sought at once. When full, the one with the most failed attempts goes. */
export const MAX_SEARCHES = 8
/** A node may send this many requests at once, and then one in each `requestGapMs`. */
const REQUEST_BURST = 10

export interface Search {
  target: number
  attempts: number
  dueAt: number
  /** Whether anyone has asked for the route since the last attempt. */
  wanted: boolean
}

/** What discovery leaves to the protocol. */
export interface Seeker {
  /** How long a packet may wait for a route. */
  readonly maxWaitMs: number
  readonly requestGapMs: number
  /** Set on a node that seeks nothing itself. */
  readonly uplink: unknown
  /** Sends attempt number `attempt`, from 0. Returns how long to wait for a reply, or 0 to give up. */
  request(target: number, attempt: number): number
  forward(packet: Buffer, from: number): void
}

/** When to ask for routes, and the packets that wait for them. */
export class Discovery {
  private readonly searches: Search[] = []
  protected readonly held: Buffer[] = []
  protected readonly heldUntil: number[] = []
  /** The rate limit's clock, which each request moves on. */
  private spentUntil = 0

  constructor(
    protected readonly context: Context,
    protected readonly queue: SendQueue,
    protected readonly seeker: Seeker,
  ) {}

  searchFor(target: number): Search | null {
    for (const search of this.searches) if (search.target === target) return search
    return null
  }

  /** Starts a search, or keeps one going. */
  seek(target: number): void {
    if (this.seeker.uplink) return
    const searches = this.searches
    const running = this.searchFor(target)
    if (running) {
      running.wanted = true
      return
    }
    if (searches.length === MAX_SEARCHES) {
      let worst = 0
      for (let i = 1; i < MAX_SEARCHES; i++) if (searches[i].attempts > searches[worst].attempts) worst = i
      removeAt(searches, worst)
    }
    searches.push({ target, attempts: 0, dueAt: this.context.after(0), wanted: true })
  }

  /**
   * Keeps a packet until its route is found. Such packets may fill three quarters of the send queue's
   * room; then the oldest for the same target goes or, if there is none, the oldest of all.
   */
  hold(packet: Buffer): void {
    const { held, queue, context } = this
    const target = targetOf(packet)
    this.seek(target)
    if (
      4 * held.length >= 3 * queue.capacity ||
      !queue.hasRoom() ||
      (held.length > 0 && queue.pool.hasLessThan(4))
    ) {
      if (held.length === 0) return context.drop(packet, Reason.QueueFull)
      context.drop(this.take(Math.max(0, this.firstHeld(target))), Reason.NoRoute)
    }
    held.push(packet)
    this.heldUntil.push(context.after(this.seeker.maxWaitMs))
    queue.account(packet, 1)
  }

  /** There is now a route to `target`. */
  found(target: number): void {
    // The rate limit is for requests that go unanswered.
    if (this.searchFor(target)) this.spentUntil -= this.seeker.requestGapMs
    this.end(target, true)
  }

  tick(): void {
    const { context, searches, seeker } = this
    while (this.held.length > 0 && context.due(this.heldUntil[0])) context.drop(this.take(0), Reason.NoRoute)
    for (let i = searches.length - 1; i >= 0; i--) {
      const search = searches[i]
      if (!context.due(search.dueAt)) continue
      if (!search.wanted && this.firstHeld(search.target) < 0) {
        removeAt(searches, i)
      } else if (context.due(this.spentUntil - REQUEST_BURST * seeker.requestGapMs)) {
        this.spentUntil = Math.max(this.spentUntil, context.now) + seeker.requestGapMs
        if (search.attempts === 0) context.note(Note.Discovery, search.target)
        const waitMs = seeker.request(search.target, search.attempts)
        search.attempts++
        search.wanted = false
        if (waitMs > 0) search.dueAt = context.after(waitMs)
        else this.end(search.target, false)
      }
    }
  }

  private end(target: number, found: boolean): void {
    const searches = this.searches
    for (let i = searches.length - 1; i >= 0; i--) if (searches[i].target === target) removeAt(searches, i)
    for (let left = this.held.length; left > 0; left--) {
      const index = this.firstHeld(target)
      if (index < 0) return
      if (found) this.seeker.forward(this.take(index), this.context.id)
      else this.context.drop(this.take(index), Reason.NoRoute)
    }
  }

  private firstHeld(target: number): number {
    const held = this.held
    for (let i = 0; i < held.length; i++) if (targetOf(held[i]) === target) return i
    return -1
  }

  protected take(index: number): Buffer {
    const packet = this.held[index]
    removeAt(this.held, index)
    removeAt(this.heldUntil, index)
    this.queue.account(packet, -1)
    return packet
  }
}
