// The VM never compacts its heap, and an allocation that finds no hole ends the program. So a hole for the longest
// message is set aside at the start, and is never left open to anything else.

import * as ds from "@devicescript/core"
import type { LongBuffers } from "../link/context.js"
import { MAX_MESSAGE_BYTES } from "../messaging/outbox.js"

/** About a frame, for which there must be holes anyway. */
const SHORT_BYTES = 300
/** What a buffer takes of the heap beside its bytes, which it rounds up to whole words. */
const HEADER_BYTES = 12
/** Leaves a plug behind the longest message that is too large for most other holes. */
const HOLE_BYTES = MAX_MESSAGE_BYTES + 256
/** While the program has a message longer than this, no other long one is begun: for a while, or it could deadlock. */
const LARGE_BYTES = 1024
const READING_MS = 2000
const MAX_POOL_BYTES = 12_000
const MAX_PLUG_TRIES = 100

/** Gives buffers for long messages, or none, where `Buffer.alloc` might run out of memory. */
export class Reserve implements LongBuffers {
  /** The message that lies in the hole, if one does, and whether it still lacks parts. */
  private guest: Buffer = null
  private isJoining = false
  /** Until then the program is taken to be busy with a message. */
  private readingUntil = 0
  /** Fills the hole, or the rest of it. */
  private plug: Buffer = null
  /** 0 while there is no hole. */
  private holeAt = 0

  /** Sets the hole aside, unless a long send queue, of `poolBytes`, needs that heap more. */
  open(poolBytes: number): void {
    if (poolBytes <= MAX_POOL_BYTES) this.plugHole()
  }

  /** The caller must `release` it. */
  take(bytes: number): Buffer | null {
    if (bytes <= SHORT_BYTES || this.holeAt === 0) return Buffer.alloc(bytes)
    if (this.isJoining || ds.millis() < this.readingUntil) return null
    // If a collection is due, this sets it off while the hole is shut. A heap with room then seldom lends the hole.
    this.guest = Buffer.alloc(0)
    this.plug = null
    const buffer = Buffer.alloc(bytes)
    const at = addressOf(buffer)
    if (at + bytes < this.holeAt || at > this.holeAt + HOLE_BYTES) {
      // It has found room elsewhere, so the hole is whole.
      this.plugHole()
    } else {
      this.host(buffer, at)
    }
    return buffer
  }

  /** The program has been given `buffer`, and needs it until it next asks for a message and finds none. */
  hold(buffer: Buffer): void {
    if (buffer === this.guest) this.readingUntil = Infinity
    else if (buffer.length > LARGE_BYTES)
      this.readingUntil = Math.max(this.readingUntil, ds.millis() + READING_MS)
  }

  finishReading(): void {
    this.readingUntil = 0
  }

  release(buffer: Buffer): void {
    if (buffer === this.guest) this.isJoining = false
  }

  private plugHole(): void {
    this.plug = Buffer.alloc(HOLE_BYTES)
    this.holeAt = addressOf(this.plug)
  }

  /** Each plug that lands in another hole is left as garbage, which keeps the next one out of there. */
  private host(buffer: Buffer, at: number): void {
    const size = HEADER_BYTES + ((buffer.length + 3) & ~3)
    this.guest = buffer
    this.isJoining = true
    this.holeAt = at
    for (let tries = 0; tries < MAX_PLUG_TRIES; tries++) {
      this.plug = null
      this.plug = Buffer.alloc(HOLE_BYTES - size)
      if (addressOf(this.plug) === at + size) return
    }
  }
}

/** The VM tells an object's address in one place: calling a buffer throws "buffer:0x3fca1234 called". */
function addressOf(buffer: Buffer): number {
  try {
    ;(buffer as unknown as () => void)()
  } catch (error) {
    return parseInt((error as Error).message.slice("buffer:".length, -" called".length))
  }
  return 0
}
