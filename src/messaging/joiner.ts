import type { Context } from "../link/context.js"
import type { Pool } from "../link/pool.js"
import { copyOf, removeAt } from "../wire/bytes.js"
import { Note, Reason } from "../wire/events.js"
import { originOf, PartAt, trailStart } from "../wire/packets.js"
import { MAX_MESSAGE_BYTES } from "./outbox.js"
import { ALL_PARTS, isReliable, isSameMessage, messageBytesOf, partBytesOf, partIndexOf } from "./packets.js"
import { MAX_PARTS } from "./transfer.js"

/** Messages being joined. When these, or the pool, are full, a new one must wait. */
const MAX_JOINING = 4
/** One that has had no new part for this long is given up. A sender's retries come sooner. */
const JOIN_IDLE_MS = 4000
/** What one takes of the pool beside its own bytes. */
const STATE_BYTES = 140

export interface Joining {
  /** The header of its first part. */
  header: Buffer
  payload: Buffer
  /** A bit for each part that has come, or ALL_PARTS. */
  parts: number
  idleAt: number
}

/**
 * Puts long messages together from their parts.
 * @sole
 */
export class Joiner {
  private readonly joining: Joining[] = []

  constructor(
    private readonly context: Context,
    private readonly pool: Pool,
  ) {}

  /** Stores a part, and returns its message, which it lets go of once that is whole. Null if it cannot. */
  add(part: Buffer): Joining | null {
    const { context, joining } = this
    const total = messageBytesOf(part)
    const partBytes = partBytesOf(part)
    const offset = partIndexOf(part) * partBytes
    const size = trailStart(part) - PartAt.End
    if (size === 0 || total > partBytes * MAX_PARTS || size !== Math.min(partBytes, total - offset)) {
      context.note(Note.Malformed, originOf(part))
      return null
    }
    let place = joining.length - 1
    while (place >= 0 && !isPartOf(joining[place].header, part)) place--
    if (place < 0) place = this.begin(part, total)
    if (place < 0) return null
    const message = joining[place]
    message.payload.blitAt(offset, part, PartAt.End, size)
    message.idleAt = context.after(JOIN_IDLE_MS)
    message.parts |= 1 << partIndexOf(part)
    if (message.parts === (1 << Math.ceil(total / partBytes)) - 1) {
      message.parts = ALL_PARTS
      this.release(place)
    }
    return message
  }

  tick(): void {
    const joining = this.joining
    for (let i = joining.length - 1; i >= 0; i--) if (this.context.due(joining[i].idleAt)) this.release(i)
  }

  /**
   * The new message's place, or -1. Its sender's earlier best-effort messages will get no more parts, so they
   * are given up until it fits.
   */
  private begin(part: Buffer, bytes: number): number {
    const { joining, pool } = this
    if (bytes > MAX_MESSAGE_BYTES) return -1
    for (
      let i = joining.length - 1;
      joining.length === MAX_JOINING || !pool.canSpare(bytes + STATE_BYTES);
      i--
    ) {
      if (i < 0) return -1
      const header = joining[i].header
      if (originOf(header) === originOf(part) && !isReliable(header)) this.release(i)
    }
    const reserve = this.context.platform.reserve
    const payload = reserve ? reserve.take(bytes) : Buffer.alloc(bytes)
    if (!payload) return -1
    pool.take(bytes + STATE_BYTES)
    joining.push({ header: copyOf(part, 0, PartAt.End), payload, parts: 0, idleAt: 0 })
    return joining.length - 1
  }

  private release(index: number): void {
    const { header, payload, parts } = this.joining[index]
    if (parts !== ALL_PARTS) this.context.drop(header, Reason.Incomplete)
    this.pool.give(payload.length + STATE_BYTES)
    this.context.platform.reserve?.release(payload)
    removeAt(this.joining, index)
  }
}

function isPartOf(header: Buffer, part: Buffer): boolean {
  return (
    isSameMessage(header, part) &&
    messageBytesOf(header) === messageBytesOf(part) &&
    partBytesOf(header) === partBytesOf(part)
  )
}
