import type { Context } from "../link/context.js"
import { Table } from "../link/table.js"
import { Reason } from "../wire/events.js"
import { idOf } from "../wire/packets.js"
import { isReliable, seriesOf } from "./packets.js"
import { type DuplicateFilter, ID_MASK, Senders } from "./senders.js"

/** When all have been heard within `KEEP_MS`, a further sender gets no row, and its stragglers are dropped. */
const MAX_SENDERS = 16
const KEEP_MS = 30_000
/** Ids remembered for each sender: 25 s of ten messages a second. It must divide the number of ids. */
const SPAN = 256

const enum StragglerAt {
  HighestId = 10,
  /** A ring of `SPAN` bits. One is set only if its id was passed over, and has not been delivered since. */
  Missing = 12,
  End = 44,
}

/**
 * The best-effort messages that have yet to come from each sender, far behind the window of `Senders`. A relay may
 * hold some for many seconds while it repairs a route, and later ones go another way.
 */
export class Stragglers extends Table implements DuplicateFilter {
  private readonly senders: Senders

  constructor(private readonly context: Context) {
    super(MAX_SENDERS, StragglerAt.End)
    this.senders = new Senders(context)
  }

  /** As `Senders` does, but a late message that is still awaited is new. */
  admit(packet: Buffer): number {
    const verdict = this.senders.admit(packet)
    return verdict === Reason.Late && this.awaits(seriesOf(packet), idOf(packet)) ? 0 : verdict
  }

  remember(packet: Buffer): void {
    const senders = this.senders
    if (!senders.admit(packet)) senders.remember(packet)
    const series = seriesOf(packet)
    if (!isReliable(packet)) this.arrived(series, idOf(packet), senders.highestId(senders.find(series)))
  }

  /** Whether the message has certainly not been delivered. */
  private awaits(key: number, id: number): boolean {
    const row = this.find(key)
    if (!row || this.behind(row, id) >= SPAN) return false
    return (this.rows[byteOf(row, id)] & (1 << (id & 7))) !== 0
  }

  /** Must hear of every delivery. Nothing up to `highestId`, the sender's, is missing in a new row. */
  private arrived(key: number, id: number, highestId: number): void {
    const rows = this.rows
    const now = this.context.now
    let row = this.find(key)
    if (!row) {
      row = this.claim(key, now, now)
      if (!row) return
      rows.setAt(row + StragglerAt.HighestId, "u16", highestId)
    }
    this.keepUntil(row, now + KEEP_MS)
    if (this.behind(row, id) > ID_MASK >> 1) this.advance(row, id)
    if (this.behind(row, id) < SPAN) rows[byteOf(row, id)] &= ~(1 << (id & 7))
  }

  /** Makes `id` the highest, and all since the last highest missing. */
  private advance(row: number, id: number): void {
    const rows = this.rows
    const ahead = -this.behind(row, id) & ID_MASK
    if (ahead >= SPAN) rows.fillAt(row + StragglerAt.Missing, SPAN >> 3, 0xff)
    else
      for (let passed = id - ahead + 1; passed < id; passed++) rows[byteOf(row, passed)] |= 1 << (passed & 7)
    rows.setAt(row + StragglerAt.HighestId, "u16", id)
  }

  private behind(row: number, id: number): number {
    return (this.rows.getAt(row + StragglerAt.HighestId, "u16") - id) & ID_MASK
  }
}

function byteOf(row: number, id: number): number {
  return row + StragglerAt.Missing + ((id & (SPAN - 1)) >> 3)
}
