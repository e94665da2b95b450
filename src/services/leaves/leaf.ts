import type { MeshNode } from "../../node.js"
import { newBuffer } from "../../wire/bytes.js"
import { Reason } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { Flag, hasFlag, spendHop, ttlOf } from "../../wire/packets.js"
import { Capability, newRecord, RecordAt, RecordType, SleepAt } from "../../wire/records.js"
import { Form, LEAST_BATCH_BYTES } from "../reports/batch.js"
import type { Reporter } from "../reports/reporter.js"
import type { Service } from "../service.js"
import { AWAKE_VISIT_MS, gatewayOf, releaseOf, saysStay } from "./packets.js"
import { type VisitListener, Visitor } from "./visitor.js"

/** A shorter nap would cost more than it saves, and a longer one could take the clock past 32 bits. */
const MIN_NAP_MS = 30
const MAX_NAP_MS = 86_400_000
/** Between the visits that drain a backlog. */
const DRAIN_NAP_MS = 2000
/** A sleep this long is broken, at this interval, until its readings are known to be safe. */
const LONG_SLEEP_MS = 600_000
const CHECK_NAP_MS = 120_000
/** A program that has woken has this long to call `sleep` before the radio is started for a visit of its own. */
const UNANNOUNCED_MS = 1000
/** How long a leaf listens after a packet, for the next. */
const LINGER_MS = 800
/** While it sends, it checks this often that its parent is still there. */
const BUSY_VISIT_MS = 1000
const GATHER_MS = 5
const POLL_MS = 50
const LINK_POLL_MS = 5
/** Boards that were switched on together must not all search together. */
const FIRST_SEARCH_SPREAD_MS = 3000
/** The gateway is told of the sleeps this often: less than it takes to call a node offline. */
const TELL_GATEWAY_MS = 45_000
/** Packets that wait for a visit. When full, another is dropped. */
const MAX_WAITING = 8

/** What the parent takes the leaf to be doing. */
const enum Told {
  Nothing,
  Awake,
  Asleep,
}

/**
 * A node that sleeps. It has no routes: all that it sends and gets goes through a parent.
 * @sole
 */
export class Leaf implements Service, VisitListener {
  readonly visitor: Visitor
  /** The parent's gateway, once it has answered in this wake. */
  gateway = NOBODY
  private told = Told.Nothing
  /** While the program is in `sleep`: what ends that, and when. */
  private resume: (() => void) | null = null
  private sleepUntil = 0
  /** That of the last visit, or 0 if it said that the leaf stays awake. */
  private napUntil = 0
  private isNapping = false
  private awakeUntil = 0
  private visitAt: number
  private visitedAt = 0
  private dueAt: number
  private toldGatewayAt = 0
  private toldGatewayMs = 0
  private readonly waiting: Buffer[] = []
  /** Whether a packet has left since the last nap. */
  private hasSent = false

  constructor(
    private readonly node: MeshNode,
    private readonly reporter: Reporter,
  ) {
    const self = this
    const visitor = new Visitor(node.router, reporter, this)
    this.visitor = visitor
    this.visitAt = this.dueAt = node.context.after(UNANNOUNCED_MS)
    reporter.handTo({
      wake: () => self.hasNews(),
      parents: () => (visitor.isTroubled ? [] : visitor.parents.list),
    })
    node.router.uplink = packet => self.send(packet)
    node.router.link.heeds = from => {
      visitor.hasHeard = true
      return visitor.solicits > 0 || visitor.parents.has(from) || node.isBusy()
    }
  }

  isSleeping(): boolean {
    return this.resume !== null
  }

  /** Hands over what is waiting, sleeps for what is left of `ms`, and calls `resume`. */
  sleep(ms: number, resume: () => void): void {
    const context = this.node.context
    if (this.sleepUntil === 0)
      this.visitor.searchAt =
        context.now + context.random(1 + (Math.min(ms, 2 * FIRST_SEARCH_SPREAD_MS) >> 1))
    this.sleepUntil = context.now + ms
    this.resume = resume
    if (this.told === Told.Asleep) this.told = Told.Nothing
    // With no new reading yet, another fiber may be about to make one.
    const waitMs = this.visitor.handedEnd === this.reporter.backlog.next ? GATHER_MS : 0
    this.tellGateway(ms)
    this.dueAt = context.after(waitMs)
  }

  /** Has the parent pass on, from now until the next sleep, whatever comes for this leaf. */
  listen(): void {
    if (this.told === Told.Awake) return
    this.visitAt = this.dueAt = this.node.context.after(0)
  }

  onPacket(packet: Buffer, from: number, neighbour: number): void {
    this.visitor.onPacket(packet, from, neighbour)
  }

  record(record: Buffer): void {
    if (record[RecordAt.Type] === RecordType.Woke) this.dueAt = this.node.context.after(0)
  }

  tick(): void {
    const visitor = this.visitor
    visitor.tick()
    if (visitor.isBusy() || !this.node.context.due(this.dueAt)) return
    if (this.isNapping) this.wake()
    this.act()
  }

