import type { MeshNode } from "../../node.js"
import { copyOf } from "../../wire/bytes.js"
import type { Settings } from "../../wire/settings.js"
import {
  BatchAt,
  batchBoot,
  batchFirst,
  batchLoss,
  batchOrigin,
  Form,
  readingAfter,
  readingAge,
  readingForm,
  readingId,
  readingPayload,
} from "./batch.js"
import { Collector, type Keeper } from "./collector.js"

/** A prime, so that ids in any even steps spread over all. Each holds the two of its sensors heard last. */
const BUCKETS = 251

/** How far a sensor's readings have been read. */
const enum MarkAt {
  /** Its boot, which is as good as its name. */
  Boot = 0,
  Wanted = 4,
  End = 8,
}

/** Whether a node's settings make it a sink that announces itself. */
export function isSink(settings: Settings): boolean {
  return settings.role === "sink" || settings.sink === settings.id
}

export interface Reading {
  from: number
  payload: Buffer
  toAll: false
  id: string
  ageMs: number
  lost: number
}

/**
 * Hands readings to a program, and confirms a batch once the program has read it all. A sensor that it has had to
 * forget is never turned away: at worst, a reading whose confirmation was lost comes again, with the same id.
 */
export class Sink implements Keeper {
  readonly collector: Collector
  private marks!: Buffer
  /** In the oldest batch: the next reading, or 0 before the first; its number; and the first that is news. */
  private reading = 0
  private number = 0
  private wanted = 0
  private lost = 0

  /** `wake` is called when there is about to be something to read. */
  constructor(
    private readonly node: MeshNode,
    private readonly wake: () => void,
  ) {
    this.collector = new Collector(node, this)
  }

  isReady(): boolean {
    return true
  }

  take(): boolean {
    if (!this.marks) this.marks = Buffer.alloc(2 * BUCKETS * MarkAt.End)
    this.wake()
    return true
  }

  /** The next reading, which now counts as safe. */
  read(): Reading | undefined {
    const { collector, marks } = this
    let news: Reading | undefined = undefined
    while (!news && collector.waiting.length > 0) {
      const { batch, at } = collector.waiting[0]
      const mark = this.markOf(batch)
      if (this.reading === 0) {
        this.reading = BatchAt.Readings
        this.number = batchFirst(batch)
        this.wanted = marks.getAt(mark + MarkAt.Wanted, "u32")
        this.lost = batchLoss(batch, this.wanted)
      }
      const reading = this.reading
      const number = this.number++
      const form = readingForm(batch, reading)
      if (number >= this.wanted && form < Form.Health) {
        marks.setAt(mark + MarkAt.Wanted, "u32", number + 1)
        news = {
          from: batchOrigin(batch),
          payload: readingPayload(batch, reading),
          toAll: false,
          id: readingId(batch, number),
          ageMs: readingAge(batch, reading) + this.node.context.now - at,
          lost: this.lost,
        }
        this.lost = 0
      }
      this.reading = readingAfter(batch, reading) % batch.length
      if (this.reading === 0) collector.confirm(this.wanted)
    }
    return news
  }

  /** Brings the mark of the batch's sensor to the front of its bucket, or starts one there. */
  private markOf(batch: Buffer): number {
    const marks = this.marks
    const boot = batchBoot(batch)
    const mark = 2 * MarkAt.End * (batchOrigin(batch) % BUCKETS)
    if (marks.getAt(mark + MarkAt.Boot, "i32") === boot) return mark
    const second = copyOf(marks, mark + MarkAt.End, MarkAt.End)
    const wanted = second.getAt(MarkAt.Boot, "i32") === boot ? second.getAt(MarkAt.Wanted, "u32") : 0
    marks.blitAt(mark + MarkAt.End, marks, mark, MarkAt.End)
    marks.setAt(mark + MarkAt.Boot, "i32", boot)
    marks.setAt(mark + MarkAt.Wanted, "u32", wanted)
    return mark
  }
}
