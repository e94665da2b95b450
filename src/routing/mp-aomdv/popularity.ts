// The refinement for a sink. If each of a hundred sensors flooded for it, and again after every break, the
// floods would cause the next breaks. So a popular destination answers with one flood of its own, which
// gives every node paths to it, and the requests for it merge on their way.

import type { Context } from "../../link/context.js"
import { RowAt, Table } from "../../link/table.js"
import { EVERYONE } from "../../wire/frame.js"

/** Destinations whose demand a node follows. When full, the one sought longest ago goes, a popular one last. */
const MAX_TARGETS = 4
/** A destination is popular once this many nodes in turn have sought it, each soon after the last. */
const POPULAR_SEEKERS = 4
const SEEKER_GAP_MS = 5000
const POPULAR_FOR_MS = 86_400_000
/** A node acts on one request for a popular destination in this time: it sends, relays or answers it. */
const MERGE_MS = 1200

const enum DemandAt {
  LastSeeker = 10,
  Seekers = 12,
  QuietUntil = 13,
  End = 17,
}

export class Popularity extends Table {
  constructor(private readonly context: Context) {
    super(MAX_TARGETS, DemandAt.End)
  }

  isPopular(target: number): boolean {
    const row = this.find(target)
    return row > 0 && this.rows[row + DemandAt.Seekers] >= POPULAR_SEEKERS
  }

  /** Counts a request. One for everyone is its origin's answer to all, and so shows that to be popular. */
  count(origin: number, target: number): void {
    const rows = this.rows
    const now = this.context.now
    const sought = target === EVERYONE ? origin : target
    const row = this.find(sought) || this.claim(sought, now, Infinity)
    let seekers = rows.getAt(row + RowAt.KeepUntil, "u32") > now ? rows[row + DemandAt.Seekers] : 0
    if (target === EVERYONE) seekers = POPULAR_SEEKERS
    else if (seekers < POPULAR_SEEKERS && origin !== rows.getAt(row + DemandAt.LastSeeker, "u16")) seekers++
    rows[row + DemandAt.Seekers] = seekers
    rows.setAt(row + DemandAt.LastSeeker, "u16", origin)
    rows.setAt(
      row + RowAt.KeepUntil,
      "u32",
      now + (seekers < POPULAR_SEEKERS ? SEEKER_GAP_MS : POPULAR_FOR_MS),
    )
  }

  /** Whether an earlier request for a popular `target` still speaks for this one. If not, this one will. */
  merges(target: number): boolean {
    const at = this.find(target) + DemandAt.QuietUntil
    const now = this.context.now
    if (now < this.rows.getAt(at, "u32")) return true
    this.rows.setAt(at, "u32", now + MERGE_MS)
    return false
  }
}
