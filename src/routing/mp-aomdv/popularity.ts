// The refinement for a sink: when many nodes seek one destination, they share the floods that it takes.

import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { Flag, MAX_HOPS, PacketAt } from "../../wire/packets.js"
import { MAX_COST } from "../mp.js"
import type { MpAomdv } from "./mp-aomdv.js"

/** A destination is popular once this many different nodes in a row have sought it, each soon after the last. */
const POPULAR_SEEKERS = 3
const POPULAR_GAP_MS = 10_000
const ANNOUNCE_GAP_MS = 2500

export class Popularity {
  private lastSeeker = NOBODY
  private seekers = 0
  private soughtAt = 0
  private announceAt = 0

  constructor(private readonly router: MpAomdv) {}

  /** Whether a request needs no reply of its own. A node that seeks the same target lets it speak for both. */
  serves(request: Buffer): boolean {
    const { context, discovery } = this.router
    const target = request.getAt(PacketAt.Target, "u16")
    if (target === context.id) return this.announces(request)
    const search = discovery.searchFor(target)
    if (search && search.attempts > 1 && request[PacketAt.Ttl] > MAX_HOPS >> 1) {
      request[PacketAt.Flags] |= Flag.Shared
      search.dueAt = Math.max(
        search.dueAt,
        context.after(ANNOUNCE_GAP_MS + context.random(ANNOUNCE_GAP_MS >> 2)),
      )
    }
    return false
  }

  /** Floods a request for everyone, which leaves each node with paths to us, if enough nodes want them. */
  private announces(request: Buffer): boolean {
    const now = this.router.context.now
    const seeker = request.getAt(PacketAt.Origin, "u16")
    const shared = request[PacketAt.Flags] & Flag.Shared
    // A node that asks twice running has missed the flood, and gets a reply of its own.
    if (seeker === this.lastSeeker && !shared) return false
    this.seekers = now - this.soughtAt < POPULAR_GAP_MS ? this.seekers + 1 : 1
    this.lastSeeker = seeker
    this.soughtAt = now
    if (now < this.announceAt || (this.seekers < POPULAR_SEEKERS && !shared)) return false
    this.seekers = 0
    this.announceAt = now + ANNOUNCE_GAP_MS
    this.router.flood(EVERYONE, MAX_HOPS, Flag.Insistent, MAX_COST)
    return true
  }
}
