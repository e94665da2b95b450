import type { MeshNode } from "../../node.js"
import { NOBODY } from "../../wire/frame.js"
import { idOf, MAX_HOPS, originOf, PartAt, RELIABLE_ID } from "../../wire/packets.js"
import type { Backlog } from "./backlog.js"
import { batchEnd } from "./batch.js"
import { type AsMessage, sendAsMessage } from "./fallback.js"
import type { Gateways } from "./gateways.js"
import { ConfirmationAt, newReport } from "./packets.js"
import type { Search } from "./search.js"

/** The wait for a confirmation: this much and some for each hop, doubling with each miss. */
const ANSWER_WAIT_MS = 1000
const HOP_WAIT_MS = 100
const MISSES_BEFORE_CALL = 2
const MAX_DOUBLINGS = 5
const MAX_WAIT_MS = 48_000
/** What a batch may take of an ESP-NOW frame, with its trail. It then fits one packet on a gateway's USB too. */
const ROOM_BYTES = 227 - PartAt.End
/** A first try leaves room for a trail that is this much longer than the path. */
const DETOUR_HOPS = 3
/** When a gateway returns, the time that each sensor at least as near to it as we are is given to go first. */
const CROWD_MS = 80
/**
 * A sink that never announces itself is asked now and then whether it has returned, or has begun to collect. That
 * may cost a flood for each sensor, so the gap grows.
 */
const MIN_ASK_GAP_MS = 150_000
const MAX_ASK_GAP_MS = 86_400_000
/** A leaf's program reports and then sleeps, and sleeping brings a carrier of its own. */
const LEAF_WAIT_MS = 50

/** Where batches come from: the node's own backlog, or the leaves that it is the parent of. */
export interface Source {
  isEmpty(): boolean
  /** The next batch, with ages as of now. It may pass `maxBytes` if it has no more than `LEAST_BATCH_BYTES`. */
  pack(maxBytes: number): Buffer
  /** A gateway has a batch safe, which may be another source's. */
  settled(origin: number, boot: number, end: number): void
}

/**
 * Carries batches to a gateway, one at a time, each until it is confirmed.
 * @sole
 */
export class Courier {
  readonly sources: Source[] = []
  asMessage?: AsMessage
  /** Infinity while there is nothing to send, or the outbox has it. */
  private dueAt = Infinity
  private isIdle = true
  /** The gateway whose answer is awaited, or NOBODY. */
  private awaited = NOBODY
  private reportId = 0
  private misses = 0
  /** Since when no gateway has been in reach or has answered; 0 while all is well. */
  private troubleAt = 0
  private isSearching = false
  /** A gateway that has turned out to collect no reports, and so gets reliable messages. */
  private plainGateway = NOBODY
  private askAgainAt = 0
  private askGapMs = MIN_ASK_GAP_MS

  constructor(
    private readonly node: MeshNode,
    private readonly own: Backlog,
    private readonly gateways: Gateways,
    private readonly search: Search,
  ) {
    this.sources.push(own)
  }

  /** Call when a source has something new. */
  wake(): void {
    if (this.isIdle) this.rest(this.node.context.settings.leaf ? LEAF_WAIT_MS : 0)
  }

  /** Does no more until the next `wake`. */
  stop(): void {
    this.dueAt = Infinity
    this.isIdle = true
    this.troubleAt = 0
  }

  tick(): void {
    const { gateways, search } = this
    const context = this.node.context
    if (!context.due(this.dueAt)) return
    if (this.awaited !== NOBODY) this.missed()
    this.dueAt = Infinity
    this.isIdle = this.sources.every(source => source.isEmpty())
    if (this.isIdle) return
    if (context.now >= this.askAgainAt) {
      this.askGapMs = Math.min(4 * this.askGapMs, MAX_ASK_GAP_MS)
      this.askAgainAt = context.now + this.askGapMs
      this.plainGateway = NOBODY
      if (gateways.sink !== NOBODY && !gateways.sinkAnnounces) gateways.trust(gateways.sink)
    }
    const gateway = gateways.best()
    const wasSearching = this.isSearching
    this.isSearching = gateway === NOBODY
    if (this.isSearching) {
      if (this.troubleAt === 0) this.troubleAt = context.now
      this.rest(search.step())
    } else if (wasSearching) {
      search.found()
      this.rest(this.turnMs(gateway))
    } else if (gateway === this.plainGateway && !this.own.isEmpty()) {
      this.sendMessage(gateway)
    } else {
      this.sendReport(gateway)
    }
  }

