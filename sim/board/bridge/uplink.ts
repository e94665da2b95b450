// What waits to go up to the node, and how it is joined into chunks, as in boards/espnow/bridge.c.

import { newBuffer } from "../../../src/wire/bytes.js"
import { SendOutcome } from "../../../src/wire/records.js"
import { Flight } from "./flight.js"
import { Inbox } from "./inbox.js"

const CHUNK_BYTES = 1024

/** It lasts for one opening of the socket. */
export class Uplink {
  readonly inbox = new Inbox()
  /** The frame whose Sent has yet to go up. */
  flight?: Flight
  /** The bridge's other records. */
  readonly answers: Buffer[] = []
  /** Records that no bridge would send. Each stands for a turn of the node's own program, so it goes alone. */
  readonly prompts: Buffer[] = []
  /** What the next Send's Sent may be kept back for. */
  private holdMs = 0
  private promptedLast = false

  /** `timed` if a Sent tells its times. */
  constructor(private readonly timed: boolean) {}

  /** When there is next a chunk. */
  get dueUs(): number {
    return this.prompts.length > 0 ? -Infinity : this.bridgeDueUs
  }

  /** Whether the radio has a frame with no outcome yet. */
  get sending(): boolean {
    return this.flight !== undefined && this.flight.outcome === undefined
  }

  /** Ends the hold before. */
  hold(ms: number): void {
    this.flight?.endHold()
    this.holdMs = ms
  }

  /** The radio has taken a Send, at `takenUs`. */
  launch(tag: number, takenUs: number, nowUs: number): void {
    if (this.flight) this.answers.push(this.flight.report(this.timed, nowUs))
    this.flight = new Flight(tag, takenUs, this.holdMs)
    this.holdMs = 0
  }

  refuse(tag: number, nowUs: number): void {
    this.answers.push(new Flight(tag, nowUs).finish(SendOutcome.Refused, nowUs).report(this.timed, nowUs))
  }

  /** Call it only when a chunk is due. Prompts and the bridge take turns, so that neither starves the other. */
  take(nowUs: number): Buffer {
    // A Woke goes first, since it sets the clock by which a prompt is obeyed.
    this.promptedLast =
      this.prompts.length > 0 && this.answers.length === 0 && (!this.promptedLast || this.bridgeDueUs > nowUs)
    if (this.promptedLast) return this.prompts.shift() as Buffer

    const { answers, inbox, flight } = this
    let chunk: Buffer | undefined
    this.hold(0)
    if (flight?.outcome !== undefined) {
      chunk = flight.report(this.timed, nowUs)
      this.flight = undefined
    }
    while (answers.length > 0 && (!chunk || chunk.length + answers[0].length <= CHUNK_BYTES))
      chunk = join(chunk, answers.shift() as Buffer)
    for (let record; (record = inbox.take(nowUs, chunk ? CHUNK_BYTES - chunk.length : Infinity));)
      chunk = join(chunk, record)
    return chunk as Buffer
  }

  private get bridgeDueUs(): number {
    if (this.answers.length > 0) return -Infinity
    return this.flight ? Math.min(this.flight.dueUs, this.inbox.dueUs) : this.inbox.dueUs
  }
}

function join(chunk: Buffer | undefined, record: Buffer): Buffer {
  if (!chunk) return record
  const joined = newBuffer(chunk.length + record.length)
  joined.set(chunk)
  joined.set(record, chunk.length)
  return joined
}
