// One frame, from its Send to its Sent, and the Hold that may keep that back.

import { newRecord, RecordType, SendOutcome, SentAt } from "../../../src/wire/records.js"
import { US_PER_MS } from "../../scheduler.js"

export class Flight {
  /** Undefined while the radio has the frame. */
  outcome?: SendOutcome
  private outcomeUs = 0

  constructor(
    private readonly tag: number,
    private readonly sendUs: number,
    private holdMs = 0,
  ) {}

  /** When its Sent goes up, if no other record does first. */
  get dueUs(): number {
    if (this.outcome === undefined) return Infinity
    return this.outcomeUs + (this.outcome === SendOutcome.Ok ? this.holdMs * US_PER_MS : 0)
  }

  finish(outcome: SendOutcome, nowUs: number): this {
    this.outcome = outcome
    this.outcomeUs = nowUs
    return this
  }

  endHold(): void {
    this.holdMs = 0
  }

  /** Its Sent. A bridge that offers Hold also tells the times. */
  report(timed: boolean, nowUs: number): Buffer {
    const sent = newRecord(RecordType.Sent, timed ? SentAt.Extended : SentAt.End)
    sent[SentAt.Tag] = this.tag
    sent[SentAt.Outcome] = this.outcome as SendOutcome
    if (timed) {
      sent.setAt(SentAt.Took, "u16", Math.floor((this.outcomeUs - this.sendUs) / US_PER_MS))
      sent.setAt(SentAt.Held, "u16", Math.floor((nowUs - this.outcomeUs) / US_PER_MS))
    }
    return sent
  }
}