  visited(answer: Buffer | null, hasProgress: boolean): void {
    const { context, outbox } = this.node
    const isAwake = answer !== null && (this.napUntil === 0 || saysStay(answer))
    const isBehind = this.visitor.handedEnd < this.reporter.backlog.next
    this.told = isAwake ? Told.Awake : Told.Asleep
    this.visitedAt = context.now
    this.visitAt = context.now + (isBehind ? DRAIN_NAP_MS : AWAKE_VISIT_MS)
    this.dueAt = context.after(0)
    this.gateway = answer ? gatewayOf(answer) : NOBODY
    if (answer) context.parentRelease = releaseOf(answer)
    if (answer && saysStay(answer)) this.awakeUntil = context.now + LINGER_MS
    // What was confirmed has made room in the batch, or has made a check needless.
    if (hasProgress && (isBehind || (!isAwake && this.napUntil < this.sleepUntil))) this.hasNews()
    if (!answer) outbox.fail(EVERYONE, this.hasSent ? Reason.Timeout : Reason.NoRoute)
    while (this.waiting.length > 0 && (isAwake || !answer)) {
      const packet = this.waiting.shift() as Buffer
      if (answer) this.send(packet)
      else context.drop(packet, Reason.NoRoute)
    }
  }

  private act(): void {
    const { node, visitor } = this
    const context = node.context
    const now = context.now
    const resume = this.resume
    if (resume && now + MIN_NAP_MS > this.sleepUntil) {
      this.resume = null
      resume()
      if (this.isSleeping()) return
    }
    if (
      !this.resume ||
      now < this.awakeUntil ||
      this.waiting.length > 0 ||
      !node.outbox.isIdle() ||
      node.isBusy()
    ) {
      if (now >= this.visitAt) this.visit(0)
      else
        this.dueAt = context.after(this.resume ? Math.min(POLL_MS, this.visitAt - now) : this.visitAt - now)
    } else if (this.told !== Told.Asleep && !visitor.isLost()) {
      this.visit(this.nextWakeAt())
    } else if (node.router.link.isIdle()) {
      this.nap(
        visitor.isLost()
          ? Math.min(visitor.searchAt, this.sleepUntil)
          : Math.min(this.napUntil, this.sleepUntil),
      )
    } else {
      this.dueAt = context.after(LINK_POLL_MS)
    }
  }

  private visit(napUntil: number): void {
    this.napUntil = napUntil
    this.visitor.visit(napUntil)
  }

  private nextWakeAt(): number {
    const now = this.node.context.now
    const backlog = this.reporter.backlog
    let napMs = MAX_NAP_MS
    if (!backlog.isEmpty() && this.sleepUntil - now > LONG_SLEEP_MS) napMs = CHECK_NAP_MS
    if (!backlog.fits(LEAST_BATCH_BYTES) && !this.visitor.isTroubled) napMs = DRAIN_NAP_MS
    return Math.min(now + napMs, this.sleepUntil)
  }

  /** Where the radio cannot sleep, the time merely passes. Where it can, Woke comes before the timer. */
  private nap(until: number): void {
    const context = this.node.context
    let napMs = Math.max(0, until - context.now)
    if (context.capabilities & Capability.Sleep && napMs >= MIN_NAP_MS) {
      const sleep = newRecord(RecordType.Sleep, SleepAt.End)
      sleep.setAt(SleepAt.Ms, "u32", napMs)
      if (context.platform.write(sleep)) napMs += UNANNOUNCED_MS
    }
    this.isNapping = true
    this.gateway = NOBODY
    this.dueAt = context.after(napMs)
  }

  private wake(): void {
    this.isNapping = this.hasSent = false
    this.told = Told.Nothing
    if (this.waiting.length === 0) this.visitAt = this.node.context.now + UNANNOUNCED_MS
    this.visitor.review(this.visitedAt)
  }

  /** The parent has yet to see something in the backlog. */
  private hasNews(): void {
    const context = this.node.context
    if (this.told === Told.Asleep) this.told = Told.Nothing
    if (this.told !== Told.Awake) return
    this.visitAt = Math.min(this.visitAt, context.now + POLL_MS)
    this.dueAt = Math.min(this.dueAt, context.after(POLL_MS))
  }

  private send(packet: Buffer): void {
    const { context, router } = this.node
    if (this.told !== Told.Awake) {
      if (this.waiting.length < MAX_WAITING) this.waiting.push(packet)
      else context.drop(packet, Reason.QueueFull)
      return this.listen()
    }
    // The last relay in the trail of what it answers is the parent.
    if (hasFlag(packet, Flag.Returning)) {
      if (ttlOf(packet) > 0) spendHop(packet)
      this.awakeUntil = context.now + LINGER_MS
    }
    this.hasSent = true
    this.visitAt = Math.min(this.visitAt, this.visitedAt + BUSY_VISIT_MS)
    this.dueAt = context.after(0)
    router.queueCargo(this.visitor.parents.current(), packet)
  }

  /** In the backlog, and so as surely as a reading; but never at the cost of one, when they are not getting through. */
  private tellGateway(ms: number): void {
    const { reporter, visitor } = this
    const now = this.node.context.now
    if (visitor.isTroubled || (reporter.backlog.isEmpty() && !visitor.parents.knowGateway())) return
    if (now + ms < this.toldGatewayAt + TELL_GATEWAY_MS && ms < 2 * this.toldGatewayMs) return
    this.toldGatewayAt = now
    this.toldGatewayMs = ms
    const sleep = newBuffer(4)
    sleep.setAt(0, "u32", ms)
    reporter.add(Form.Sleep, sleep)
  }
}
