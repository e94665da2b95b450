import { Flag, idOf, setFlags } from "../../wire/packets.js"
import { homeOf, UpdatePort } from "./packets.js"
import { Phase, SlotRecord } from "./records.js"
import type { OwnStatus } from "./status.js"

/** A new program must have run this long before it may confirm itself, so that one which soon throws does not. */
const PROBATION_MS = 30_000
/** Reports are spread over this time. The wait for an answer doubles from it; past the last, the home is gone. */
const FIRST_WAIT_MS = 3000
const LAST_WAIT_MS = 86_400_000

/**
 * Tells a release's home what has become of it here, until that is noted. A trial ends the same way: with a report
 * that is answered by a node which is not on trial, and so is part of the mesh as it was.
 */
export class Reporter {
  private dueAt = Infinity
  private waitMs = FIRST_WAIT_MS
  /** The id of reports of the latest news. */
  private news = 0

  constructor(private readonly own: OwnStatus) {}

  /** Whether the node is on trial, and has run long enough. */
  needsVoucher(): boolean {
    const context = this.own.context
    return this.own.phase === Phase.OnTrial && context.now >= context.startedAt + PROBATION_MS
  }

  /** The node has entered another phase, or taken another release. */
  restart(): void {
    const { context, phase } = this.own
    const delayMs =
      context.random(FIRST_WAIT_MS) + (phase === Phase.OnTrial ? PROBATION_MS + FIRST_WAIT_MS : 0)
    this.news = (this.news + 1) & 0xffff
    this.waitMs = FIRST_WAIT_MS
    this.dueAt = phase >= Phase.OnTrial ? context.after(delayMs) : Infinity
    // A leaf would otherwise take its news to sleep, and each step of an update would cost it a second wake.
    if (phase > Phase.OnTrial) this.own.listen(delayMs)
  }

  newReport(target: number): Buffer {
    const report = this.own.newPacket(UpdatePort.Report, target, this.news)
    setFlags(report, Flag.Trailed)
    return report
  }

  noted(answer: Buffer): void {
    if (idOf(answer) !== this.news) return
    if (this.needsVoucher()) this.own.order(SlotRecord.Confirm)
    else if (this.own.phase !== Phase.OnTrial) this.dueAt = Infinity
  }

  tick(): void {
    const own = this.own
    const context = own.context
    const home = homeOf(own.packet)
    if (home === context.id || !context.due(this.dueAt)) return
    this.dueAt =
      this.waitMs > LAST_WAIT_MS ? Infinity : context.after(this.waitMs + context.random(this.waitMs))
    if (own.phase !== Phase.OnTrial) this.waitMs *= 2
    own.send(this.newReport(home))
  }
}
