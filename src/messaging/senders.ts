import type { Context } from "../link/context.js"
import { FIRST_ROW, Table } from "../link/table.js"
import { Reason } from "../wire/events.js"
import { hasAge, idOf, originOf, RELIABLE_ID } from "../wire/packets.js"
import { DEFAULT_SENDERS } from "../wire/settings.js"
import { birthOf, isReliable, seriesOf } from "./packets.js"

const enum SenderAt {
  HighestId = 10,
  /** Bit n is set if the message n before the highest has been delivered. */
  Window = 12,
  /** When another boot of the same id was first heard, in 1,024 ms units and never 0; 0 if none was. */
  RivalAt = 16,
  End = 18,
}

/** A sender keeps its unsettled reliable messages to one node within this many ids of each other. */
export const WINDOW = 30
/** How long a sender keeps trying a reliable message. */
export const RELIABLE_LIFETIME_MS = 30_000
/** How long a copy of a packet can linger in the network's queues. */
const LINGER_MS = 6000
/** After this much more, the sender may have used up its ids on other nodes, and the window means nothing. */
const FORGET_MS = 30_000
/** A part's age leaves out its time on the air and in radios, which over 35 hops is less than this. */
const AGE_ERROR_MS = 2000
export const ID_MASK = RELIABLE_ID - 1
const ALL_BITS = 0x3fffffff

export const DUPLICATE = -1

/** Sees to it that no message is delivered twice. */
export interface DuplicateFilter {
  /** Makes room to remember a packet's message. Returns 0 if it is new, DUPLICATE, or why it cannot be taken. */
  admit(packet: Buffer): number
  /** The message just admitted has been delivered. */
  remember(packet: Buffer): void
}

/**
 * Which messages each sender's boot has already delivered here. A full table gives up the reliable sender that
 * was heard longest ago, and from then on takes no message old enough to be one of that sender's retries. So
 * its size limits how late a retry may come, and not how many may send.
 * @sole
 */
export class Senders extends Table implements DuplicateFilter {
  /** A reliable message that was born before this may have been delivered and forgotten. */
  private horizon = -Infinity

  constructor(private readonly context: Context) {
    super(context.settings.maxSenders ?? DEFAULT_SENDERS, SenderAt.End)
  }

  admit(packet: Buffer): number {
    const context = this.context
    const sender = this.find(seriesOf(packet)) || this.enter(seriesOf(packet))
    if (!sender) return Reason.ReceiverBusy
    const behind = this.behind(sender, packet)
    const isIdle = this.keptUntil(sender) + FORGET_MS <= context.now
    // Messages to a node that sleeps are put off, so their retries can come at any time.
    if (behind < WINDOW && this.window(sender) & (1 << behind) && (!isIdle || context.sleptMs > 0))
      return DUPLICATE
    if (isIdle) this.setWindow(sender, 0)
    if (this.window(sender) && behind >= WINDOW && behind <= ID_MASK >> 1) return Reason.Late
    return isReliable(packet) && hasAge(packet) && birthOf(packet, context.now) < this.horizon
      ? Reason.Late
      : 0
  }

  remember(packet: Buffer): void {
    const { context, rows } = this
    const sender = this.find(seriesOf(packet))
    const behind = this.behind(sender, packet)
    const window = this.window(sender)
    if (window && behind < WINDOW) {
      this.setWindow(sender, window | (1 << behind))
    } else {
      const ahead = -behind & ID_MASK
      this.setWindow(sender, (ahead < WINDOW ? (window << ahead) & ALL_BITS : 0) | 1)
      rows.setAt(sender + SenderAt.HighestId, "u16", idOf(packet))
    }
    this.keepUntil(sender, context.now + LINGER_MS + (isReliable(packet) ? RELIABLE_LIFETIME_MS : 0))
    // A boot that goes on sending long after its successor appeared is another board.
    const rivalAt = rows.getAt(sender + SenderAt.RivalAt, "u16")
    if (rivalAt && ((this.seconds() - rivalAt) & 0xffff) > LINGER_MS >> 10)
      context.noteConflict(originOf(packet))
  }

  highestId(sender: number): number {
    return this.rows.getAt(sender + SenderAt.HighestId, "u16")
  }

  /** A row for a new series: one that has run out, or else the oldest reliable one; 0 if copies of all may linger. */
  private enter(series: number): number {
    const { rows } = this
    const now = this.context.now
    const end = rows.length
    let oldest = 0
    let oldestUntil = now + RELIABLE_LIFETIME_MS
    for (let sender = FIRST_ROW; sender < end; sender += SenderAt.End) {
      const until = this.keptUntil(sender)
      const key = this.keyOf(sender)
      if (until < oldestUntil && (key & 1 || until <= now)) {
        oldest = sender
        oldestUntil = until
      }
      if (until === 0) break
      if ((key ^ series) >> 16 === 0 && (key ^ series) > 1)
        rows.setAt(sender + SenderAt.RivalAt, "u16", this.seconds())
    }
    if (!oldest) return 0
    if (oldestUntil > now) this.horizon = oldestUntil - RELIABLE_LIFETIME_MS - LINGER_MS + AGE_ERROR_MS
    this.reuse(oldest, series, now)
    return oldest
  }

  private behind(sender: number, packet: Buffer): number {
    return (this.highestId(sender) - idOf(packet)) & ID_MASK
  }

  private window(sender: number): number {
    return this.rows.getAt(sender + SenderAt.Window, "i32")
  }

  private setWindow(sender: number, window: number): void {
    this.rows.setAt(sender + SenderAt.Window, "i32", window)
  }

  private seconds(): number {
    return ((this.context.now / 1024) & 0xffff) | 1
  }
}
