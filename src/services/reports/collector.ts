import type { MeshNode } from "../../node.js"
import { Note } from "../../wire/events.js"
import { Flag, MAX_HOPS, originOf, portOf, targetOf, ttlOf } from "../../wire/packets.js"
import { EVERYONE } from "../../wire/frame.js"
import type { Service } from "../service.js"
import { ageBatch, batchEnd } from "./batch.js"
import {
  batchIn,
  ConfirmationAt,
  MAX_ANNOUNCEMENT_GAP_MS,
  newConfirmation,
  ReportPort,
  transitMs,
} from "./packets.js"

/** Batches that wait to be made safe. When full, a report gets no answer, and its sender tries again. */
const MAX_WAITING = 6
/** Senders are paced so that reports come this far apart on average, however many have a backlog. */
const SLOT_MS = 60
const MAX_PAUSE_MS = 60_000
/** The first announcement waits for the neighbours' greetings. The gap between them then grows. */
const FIRST_ANNOUNCEMENT_MS = 800
const FIRST_GAP_MS = 4000
const GAP_GROWTH = 4
/** A call is answered after this, with those that follow it closely. */
const GATHER_MS = 150
/** Answers to calls may come this many at once, and then one in each `ANSWER_GAP_MS`. */
const ANSWER_BURST = 3
const ANSWER_GAP_MS = 8000
/** An answer goes this many hops beyond the neighbour that passed the call on. */
const ANSWER_MARGIN = 3
const UNREADY_POLL_MS = 1000

export interface Delivery {
  /** Its ages are as of `at`. */
  batch: Buffer
  at: number
  confirmation: Buffer
}

/** What makes batches safe: a sink's program, or a gateway's computer. */
export interface Keeper {
  isReady(): boolean
  /** Whether reports are left to another collector for now. */
  standsAside?(): boolean
  /** False if it has no room. Otherwise it owes a `confirm`, in the order of taking. */
  take(delivery: Delivery): boolean
}

/** The gateway's end of reports. It keeps nothing for each sensor, so it serves any number of them. */
export class Collector implements Service {
  /** Oldest first. */
  readonly waiting: Delivery[] = []
  private slotAt = 0
  /** Infinity on a node that takes reports, but is no gateway to sensors that do not name it. */
  private announceAt = Infinity
  private gapMs = FIRST_GAP_MS
  private answerAt = Infinity
  private answerHops = 0
  /** The clock of the limit on answers, which each one moves on. */
  private spentUntil = 0

  constructor(
    private readonly node: MeshNode,
    private readonly keeper: Keeper,
  ) {
    node.attach(this)
  }

  /** Makes the node known to every sensor, from now on. */
  announce(): void {
    const context = this.node.context
    this.gapMs = FIRST_GAP_MS
    this.announceAt = context.after(Math.max(0, context.startedAt + FIRST_ANNOUNCEMENT_MS - context.now))
  }

  collect(report: Buffer): boolean {
    if (this.keeper.standsAside?.()) return false
    // Sensors turn away from a gateway that does not answer, and must hear when it is worth coming back.
    if (!this.keeper.isReady()) this.announce()
    else if (this.waiting.length < MAX_WAITING) this.admit(report)
    return true
  }

  /** The oldest batch is safe. Its readings from the number `firstNew` on were news; -1 if only the host knows. */
  confirm(firstNew: number): void {
    const node = this.node
    const context = node.context
    const now = context.now
    const { batch, at, confirmation } = this.waiting.shift() as Delivery
    const pauseMs = Math.max(0, this.slotAt - now)
    this.slotAt = now + Math.min(pauseMs + SLOT_MS, MAX_PAUSE_MS)
    confirmation.setAt(ConfirmationAt.Pause, "u16", pauseMs)
    context.note(Note.Collected, firstNew, now - at, 0, batch)
    if (targetOf(confirmation) === context.id) node.arrived(confirmation, context.id, 0)
    else node.router.sendBack(confirmation)
  }

  onPacket(packet: Buffer): void {
    if (portOf(packet) !== ReportPort.Call) return
    const isNeighbour = targetOf(packet) === EVERYONE
    this.answer(isNeighbour ? 1 : MAX_HOPS - ttlOf(packet) + 1 + ANSWER_MARGIN)
  }

  flooded(request: Buffer): void {
    if (targetOf(request) !== EVERYONE) this.answer(MAX_HOPS)
  }

  record(): void {}

  tick(): void {
    const context = this.node.context
    const isRound = context.due(this.announceAt)
    if (!context.due(this.answerAt) && !isRound) return
    if (!this.keeper.isReady()) {
      this.gapMs = FIRST_GAP_MS
      this.announceAt = context.after(UNREADY_POLL_MS)
    } else if (isRound) {
      this.node.router.announce(EVERYONE, MAX_HOPS, Flag.Insistent | Flag.Report)
      this.announceAt = context.after(this.gapMs - context.random(this.gapMs >> 2))
      this.gapMs = Math.min(GAP_GROWTH * this.gapMs, MAX_ANNOUNCEMENT_GAP_MS)
    } else {
      this.node.router.announce(EVERYONE, this.answerHops, Flag.Insistent | Flag.Report)
      this.spentUntil = Math.max(this.spentUntil, context.now) + ANSWER_GAP_MS
    }
    this.answerAt = Infinity
    this.answerHops = 0
  }

  private admit(report: Buffer): void {
    const context = this.node.context
    const batch = batchIn(report)
    const end = batchEnd(batch)
    if (end === 0) return context.note(Note.Malformed, originOf(report))
    ageBatch(batch, transitMs(report, context.now))
    const delivery = { batch, at: context.now, confirmation: newConfirmation(report, batch, end) }
    if (this.keeper.take(delivery)) this.waiting.push(delivery)
  }

  private answer(hops: number): void {
    const context = this.node.context
    if (this.announceAt === Infinity) return
    const waitMs = Math.max(GATHER_MS, this.spentUntil - (ANSWER_BURST - 1) * ANSWER_GAP_MS - context.now)
    this.answerAt = Math.min(this.answerAt, context.after(waitMs))
    this.answerHops = Math.min(Math.max(this.answerHops, hops), MAX_HOPS)
  }
}
