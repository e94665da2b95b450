import type { MeshNode } from "../../node.js"
import type { Settings } from "../../wire/settings.js"
import {
  BatchAt,
  batchBoot,
  batchEnd,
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
import { Marks } from "./marks.js"

/** Whether a node's settings make it a sink that announces itself. */
export function isSink(settings: Settings): boolean {
  return settings.role === "sink" || settings.role === "gateway" || settings.sink === settings.id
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
  private readonly marks = new Marks()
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
    this.wake()
    return true
  }

  /** The next reading, which now counts as safe. */
  read(): Reading | undefined {
    const { collector, marks } = this
    let news: Reading | undefined = undefined
    while (!news && collector.waiting.length > 0) {
      const { batch, at } = collector.waiting[0]
      if (this.reading === 0) {
        this.reading = BatchAt.Readings
        this.number = batchFirst(batch)
        this.wanted = marks.advance(batchOrigin(batch), batchBoot(batch), batchEnd(batch))
        this.lost = batchLoss(batch, this.wanted)
      }
      const reading = this.reading
      const number = this.number++
      if (number >= this.wanted && readingForm(batch, reading) < Form.Health) {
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
}
