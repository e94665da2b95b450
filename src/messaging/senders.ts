import type { Context } from "../link/context.js"
import { FIRST_ROW, RowAt, Table } from "../link/table.js"
import { Reason } from "../wire/events.js"
import { MessageAt, PacketAt, RELIABLE_ID } from "../wire/packets.js"
import { DEFAULT_SENDERS } from "../wire/settings.js"

export const enum SenderAt {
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
const ID_MASK = 0x7fff
const ALL_BITS = 0x3fffffff

export const DUPLICATE = -1

export type DuplicateFilter = Pick<Senders, "check">

/**
 * Which messages each sender's boot has already delivered here. A row is never given up while a copy
 * could still come; when all are that young, a new sender is turned away, so no message is ever seen twice.
 */
export class Senders extends Table {
  constructor(private readonly context: Context) {
    super(context.settings.maxSenders ?? DEFAULT_SENDERS, SenderAt.End)
  }

  /** 0 if the packet's message is new, DUPLICATE, or why it cannot be taken. With `mark`, it is new no more. */
  check(packet: Buffer, mark: boolean): number {
    const rows = this.rows
    const now = this.context.now
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const id = packet.getAt(PacketAt.Id, "u16")
    const reliable = id >= RELIABLE_ID
    const key = (origin << 16) | (packet.getAt(MessageAt.Boot, "u16") & 0xfffe) | (reliable ? 1 : 0)
    let row = this.find(key)
    if (!row) {
      row = this.claim(key, now, now)
      if (!row) return Reason.ReceiverBusy
      this.noteRivals(key)
    }
    const idle = rows.getAt(row + RowAt.KeepUntil, "u32") + FORGET_MS <= now
    const behind = (rows.getAt(row + SenderAt.HighestId, "u16") - id) & ID_MASK
    let window = idle ? 0 : rows.getAt(row + SenderAt.Window, "i32")
    if (window && behind < WINDOW) {
      if (window & (1 << behind)) return DUPLICATE
      window |= 1 << behind
    } else if (window && behind <= ID_MASK >> 1) {
      return Reason.Late
    } else if (mark) {
      const ahead = -behind & ID_MASK
      window = (ahead < WINDOW ? (window << ahead) & ALL_BITS : 0) | 1
      rows.setAt(row + SenderAt.HighestId, "u16", id)
    }
    if (!mark) return 0
    rows.setAt(row + SenderAt.Window, "i32", window)
    rows.setAt(row + RowAt.KeepUntil, "u32", now + LINGER_MS + (reliable ? RELIABLE_LIFETIME_MS : 0))
    // A boot that goes on sending long after its successor appeared is another board.
    const rivalAt = rows.getAt(row + SenderAt.RivalAt, "u16")
    if (rivalAt && ((this.seconds() - rivalAt) & 0xffff) > LINGER_MS >> 10) this.context.noteConflict(origin)
    return 0
  }

  private noteRivals(key: number): void {
    const rows = this.rows
    const end = rows.length
    for (let row = FIRST_ROW; row < end; row += SenderAt.End) {
      const difference = rows.getAt(row, "i32") ^ key
      if (difference > 1 && difference <= 0xffff) rows.setAt(row + SenderAt.RivalAt, "u16", this.seconds())
    }
  }

  private seconds(): number {
    return ((this.context.now / 1024) & 0xffff) | 1
  }
}
