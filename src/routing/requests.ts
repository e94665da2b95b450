import type { Context } from "../link/context.js"
import { Table } from "../link/table.js"
import { idOf, originOf, targetOf } from "../wire/packets.js"

/** Each is kept for `HOLD_MS` at least. When all are younger, new requests are dropped, which ends a storm. */
export const MAX_REQUESTS = 24
const HOLD_MS = 600
export const MAX_REPLIES = 3

const enum RequestAt {
  Copies = 10,
  Label = 11,
  Replies = 13,
  /** For each reply: the neighbour that it went to, and that path's label. */
  Spent = 14,
  Turns = 26,
  SoundCopies = 27,
  HopLimit = 28,
  End = 29,
}

/**
 * The route requests seen lately, by origin and id, and what was done about each. 0 is no request.
 * @sole
 */
export class Requests extends Table {
  constructor(
    private readonly context: Context,
    capacity: number,
  ) {
    super(capacity, RequestAt.End)
  }

  /** The request that this is a copy of, if it is known. */
  of(copy: Buffer): number {
    return this.find((originOf(copy) << 16) | idOf(copy))
  }

  /** The same, entered now if it is new; 0 if there is no room. */
  enter(copy: Buffer): number {
    return this.enterKey((originOf(copy) << 16) | idOf(copy))
  }

  /** Likewise, the request that this answers. */
  enterAnswered(reply: Buffer): number {
    return this.enterKey((targetOf(reply) << 16) | idOf(reply))
  }

  /** Whether a reply has already gone through `node`. */
  isSpent(request: number, node: number): boolean {
    for (let i = 2 * this.replies(request) - 1; i >= 0; i--) {
      if (this.rows.getAt(request + RequestAt.Spent + 2 * i, "u16") === node) return true
    }
    return false
  }

  spend(request: number, next: number, label: number): void {
    const rows = this.rows
    const at = request + RequestAt.Spent + 4 * rows[request + RequestAt.Replies]++
    rows.setAt(at, "u16", next)
    rows.setAt(at + 2, "u16", label)
  }

  /** Sent or passed on. */
  replies(request: number): number {
    return this.rows[request + RequestAt.Replies]
  }

  /** Heard, up to 255. */
  copies(request: number): number {
    return this.rows[request + RequestAt.Copies]
  }

  setCopies(request: number, copies: number): void {
    this.rows[request + RequestAt.Copies] = copies
  }

  /** Those that came over a link fit to use. */
  soundCopies(request: number): number {
    return this.rows[request + RequestAt.SoundCopies]
  }

  countSoundCopy(request: number): void {
    this.rows[request + RequestAt.SoundCopies]++
  }

  /** How often our turn to act on it has come. */
  turns(request: number): number {
    return this.rows[request + RequestAt.Turns]
  }

  countTurn(request: number): void {
    this.rows[request + RequestAt.Turns]++
  }

  /** Once our turn has passed, a copy that has come further than this is of no use. 0 until then. */
  hopLimit(request: number): number {
    return this.rows[request + RequestAt.HopLimit]
  }

  setHopLimit(request: number, hops: number): void {
    this.rows[request + RequestAt.HopLimit] = hops
  }

  /** The first hop that our own copy named. */
  relayedLabel(request: number): number {
    return this.rows.getAt(request + RequestAt.Label, "u16")
  }

  setRelayedLabel(request: number, label: number): void {
    this.rows.setAt(request + RequestAt.Label, "u16", label)
  }

  private enterKey(key: number): number {
    return this.find(key) || this.claim(key, this.context.now + HOLD_MS, this.context.now)
  }
}
