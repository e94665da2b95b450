import type { Context } from "../link/context.js"
import { packetBytes } from "../link/pool.js"
import { removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { Kind, kindOf, originOf, targetOf } from "../wire/packets.js"
import type { Router } from "./router.js"
import { Searches } from "./searches.js"

/**
 * A node may send this many unanswered requests at once, and then one in each `requestGapMs`. Retries get only
 * half, so that destinations which are gone do not hold up a new search.
 */
const REQUEST_BURST = 10
/** A destination that has not answered this many attempts is taken to be gone. */
const HOPELESS_ATTEMPTS = 3
/** Until then its packets outstay their time, in steps of this, since its search may only be waiting behind others. */
const REPRIEVE_MS = 500
/** A packet that waits alone is in nobody's way, and outstays this many. */
const LONE_ATTEMPTS = 6

/**
 * When to ask for routes, and the packets that wait for them.
 * @sole
 */
export class Discovery {
  readonly searches = new Searches()
  /** A protocol may put off all requests until then. */
  quietUntil = 0
  protected readonly held: Buffer[] = []
  private readonly heldUntil: number[] = []
  /** No search needs anything before this. It is Infinity when there is none. */
  private dueAt = Infinity
  /** The rate limit's clock, which each request moves on. */
  private spentUntil = 0

  constructor(
    protected readonly context: Context,
    protected readonly router: Router,
  ) {}

  /** Starts a search, or keeps one going. */
  seek(target: number): void {
    const searches = this.searches
    if (this.router.uplink) return
    let search = searches.toward(target)
    if (!search) {
      search = searches.begin(target)
      this.hasten(search)
    }
    searches.setWanted(search, true)
  }

  /** Waiting packets take no places in the send queue, but may fill three quarters of the pool that it shares. */
  canHold(): boolean {
    const pool = this.router.queue.pool
    return this.held.length === 0 ? !pool.isSpent() : !pool.hasLessThan(4)
  }

  /** Keeps a packet until its route is found. A message of our own always stays: the outbox has found it room. */
  hold(packet: Buffer): void {
    const context = this.context
    this.seek(targetOf(packet))
    if (originOf(packet) !== context.id || kindOf(packet) !== Kind.Data) {
      this.dropHopeless()
      if (!this.canHold()) return context.drop(packet, Reason.QueueFull)
    }
    this.put(packet)
  }

  /** Gives up the oldest packets whose destinations seem to be gone, until there is room for another. */
  dropHopeless(): void {
    const held = this.held
    for (let i = 0; i < held.length && !this.canHold(); i++) {
      if (this.hasMissed(targetOf(held[i]), HOPELESS_ATTEMPTS))
        this.context.drop(this.take(i--), Reason.NoRoute)
    }
  }

  /** There is now a route to `target`. */
  found(target: number): void {
    if (this.dueAt === Infinity) return
    const search = this.searches.toward(target)
    if (search) {
      // The rate limit is for requests that go unanswered.
      this.spentUntil -= this.router.requestGapMs
      this.searches.end(search)
      this.dueAt = this.context.after(0)
      this.router.stack.outbox.resume(target)
    }
    this.release(target, true)
  }

  tick(): void {
    const { context, searches } = this
    while (this.held.length > 0 && context.due(this.heldUntil[0])) {
      const attempts = this.held.length === 1 ? LONE_ATTEMPTS : HOPELESS_ATTEMPTS
      if (this.hasMissed(targetOf(this.held[0]), attempts)) context.drop(this.take(0), Reason.NoRoute)
      else this.heldUntil[0] = context.after(REPRIEVE_MS)
    }
    if (!context.due(this.dueAt)) return
    this.dueAt = Infinity
    for (let search = searches.following(0); search; search = searches.following(search)) {
      const dueAt = context.due(searches.dueAt(search)) ? this.pursue(search) : searches.dueAt(search)
      if (dueAt < this.dueAt) this.dueAt = dueAt
    }
  }

  protected hasten(search: number): void {
    this.dueAt = this.context.after(0)
    this.searches.setDueAt(search, this.dueAt)
  }

  protected put(packet: Buffer): void {
    this.held.push(packet)
    this.heldUntil.push(this.context.after(this.router.maxWaitMs))
    this.router.queue.pool.take(packetBytes(packet.length))
  }

  protected take(index: number): Buffer {
    const packet = this.held[index]
    removeAt(this.held, index)
    removeAt(this.heldUntil, index)
    this.router.queue.pool.give(packetBytes(packet.length))
    return packet
  }

  /** Makes a search's next attempt, if it is still wanted and the rate limit allows. Returns when to look again. */
  private pursue(search: number): number {
    const { context, router, searches } = this
    const target = searches.target(search)
    const attempt = searches.attempts(search)
    const isWanted = searches.isWanted(search) || this.firstHeld(target) >= 0
    let waitMs = isWanted ? router.sharedWaitMs(target, attempt) : 0
    if (isWanted && !waitMs) {
      const burst = attempt > 0 ? REQUEST_BURST >> 1 : REQUEST_BURST
      const allowedAt = Math.max(this.quietUntil, this.spentUntil - burst * router.requestGapMs)
      if (!context.due(allowedAt)) return allowedAt
      this.spentUntil = Math.max(this.spentUntil, context.now) + router.requestGapMs
      if (attempt === 0) context.note(Note.Discovery, target)
      waitMs = router.request(target, attempt)
    }
    if (waitMs <= 0) {
      searches.end(search)
      this.release(target, false)
      return Infinity
    }
    searches.countAttempt(search)
    searches.setWanted(search, false)
    searches.setDueAt(search, context.after(waitMs))
    return searches.dueAt(search)
  }

  /** Sends on, or gives up, the packets that wait for `target`. */
  private release(target: number, isFound: boolean): void {
    for (let left = this.held.length; left > 0; left--) {
      const index = this.firstHeld(target)
      if (index < 0) return
      if (isFound) this.router.forward(this.take(index), this.context.id)
      else this.context.drop(this.take(index), Reason.NoRoute)
    }
  }

  private hasMissed(target: number, attempts: number): boolean {
    const search = this.searches.toward(target)
    return !search || this.searches.attempts(search) > attempts
  }

  private firstHeld(target: number): number {
    const held = this.held
    for (let i = 0; i < held.length; i++) if (targetOf(held[i]) === target) return i
    return -1
  }
}
