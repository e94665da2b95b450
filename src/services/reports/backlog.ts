import type { Context } from "../../link/context.js"
import { newBuffer } from "../../wire/bytes.js"
import { Note, Reason } from "../../wire/events.js"
import { BatchAt, type Form, readingAfter, readingAge, ReadingAt } from "./batch.js"

/** 107 readings of 32 bytes. When full, the oldest goes. */
export const BACKLOG_BYTES = 4096

/**
 * A sensor's readings that no gateway has confirmed, oldest first.
 * @sole
 */
export class Backlog {
  /** The number that the next reading will get. */
  next = 0
  /** The number of the oldest reading. */
  first = 0
  /** Laid out as in a batch, but with the time at which each was taken in place of its age. */
  private readings!: Buffer
  private usedBytes = 0
  private boot = 0
  /** The readings from this number up to `first` were dropped, and no gateway is known to have heard so. */
  private confirmed = 0

  constructor(private readonly context: Context) {}

  isEmpty(): boolean {
    return this.usedBytes === 0
  }

  /** Whether one batch of `maxBytes` holds it all. */
  fits(maxBytes: number): boolean {
    return BatchAt.Readings + this.usedBytes <= maxBytes
  }

  /** `payload` has at most `MAX_READING_BYTES`. */
  add(form: Form, payload: Buffer): void {
    const context = this.context
    const bytes = ReadingAt.Payload + payload.length
    // A node that only relays is spared the heap.
    if (this.next === 0) {
      this.readings = Buffer.alloc(BACKLOG_BYTES)
      this.boot = context.platform.randomBytes(4).getAt(0, "i32") & 0x7fffffff
    }
    while (this.usedBytes + bytes > BACKLOG_BYTES) this.forget(this.first + 1, Reason.QueueFull)
    const { readings, usedBytes } = this
    readings.setAt(usedBytes + ReadingAt.Age, "u32", context.now)
    readings[usedBytes + ReadingAt.Form] = form
    readings[usedBytes + ReadingAt.Length] = payload.length
    readings.blitAt(usedBytes + ReadingAt.Payload, payload, 0, payload.length)
    this.usedBytes += bytes
    context.note(Note.Taken, this.boot, this.next++, form, payload)
  }

  /** A batch of as many of the oldest readings as fit `maxBytes`, and at least one. There must be one. */
  pack(maxBytes: number): Buffer {
    const { context, readings } = this
    let bytes = readingAfter(readings, 0)
    while (bytes < this.usedBytes && BatchAt.Readings + readingAfter(readings, bytes) <= maxBytes)
      bytes = readingAfter(readings, bytes)
    const batch = newBuffer(BatchAt.Readings + bytes)
    batch.setAt(BatchAt.Origin, "u16", context.id)
    batch.setAt(BatchAt.Boot, "i32", this.boot)
    batch.setAt(BatchAt.First, "u32", this.first)
    batch.setAt(BatchAt.Dropped, "u32", this.first - this.confirmed)
    batch.blitAt(BatchAt.Readings, readings, 0, bytes)
    for (let reading = 0; reading < bytes; reading = readingAfter(readings, reading))
      batch.setAt(
        BatchAt.Readings + reading + ReadingAt.Age,
        "u32",
        context.now - readingAge(readings, reading),
      )
    return batch
  }

  /** A gateway has a batch safe, which ended before the number `end`. It may be another node's, or another boot's. */
  settled(origin: number, boot: number, end: number): void {
    if (origin !== this.context.id || boot !== this.boot || end <= this.confirmed || end > this.next) return
    this.confirmed = end
    if (end > this.first) this.forget(end, 0)
  }

  private forget(end: number, reason: number): void {
    const readings = this.readings
    let bytes = 0
    for (; this.first < end; this.first++) bytes = readingAfter(readings, bytes)
    this.usedBytes -= bytes
    // In pieces, since the VM's copy does not allow for an overlap.
    for (let at = 0; at < this.usedBytes; at += bytes) readings.blitAt(at, readings, at + bytes, bytes)
    this.context.note(Note.Forgotten, this.boot, end, reason)
  }
}
