import type { Context } from "../link/context.js"
import { Table } from "../link/table.js"

/** Each is kept for `HOLD_MS` at least. When all are younger, new requests are dropped, which ends a storm. */
export const MAX_REQUESTS = 24
const HOLD_MS = 600

export const enum RequestAt {
  Copies = 10,
  /** The first hop that our own copy named. */
  Label = 11,
  /** Replies sent or passed on, and for each the neighbour that it went to and that path's label. */
  Replies = 13,
  Spent = 14,
  /** How often we have broadcast it. */
  Relayed = 26,
  /** Copies that came over a link fit to use. */
  SoundCopies = 27,
  End = 28,
}

export const MAX_REPLIES = 3

/** The route requests seen lately, by origin and id, and what was done about each. */
export class Requests extends Table {
  constructor(
    private readonly context: Context,
    capacity: number,
  ) {
    super(capacity, RequestAt.End)
  }

  /** The request's row, which is new if its `Copies` is 0; 0 if there is no room. */
  of(origin: number, id: number): number {
    const key = (origin << 16) | id
    const now = this.context.now
    return this.find(key) || this.claim(key, now + HOLD_MS, now)
  }

  /** Whether a reply has already gone through `node`. */
  isSpent(request: number, node: number): boolean {
    const rows = this.rows
    for (let i = 2 * rows[request + RequestAt.Replies] - 1; i >= 0; i--) {
      if (rows.getAt(request + RequestAt.Spent + 2 * i, "u16") === node) return true
    }
    return false
  }

  spend(request: number, next: number, label: number): void {
    const rows = this.rows
    const at = request + RequestAt.Spent + 4 * rows[request + RequestAt.Replies]++
    rows.setAt(at, "u16", next)
    rows.setAt(at + 2, "u16", label)
  }
}
