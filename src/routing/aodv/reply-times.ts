import type { Context } from "../../link/context.js"
import { RowAt, Table } from "../../link/table.js"
import { idOf, originOf, targetOf, ttlOf } from "../../wire/packets.js"
import { hopsOf } from "../adverts.js"
import { MAX_REPLY_WAIT_MS, NODE_TRAVERSAL_MS, ringTraversalMs } from "./constants.js"

/** Our own latest requests, and the destinations that last answered. When either is full, the oldest goes. */
const MAX_ROWS = 16
/** ns-2's MAX_HISTORY. */
const SAMPLES = 3

/**
 * How long to wait for a reply. The RFC counts a fixed time for each hop. As in ns-2, that time follows what the
 * last replies from the same destination took, so a congested network is asked less often.
 */
export class ReplyTimes {
  /** By request id. `KeepUntil` is when the request was made. */
  private readonly asked: Table
  /** By destination: 16-bit samples of the milliseconds for each hop, newest first. */
  private readonly history: Table

  constructor(private readonly context: Context) {
    this.asked = new Table(MAX_ROWS, RowAt.End)
    this.history = new Table(MAX_ROWS, RowAt.End + 2 * SAMPLES)
  }

  /** Notes a request of ours. Returns its RING_TRAVERSAL_TIME. */
  start(request: Buffer): number {
    const hopMs = Math.max(NODE_TRAVERSAL_MS, this.hopMs(targetOf(request)))
    this.asked.claim(idOf(request), this.context.now, Infinity)
    return Math.min(ringTraversalMs(ttlOf(request), hopMs), MAX_REPLY_WAIT_MS)
  }

  /** What the last replies from `destination` took for each hop, there and back. */
  hopMs(destination: number): number {
    const rows = this.history.rows
    const row = this.history.find(destination)
    let sum = 0
    let count = 0
    while (row && count < SAMPLES && rows.getAt(row + RowAt.End + 2 * count, "u16")) {
      sum += rows.getAt(row + RowAt.End + 2 * count++, "u16")
    }
    return count ? Math.floor(sum / count) : NODE_TRAVERSAL_MS
  }

  /** Notes a reply that has brought us a route. */
  stop(reply: Buffer): void {
    const { asked, history } = this
    const now = this.context.now
    const request = asked.find(idOf(reply))
    if (!request) return
    const hopMs = Math.floor((now - asked.keptUntil(request)) / hopsOf(reply))
    const destination = originOf(reply)
    const rows = history.rows
    const row = history.find(destination) || history.claim(destination, now, Infinity)
    for (let at = row + RowAt.End + 2 * (SAMPLES - 1); at > row + RowAt.End; at -= 2) {
      rows.setAt(at, "u16", rows.getAt(at - 2, "u16"))
    }
    rows.setAt(row + RowAt.End, "u16", Math.min(1 + hopMs, MAX_REPLY_WAIT_MS))
    history.keepUntil(row, now)
  }
}
