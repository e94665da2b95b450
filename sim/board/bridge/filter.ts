// The bridge's Filter: of the frames that are meant for other nodes, it passes only those that the node wants.

import { EVERYONE } from "../../../src/wire/frame.js"
import { FilterAt } from "../../../src/wire/records.js"

const SENDER_SLOTS = 64
const REMEMBERED_SENDS = 4

/** It passes everything until it has been configured. Times are the bridge's, in whole milliseconds. */
export class Filter {
  private fromAt = 0
  private toAt = 0
  /** How long a frame must be to hold both ids. */
  private idsEnd = Infinity
  private senderGapMs = 0
  private sampleGapMs = 0
  private answerWindowMs = 0
  private sampledAt = -Infinity
  private readonly senderSampledAt = new Array<number>(SENDER_SLOTS).fill(-Infinity)
  /** The receivers of our last frames to every address, oldest first. */
  private readonly asked: { id: number; atMs: number }[] = []
  private inFlight?: { atMs: number }

  constructor(private readonly id: number) {}

  configure(record: Buffer): void {
    this.fromAt = record[FilterAt.FromOffset]
    this.toAt = record[FilterAt.ToOffset]
    this.idsEnd = Math.max(this.fromAt, this.toAt) + 2
    this.senderGapMs = record.getAt(FilterAt.SenderGap, "u16")
    this.sampleGapMs = record.getAt(FilterAt.SampleGap, "u16")
    this.answerWindowMs = record.getAt(FilterAt.AnswerWindow, "u16")
  }

  /** The radio has taken a frame for every address. */
  broadcasting(frame: Buffer, nowMs: number): void {
    if (frame.length < this.idsEnd) return
    const send = { id: frame.getAt(this.toAt, "u16"), atMs: nowMs }
    if (this.asked.push(send) > REMEMBERED_SENDS) this.asked.shift()
    this.inFlight = send
  }

  /** The frame in flight has its outcome. */
  finished(nowMs: number): void {
    if (this.inFlight) this.inFlight.atMs = nowMs
    this.inFlight = undefined
  }

  /** Decides on a frame, and notes it if it passes as a sample. `idle` if no frame is waiting in the radio. */
  admit(frame: Buffer, idle: boolean, nowMs: number): boolean {
    if (frame.length < this.idsEnd) return true
    const from = frame.getAt(this.fromAt, "u16")
    const to = frame.getAt(this.toAt, "u16")
    if (to === this.id || to === EVERYONE || from === this.id) return true
    for (const { id, atMs } of this.asked) if (id === from && nowMs - atMs <= this.answerWindowMs) return true

    const slot = from % SENDER_SLOTS
    const rested = nowMs - this.sampledAt >= this.sampleGapMs
    if (!idle || !rested || nowMs - this.senderSampledAt[slot] < this.senderGapMs) return false
    this.sampledAt = this.senderSampledAt[slot] = nowMs
    return true
  }
}
