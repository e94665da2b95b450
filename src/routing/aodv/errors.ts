import type { Context } from "../../link/context.js"
import type { SendQueue } from "../../link/send-queue.js"
import { RowAt, Table } from "../../link/table.js"
import { copyOf } from "../../wire/bytes.js"
import { EVERYONE } from "../../wire/frame.js"
import { Kind, newPacket, PacketAt } from "../../wire/packets.js"
import { JITTER_MS, RERR_RATELIMIT } from "./constants.js"
import { LostAt, MAX_ERROR_BYTES } from "./packets.js"

/** When full, the oldest goes. Its precursors then learn of a break from their next packet. */
const MAX_PRECURSOR_ROWS = 32

const enum PrecursorAt {
  /** The one precursor, or EVERYONE for several: all that the choice of unicast or broadcast needs. */
  Neighbour = 10,
  Any = 12,
  End = 13,
}

/** Who routes through us to each destination, and the Errors that tell them of a break (RFC 3561, 6.11). */
export class Errors {
  private readonly precursors: Table
  /** The Error being gathered, its length so far, and who needs it. */
  private draft: Buffer | null = null
  private length = 0
  private to = EVERYONE
  private secondEndsAt = 0
  private sentThisSecond = 0

  constructor(
    private readonly context: Context,
    private readonly queue: SendQueue,
  ) {
    this.precursors = new Table(MAX_PRECURSOR_ROWS, PrecursorAt.End)
  }

  addPrecursor(destination: number, neighbour: number): void {
    const precursors = this.precursors
    const rows = precursors.rows
    const now = this.context.now
    const row = precursors.find(destination) || precursors.claim(destination, now, Infinity)
    const several =
      rows[row + PrecursorAt.Any] && rows.getAt(row + PrecursorAt.Neighbour, "u16") !== neighbour
    rows.setAt(row + PrecursorAt.Neighbour, "u16", several ? EVERYONE : neighbour)
    rows.setAt(row + RowAt.KeepUntil, "u32", now)
    rows[row + PrecursorAt.Any] = 1
  }

  /** Lists a destination in the next Error, if it has precursors. Unless flagged, they then forget the route. */
  report(destination: number, sequence: number, flags: number): void {
    const rows = this.precursors.rows
    const row = this.precursors.find(destination)
    if (!row || !rows[row + PrecursorAt.Any]) return
    if (!flags) rows[row + PrecursorAt.Any] = 0
    const neighbour = rows.getAt(row + PrecursorAt.Neighbour, "u16")
    let draft = this.draft
    if (!draft) {
      draft = this.draft = newPacket(Kind.Error, MAX_ERROR_BYTES, this.context.id, EVERYONE, 0)
      draft[PacketAt.Flags] = flags
      draft[PacketAt.Ttl] = 1
      this.length = PacketAt.End
      this.to = neighbour
    }
    if (this.to !== neighbour) this.to = EVERYONE
    draft.setAt(this.length + LostAt.Destination, "u16", destination)
    draft.setAt(this.length + LostAt.Sequence, "i32", sequence)
    this.length += LostAt.End
    if (this.length === MAX_ERROR_BYTES) this.send()
  }

  /** Sends what has been reported, unless that would pass the rate limit. */
  send(): void {
    const { context, draft, to } = this
    if (!draft) return
    this.draft = null
    if (context.now >= this.secondEndsAt) {
      this.secondEndsAt = context.now + 1000
      this.sentThisSecond = 0
    }
    if (++this.sentThisSecond > RERR_RATELIMIT) return
    this.queue.add(to, copyOf(draft, 0, this.length), to === EVERYONE ? context.random(JITTER_MS) : 0)
  }
}