  confirmed(confirmation: Buffer): void {
    const origin = confirmation.getAt(ConfirmationAt.Origin, "u16")
    const boot = confirmation.getAt(ConfirmationAt.Boot, "i32")
    for (const source of this.sources)
      source.settled(origin, boot, confirmation.getAt(ConfirmationAt.Next, "u32"))
    // The answer to a repeat must not set a second report on its way beside the next.
    if (idOf(confirmation) === this.reportId && this.awaited !== NOBODY)
      this.succeeded(originOf(confirmation), confirmation.getAt(ConfirmationAt.Pause, "u16"))
    else if (this.misses > 1) this.announced(originOf(confirmation))
  }

  /** `gateway` has answered a report as it would a part of a message. */
  declined(gateway: number): void {
    if (gateway !== this.awaited) return
    this.plainGateway = gateway
    if (!this.own.isEmpty()) this.succeeded(gateway, 0)
  }

  /** A gateway that is back need not wait for the end of a long pause between tries. */
  announced(gateway: number): void {
    if (gateway === this.plainGateway) this.plainGateway = NOBODY
    if (this.troubleAt === 0 || this.dueAt === Infinity) return
    this.awaited = NOBODY
    this.misses = Math.min(this.misses, 1)
    const waitMs = this.isSearching ? 0 : this.turnMs(gateway)
    this.dueAt = Math.min(this.dueAt, this.node.context.after(waitMs))
  }

  private sendReport(gateway: number): void {
    const { node, sources } = this
    const { context, router } = node
    // Sources take turns.
    let source = sources[0]
    for (let found = false; !found; found = !source.isEmpty()) {
      source = sources.shift() as Source
      sources.push(source)
    }
    const hops = router.hopsTo(gateway)
    const batch = source.pack(ROOM_BYTES - 2 * (this.misses > 0 ? MAX_HOPS : hops + DETOUR_HOPS))
    this.reportId = (batchEnd(batch) - 1) & (RELIABLE_ID - 1)
    this.awaited = gateway
    this.rest(this.backoffMs(hops))
    const report = newReport(batch, context.id, gateway, this.reportId, node.outbox.boot, context.now)
    if (gateway === context.id) node.collect(report)
    else router.forward(report, context.id)
  }

  private sendMessage(gateway: number): void {
    const self = this
    sendAsMessage(this.node.outbox, this.own, gateway, this.asMessage, failure => {
      if (!failure) return self.succeeded(gateway, 0)
      self.awaited = gateway
      self.rest(self.backoffMs(0))
    })
  }

  private succeeded(gateway: number, pauseMs: number): void {
    this.gateways.trust(gateway)
    this.search.confirmed()
    this.awaited = NOBODY
    this.misses = this.troubleAt = 0
    this.rest(pauseMs)
  }

  private missed(): void {
    this.gateways.missed(this.awaited)
    this.awaited = NOBODY
    // There may be other gateways than those that we know.
    if (++this.misses > MISSES_BEFORE_CALL) this.search.callAll()
    if (this.troubleAt === 0) this.troubleAt = this.node.context.now
  }

  private rest(ms: number): void {
    this.isIdle = false
    this.dueAt = this.node.context.after(ms)
  }

  private backoffMs(hops: number): number {
    const waitMs = Math.min(
      (ANSWER_WAIT_MS + HOP_WAIT_MS * hops) << Math.min(this.misses, MAX_DOUBLINGS),
      MAX_WAIT_MS,
    )
    return waitMs + this.node.context.random(waitMs >> 2)
  }

  /**
   * After an outage every sensor has something to send, so each draws a turn. Those within `hops` of the gateway
   * number about our neighbours times its square; but a short outage has left few of them waiting.
   */
  private turnMs(gateway: number): number {
    const { context, router } = this.node
    const hops = router.hopsTo(gateway)
    const crowdMs = CROWD_MS * router.link.neighbours.met * hops * hops
    return context.random(1 + Math.min(crowdMs, context.now - this.troubleAt, MAX_WAIT_MS))
  }
}
