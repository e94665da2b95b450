import type { Context } from "../../link/context.js"
import { copyOf, removeAt } from "../../wire/bytes.js"
import {
  ageBatch,
  BatchAt,
  batchBoot,
  batchEnd,
  batchFirst,
  batchOrigin,
  LEAST_BATCH_BYTES,
  readingAfter,
} from "../reports/batch.js"
import type { Source } from "../reports/courier.js"
import type { Children } from "./children.js"

/** When full, a batch is not taken. Its leaf has it still, and brings it again. */
const MAX_BATCHES = 20

/**
 * The readings that leaves have left with a parent, one batch for each, until a gateway confirms them.
 * @sole
 */
export class Custody implements Source {
  private readonly batches: Buffer[] = []
  /** The times as of which their ages are. */
  private readonly takenAt: number[] = []

  constructor(
    private readonly context: Context,
    private readonly children: Children,
  ) {}

  /** A leaf brings all that it has not seen confirmed, so this takes the place of its last batch. */
  take(child: number, batch: Buffer): void {
    if (batch.length > LEAST_BATCH_BYTES || batchOrigin(batch) !== this.children.keyOf(child)) return
    if (batchEnd(batch) <= this.children.confirmed(child, batchBoot(batch))) return
    const place = this.placeOf(batchOrigin(batch), batchBoot(batch))
    if (place === MAX_BATCHES) return
    this.batches[place] = batch
    this.takenAt[place] = this.context.now
  }

  isEmpty(): boolean {
    return this.batches.length === 0
  }

  pack(): Buffer {
    const children = this.children
    const held = this.batches[0]
    const child = children.find(batchOrigin(held))
    const batch = readingsFrom(held, child && children.confirmed(child, batchBoot(held)))
    ageBatch(batch, this.context.now - this.takenAt[0])
    return batch
  }

  settled(origin: number, boot: number, end: number): void {
    const child = this.children.find(origin)
    if (child) this.children.confirm(child, boot, end)
    const place = this.placeOf(origin, boot)
    if (place === this.batches.length || batchEnd(this.batches[place]) > end) return
    removeAt(this.batches, place)
    removeAt(this.takenAt, place)
  }

  /** Of that boot's batch, or else the first that is free. */
  private placeOf(origin: number, boot: number): number {
    const batches = this.batches
    let place = 0
    while (
      place < batches.length &&
      (batchOrigin(batches[place]) !== origin || batchBoot(batches[place]) !== boot)
    )
      place++
    return place
  }
}

/** A copy of a batch without the readings below `wanted`, but always with its last. */
function readingsFrom(batch: Buffer, wanted: number): Buffer {
  let reading: number = BatchAt.Readings
  let first = batchFirst(batch)
  for (; first < wanted && readingAfter(batch, reading) < batch.length; first++)
    reading = readingAfter(batch, reading)
  const rest = copyOf(batch, reading - BatchAt.Readings, batch.length - reading + BatchAt.Readings)
  rest.blitAt(0, batch, 0, BatchAt.Readings)
  rest.setAt(BatchAt.First, "u32", first)
  if (reading > BatchAt.Readings) rest.setAt(BatchAt.Dropped, "u32", 0)
  return rest
}
