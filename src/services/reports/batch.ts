// A batch: readings of one sensor, with numbers in a row, oldest first. It is the same in a packet, at a leaf's
// parent and on a gateway's USB. See docs/reports.md.

import { copyOf } from "../../wire/bytes.js"

export const MAX_READING_BYTES = 128

/** What a reading's bytes are. */
export const enum Form {
  Plain = 0,
  /** Named values, packed. */
  Values = 1,
  /** This and later forms are the stack's own, and no sink's program sees them. */
  Health = 2,
  /** How long a leaf will now sleep. */
  Sleep = 3,
}

export const enum BatchAt {
  Origin = 0,
  /** 31 bits, random for each boot of the sensor, whose numbers start from 0. */
  Boot = 2,
  First = 6,
  /** How many readings just before the first were pushed out of a full backlog, and never confirmed. */
  Dropped = 10,
  Readings = 14,
}

export const enum ReadingAt {
  /** Milliseconds since it was taken. */
  Age = 0,
  Form = 4,
  Length = 5,
  Payload = 6,
}

/** The room that a batch needs in order to hold any one reading. */
export const LEAST_BATCH_BYTES = BatchAt.Readings + ReadingAt.Payload + MAX_READING_BYTES

export function batchOrigin(batch: Buffer): number {
  return batch.getAt(BatchAt.Origin, "u16")
}

export function batchBoot(batch: Buffer): number {
  return batch.getAt(BatchAt.Boot, "i32")
}

export function batchFirst(batch: Buffer): number {
  return batch.getAt(BatchAt.First, "u32")
}

/** The number after that of its last reading; 0 if the bytes are no batch. */
export function batchEnd(batch: Buffer): number {
  let count = 0
  let reading: number = BatchAt.Readings
  for (; reading + ReadingAt.Payload <= batch.length; count++) reading = readingAfter(batch, reading)
  return count > 0 && reading === batch.length ? batchFirst(batch) + count : 0
}

/** How many readings were dropped, for a gateway that has all below the number `wanted` or has heard of them. */
export function batchLoss(batch: Buffer, wanted: number): number {
  return Math.max(0, Math.min(batch.getAt(BatchAt.Dropped, "u32"), batchFirst(batch) - wanted))
}

/** Adds a wait to the age of every reading. */
export function ageBatch(batch: Buffer, waitMs: number): void {
  for (let reading: number = BatchAt.Readings; reading < batch.length; reading = readingAfter(batch, reading))
    batch.setAt(reading + ReadingAt.Age, "u32", readingAge(batch, reading) + waitMs)
}

// A reading is its offset in the batch. The first is `BatchAt.Readings`.

export function readingAfter(batch: Buffer, reading: number): number {
  return reading + ReadingAt.Payload + batch[reading + ReadingAt.Length]
}

export function readingAge(batch: Buffer, reading: number): number {
  return batch.getAt(reading + ReadingAt.Age, "u32")
}

export function readingForm(batch: Buffer, reading: number): Form {
  return batch[reading + ReadingAt.Form]
}

export function readingPayload(batch: Buffer, reading: number): Buffer {
  return copyOf(batch, reading + ReadingAt.Payload, batch[reading + ReadingAt.Length])
}

/** The id of the reading with this number: the same through any gateway, and that of no other reading. */
export function readingId(batch: Buffer, number: number): string {
  return `${batchOrigin(batch)}-${batchBoot(batch)}-${number}`
}
