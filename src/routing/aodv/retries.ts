import type { Context } from "../../link/context.js"
import { Table } from "../../link/table.js"
import { MAX_HOPS } from "../../wire/packets.js"
import { primaryOf } from "../routes.js"
import { MAX_SEARCHES } from "../searches.js"
import type { Aodv } from "./aodv.js"
import { MAX_REPLY_WAIT_MS, TTL_INCREMENT, TTL_START, TTL_THRESHOLD } from "./constants.js"

/** ns-2's NETWORK_DIAMETER, and how often it asks that far: once more than its RREQ_RETRIES. */
const DIAMETER = 30
const WIDE_TRIES = 4
/** The period of ns-2's RouteCacheTimer, which is what notices that a request has timed out. */
const TIMER_MS = 500

const enum RetryAt {
  /** Of the last request, or 0 if a route has been found since. */
  Ttl = 10,
  WideTries = 11,
  End = 12,
}

/**
 * When to ask for a route again, and how far, as ns-2's `sendRequest` decides. A destination's row outlasts its
 * search, and allows no request before its `KeepUntil`. When full, the one that timed out longest ago goes.
 */
export class Retries extends Table {
  constructor(
    private readonly context: Context,
    private readonly router: Aodv,
  ) {
    super(MAX_SEARCHES, RetryAt.End)
  }

  mayAsk(target: number): boolean {
    const row = this.find(target)
    return !row || this.keptUntil(row) <= this.context.now
  }

  /** Sends the next request, if it is time. Returns how long to wait, or 0 to give up. */
  ask(target: number): number {
    const rows = this.rows
    const row = this.rowOf(target)
    if (!this.mayAsk(target)) return this.untilTimer(row)
    if (rows[row + RetryAt.WideTries] === WIDE_TRIES) {
      // The next search, and the packets that start it, must wait out this hold-down.
      rows[row + RetryAt.WideTries] = 0
      this.keepUntil(row, this.context.now + MAX_REPLY_WAIT_MS)
      return 0
    }
    const routes = this.router.routes
    const known = routes.find(target)
    const last = rows[row + RetryAt.Ttl] || (known ? routes.hops(primaryOf(known)) : 0)
    if (last < TTL_THRESHOLD) return this.askWithin(target, last ? last + TTL_INCREMENT : TTL_START)
    rows[row + RetryAt.WideTries]++
    return this.askWithin(target, MAX_HOPS)
  }

  /** Sends a request now. The wait grows in step with the tries across the whole network. */
  askWithin(target: number, ttl: number): number {
    const { router, rows } = this
    const row = this.rowOf(target)
    const tries = Math.max(1, rows[row + RetryAt.WideTries])
    const waitMs = 2 * Math.min(ttl, DIAMETER) * router.replyTimes.hopMs(target) * tries
    router.sendRequest(target, ttl)
    rows[row + RetryAt.Ttl] = ttl
    this.keepUntil(row, this.context.now + Math.min(waitMs, MAX_REPLY_WAIT_MS))
    return this.untilTimer(row)
  }

  /** There is a route to `target`, so its next search starts afresh. */
  reset(target: number): void {
    const rows = this.rows
    const row = this.find(target)
    if (!row) return
    rows[row + RetryAt.Ttl] = rows[row + RetryAt.WideTries] = 0
    this.keepUntil(row, this.context.now)
  }

  private rowOf(target: number): number {
    return this.find(target) || this.claim(target, this.context.now, Infinity)
  }

  /** Until the timer's first beat after the row's timeout. */
  private untilTimer(row: number): number {
    const timeoutAt = this.keptUntil(row)
    return Math.ceil(timeoutAt / TIMER_MS) * TIMER_MS - this.context.now
  }
}
