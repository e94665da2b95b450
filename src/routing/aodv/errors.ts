import type { Context } from "../../link/context.js"
import type { SendQueue } from "../../link/send-queue.js"
import { Table } from "../../link/table.js"
import { copyOf } from "../../wire/bytes.js"
import { EVERYONE } from "../../wire/frame.js"
import { Kind, newPacket, setFlags, setTtl } from "../../wire/packets.js"
import { JITTER_MS, RERR_RATELIMIT } from "./constants.js"
import { errorBytes, MAX_LOST, setLost } from "./packets.js"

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
  /** The Error being gathered, the destinations in it so far, and who needs it. */
  private draft: Buffer | null = null
  private lost = 0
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
    precursors.keepUntil(row, now)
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
      draft = this.draft = newPacket(Kind.Error, errorBytes(MAX_LOST), this.context.id, EVERYONE, 0)
      setFlags(draft, flags)
      setTtl(draft, 1)
      this.lost = 0
      this.to = neighbour
    }
    if (this.to !== neighbour) this.to = EVERYONE
    setLost(draft, this.lost++, destination, sequence)
    if (this.lost === MAX_LOST) this.send()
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
    this.queue.add(
      to,
      copyOf(draft, 0, errorBytes(this.lost)),
      to === EVERYONE ? context.random(JITTER_MS) : 0,
    )
  }
}
