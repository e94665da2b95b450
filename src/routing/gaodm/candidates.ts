import type { Context } from "../../link/context.js"
import { Table } from "../../link/table.js"
import { NOBODY } from "../../wire/frame.js"
import { idOf, originOf, targetOf } from "../../wire/packets.js"
import { MAX_REQUESTS } from "../requests.js"
import { NEIGHBOUR_SET_BYTES, type Positions } from "./positions.js"

/** Copies of one request that a relay takes. It drops any more. */
export const MAX_COPIES = 4
/** A row is kept at least this long. When all are younger, new requests are dropped. */
const HOLD_MS = 600

const enum CandidateAt {
  Copies = 10,
  /** For each copy: the neighbour that it came from, and the one that it went to. */
  Hops = 11,
  /** The neighbours that have left the candidate list. */
  Struck = 27,
}

/** The paper's "candidate neighbour table": a row for each discovery that the node has heard of. */
export class Candidates extends Table {
  constructor(
    private readonly context: Context,
    private readonly positions: Positions,
  ) {
    super(MAX_REQUESTS, CandidateAt.Struck + NEIGHBOUR_SET_BYTES)
  }

  /** The row of a request, made if need be; 0 if there is no room. */
  enter(request: Buffer): number {
    const key = (originOf(request) << 16) | idOf(request)
    const now = this.context.now
    return this.find(key) || this.claim(key, now + HOLD_MS, now)
  }

  copies(row: number): number {
    return this.rows[row + CandidateAt.Copies]
  }

  /** Takes `neighbour` off the candidate list. False if it was off already. */
  strike(row: number, neighbour: number): boolean {
    return this.positions.addTo(this.rows, row + CandidateAt.Struck, neighbour)
  }

  /** Strikes out and returns the candidate nearest to the request's target, or NOBODY. */
  takeNearest(row: number, request: Buffer): number {
    const next = this.positions.nearest(request, this.rows, row + CandidateAt.Struck)
    this.strike(row, next)
    return next
  }

  /** Records a copy from `from`. False if there is no room, or if that link has carried one already, either way. */
  admit(row: number, from: number): boolean {
    const rows = this.rows
    const copies = rows[row + CandidateAt.Copies]
    if (copies === MAX_COPIES || this.hopWith(row, 0, from) || this.hopWith(row, 2, from)) return false
    rows[row + CandidateAt.Copies]++
    rows.setAt(row + CandidateAt.Hops + 4 * copies, "u16", from)
    rows.setAt(row + CandidateAt.Hops + 4 * copies + 2, "u16", NOBODY)
    return true
  }

  /** The copy that came from `from` has gone to `next`. */
  pair(row: number, from: number, next: number): void {
    const hop = this.hopWith(row, 0, from)
    if (hop) this.rows.setAt(hop + 2, "u16", next)
  }

  hasSentTo(row: number, next: number): boolean {
    return this.hopWith(row, 2, next) > 0
  }

  /** Where the copy came from that a reply from `next` answers, or NOBODY. */
  lastHop(reply: Buffer, next: number): number {
    const row = this.find((targetOf(reply) << 16) | idOf(reply))
    const hop = row && this.hopWith(row, 2, next)
    return hop ? this.rows.getAt(hop, "u16") : NOBODY
  }

  private hopWith(row: number, side: number, node: number): number {
    const rows = this.rows
    for (let i = rows[row + CandidateAt.Copies] - 1; i >= 0; i--) {
      const hop = row + CandidateAt.Hops + 4 * i
      if (rows.getAt(hop + side, "u16") === node) return hop
    }
    return 0
  }
}
