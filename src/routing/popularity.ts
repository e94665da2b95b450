// Which destinations many nodes seek: the table behind MP-AOMDV's shared discovery.

import type { Context } from "../link/context.js"
import { Table } from "../link/table.js"
import { EVERYONE } from "../wire/frame.js"

/** Destinations whose demand a node follows. When full, the one sought longest ago goes, a popular one last. */
const MAX_TARGETS = 8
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

/** @sole */
export class Popularity extends Table {
  constructor(private readonly context: Context) {
    super(MAX_TARGETS, DemandAt.End)
  }

  isPopular(target: number): boolean {
    const row = this.find(target)
    return row > 0 && this.rows[row + DemandAt.Seekers] >= POPULAR_SEEKERS
  }

  /** Whether an earlier request for a popular `target` still stands for all. */
  isSpokenFor(target: number): boolean {
    return this.context.now < this.rows.getAt(this.find(target) + DemandAt.QuietUntil, "u32")
  }

  speakFor(target: number): void {
    this.rows.setAt(this.find(target) + DemandAt.QuietUntil, "u32", this.context.now + MERGE_MS)
  }

  /** Counts a request for `target`. With EVERYONE as the seeker, it is known to be popular. */
  count(target: number, seeker: number): void {
    const rows = this.rows
    const now = this.context.now
    const row = this.find(target) || this.claim(target, now, Infinity)
    let seekers = this.keptUntil(row) > now ? rows[row + DemandAt.Seekers] : 0
    if (seeker === EVERYONE) seekers = POPULAR_SEEKERS
    else if (seekers < POPULAR_SEEKERS && seeker !== rows.getAt(row + DemandAt.LastSeeker, "u16")) seekers++
    rows[row + DemandAt.Seekers] = seekers
    rows.setAt(row + DemandAt.LastSeeker, "u16", seeker)
    this.keepUntil(row, now + (seekers < POPULAR_SEEKERS ? SEEKER_GAP_MS : POPULAR_FOR_MS))
  }
}
