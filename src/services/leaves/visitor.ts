import type { Router } from "../../routing/router.js"
import { MAX_COST } from "../../routing/mp.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { idOf, newServicePacket, portOf } from "../../wire/packets.js"
import { batchEnd, batchFirst, LEAST_BATCH_BYTES } from "../reports/batch.js"
import type { Reporter } from "../reports/reporter.js"
import { AnswerAt, confirmedBootOf, confirmedEndOf, LeafPort, newVisit, pathCostOf } from "./packets.js"
import { Parents } from "./parents.js"

const TRIES = 4
/** An idle parent answers in about 10 ms. Each further try waits this much longer, and the first for the radio too. */
const ANSWER_WAIT_MS = 25
const RADIO_START_MS = 30
/** Time for a stranger's greeting, or for its offer. */
const SOLICIT_WAIT_MS = 45
/** Leaves that search together may not hear each other, and would collide at the parent each time. */
const SOLICIT_JITTER_MS = 12
/** A search ends when so many solicits have brought nothing new: at first a sound, and then a better parent. */
const FRUITLESS_SOLICITS = 2
const MOST_SOLICITS = 8
/** The gap between searches triples until a gateway confirms something. */
const FIRST_GAP_MS = 5000
const LAST_GAP_MS = 300_000
/** A parent that has had readings for this long, and has got none of them through, counts as failed. */
const STUCK_MS = 45_000

export interface VisitListener {
  /** `hasProgress` if the answer confirmed readings. It is null if no parent could be reached. */
  visited(answer: Buffer | null, hasProgress: boolean): void
}

/**
 * Gets a leaf's visit answered: by its parent, or the next, or one that a search finds.
 * @sole
 */
export class Visitor {
  readonly parents = new Parents()
  /** No search starts before this. */
  searchAt = 0
  /** Solicits sent in the search that is under way; 0 if there is none. */
  solicits = 0
  /** Whether any frame has come during that search. */
  hasHeard = false
  /** Whether readings have lately failed to get through. */
  isTroubled = false
  /** The number after that of the last reading that was in a visit. */
  handedEnd = 0
  /** Infinity while no visit is under way. */
  private dueAt = Infinity
  private napUntil = 0
  private id = 0
  private tries = 0
  private failures = 0
  private lastFruitful = 0
  private gapMs = FIRST_GAP_MS
  private handedFirst = 0
  /** Who has had our readings, without a confirmation, and since when. */
  private holder = NOBODY
  private heldSince = 0

  constructor(
    private readonly router: Router,
    private readonly reporter: Reporter,
    private readonly listener: VisitListener,
  ) {}

  isBusy(): boolean {
    return this.dueAt < Infinity
  }

  isLost(): boolean {
    return this.parents.list.length === 0 && this.router.context.now < this.searchAt
  }

  /** `napUntil` is 0 if the leaf stays awake. */
  visit(napUntil: number): void {
    this.napUntil = napUntil
    this.failures = this.tries = 0
    this.id = (this.id + 1) & 0xffff
    if (this.parents.areSpent() && this.router.context.now >= this.searchAt) this.search()
    else this.tryParent()
  }

  onPacket(packet: Buffer, from: number, neighbour: number): void {
    const { parents, router } = this
    const isOffer = portOf(packet) === LeafPort.Offer && this.solicits > 0
    const isAnswer =
      portOf(packet) === LeafPort.Answer && packet.length >= AnswerAt.End && idOf(packet) === this.id
    if (!isOffer && !(isAnswer && from === parents.current() && this.isBusy() && this.solicits === 0)) return
    const cost = Math.min(pathCostOf(packet) + router.linkCost(neighbour), MAX_COST - 1)
    if (isOffer) {
      if (!parents.has(from) && parents.offered(from, cost)) this.lastFruitful = this.solicits
      return
    }
    parents.answered(cost)
    this.dueAt = Infinity
    this.listener.visited(packet, this.takeConfirmation(packet, from))
  }

  tick(): void {
    if (!this.router.context.due(this.dueAt)) return
    const { parents, solicits } = this
    if (solicits > 0) {
      const awaitsOffer = this.hasHeard && parents.list.length === 0
      if (solicits < MOST_SOLICITS && (awaitsOffer || solicits < this.lastFruitful + FRUITLESS_SOLICITS))
        return this.solicit()
      this.solicits = this.failures = 0
    } else if (this.tries === TRIES) {
      parents.failed()
      this.failures++
      this.tries = 0
    }
    this.tryParent()
  }

  private tryParent(): void {
    const { parents, router } = this
    const context = router.context
    if (this.failures < parents.list.length) return this.send(parents.current())
    if (context.now >= this.searchAt) return this.search()
    parents.list = []
    this.isTroubled = true
    this.dueAt = Infinity
    this.listener.visited(null, false)
  }

  private send(parent: number): void {
    const { context, queue } = this.router
    const { backlog, gateways } = this.reporter
    const batch = backlog.isEmpty() ? null : backlog.pack(LEAST_BATCH_BYTES)
    this.handedFirst = batch ? batchFirst(batch) : Infinity
    this.handedEnd = batch ? batchEnd(batch) : backlog.next
    const napMs = this.napUntil > 0 ? Math.max(1, this.napUntil - context.now) : 0
    queue.addOnce(parent, newVisit(context.id, parent, this.id, napMs, gateways.sink, batch))
    const waitMs = this.tries === 0 ? RADIO_START_MS : context.random(this.tries * ANSWER_WAIT_MS)
    this.tries++
    this.dueAt = context.after(ANSWER_WAIT_MS + waitMs)
  }

  /** Returns whether the answer confirmed anything new. */
  private takeConfirmation(answer: Buffer, parent: number): boolean {
    const context = this.router.context
    const backlog = this.reporter.backlog
    backlog.settled(context.id, confirmedBootOf(answer), confirmedEndOf(answer))
    const hasProgress = backlog.first > this.handedFirst
    if (hasProgress || backlog.isEmpty()) {
      this.gapMs = FIRST_GAP_MS
      this.searchAt = 0
      this.isTroubled = false
    } else if (parent === this.holder) {
      return false
    }
    this.holder = backlog.isEmpty() ? NOBODY : parent
    this.heldSince = context.now
    return hasProgress
  }

  /** Call before a wake's first visit: a parent that is told of a nap must be the one that is visited after it. */
  review(lastVisitAt: number): void {
    const parents = this.parents
    if (
      this.holder === NOBODY ||
      this.holder !== parents.current() ||
      lastVisitAt - this.heldSince < STUCK_MS
    )
      return parents.review()
    parents.failed()
    this.holder = NOBODY
    this.isTroubled = true
  }

  private search(): void {
    const context = this.router.context
    this.searchAt = context.now + this.gapMs - context.random(this.gapMs >> 2)
    this.gapMs = Math.min(3 * this.gapMs, LAST_GAP_MS)
    this.parents.list = []
    this.hasHeard = false
    this.lastFruitful = 0
    this.solicit()
    this.dueAt += RADIO_START_MS
  }

  private solicit(): void {
    const { context, queue } = this.router
    const delayMs = context.random(SOLICIT_JITTER_MS)
    queue.add(EVERYONE, newServicePacket(LeafPort.Solicit, 0, context.id, EVERYONE, 0), delayMs)
    this.solicits++
    this.dueAt = context.after(delayMs + SOLICIT_WAIT_MS)
  }
}
