import type { Context } from "../../link/context.js"
import { removeAt } from "../../wire/bytes.js"
import { DEFAULT_HEARTBEAT_MS } from "../../wire/settings.js"
import type { MpAomdv } from "./mp-aomdv.js"

/** Destinations whose paths a node keeps fresh. When full, further ones go without until a flow ends. */
export const MAX_FLOWS = 4
/** Only a flow with messages closer than this repays a search while it still has a path. */
export const BUSY_GAP_MS = 1000
/** A shorter gap may only be the wait for a new route. */
const PAUSE_MS = 4000
/** A flow ends after this long without a message, or when its route would have expired. */
const MAX_IDLE_MS = 60_000

/** Our own traffic to one destination. The paper needs only the first three fields. */
export interface Flow {
  target: number
  /** The next round of heartbeats. */
  dueAt: number
  sentAt: number
  /** Short queues: since when its messages have come without a pause. */
  busySince: number
  /** Paced heartbeats: the messages since the last round, and the factor on the interval. */
  messages: number
  stretch: number
  /** Scouting: the messages since the last search for a shorter path, and how many more the next waits. */
  sinceScout: number
  scoutBackoff: number
  /** Warnings: no search for a replacement before this, and how long the next such pause is. */
  renewAt: number
  renewGapMs: number
}

/**
 * The destinations that this node is sending to, and when each is due its heartbeats.
 * @sole
 */
export class Flows {
  private readonly flows: Flow[] = []

  constructor(
    private readonly context: Context,
    private readonly router: MpAomdv,
  ) {}

  to(target: number): Flow | null {
    const flows = this.flows
    for (let i = flows.length - 1; i >= 0; i--) if (flows[i].target === target) return flows[i]
    return null
  }

  /** Whether a message has gone to `target` a moment ago. */
  isSteady(target: number): boolean {
    const flow = this.to(target)
    return flow !== null && this.context.now - flow.sentAt < 2 * BUSY_GAP_MS
  }

  countMessage(target: number): void {
    const flow = this.to(target)
    if (flow) {
      if (this.context.now - flow.sentAt > PAUSE_MS) flow.busySince = this.context.now
      flow.sentAt = this.context.now
      flow.messages++
    } else if (this.flows.length < MAX_FLOWS) {
      this.flows.push({
        target,
        dueAt: this.bookRound(1),
        sentAt: this.context.now,
        busySince: this.context.now,
        messages: 1,
        stretch: 1,
        sinceScout: 0,
        scoutBackoff: 0,
        renewAt: 0,
        renewGapMs: 0,
      })
    }
  }

  /** A path to `target` has broken or begun to fade. Others may be changing too, so nothing stays backed off. */
  disturb(target: number): void {
    const flow = this.to(target)
    if (!flow) return
    flow.stretch = 1
    flow.messages = flow.sinceScout = flow.scoutBackoff = 0
  }

  tick(): void {
    const { context, flows, router } = this
    for (let i = flows.length - 1; i >= 0; i--) {
      const flow = flows[i]
      if (!context.due(flow.dueAt)) continue
      if (context.now - flow.sentAt > Math.min(router.lifetimeMs, MAX_IDLE_MS)) {
        removeAt(flows, i)
      } else {
        router.keepFresh(flow)
        flow.dueAt = this.bookRound(flow.stretch)
      }
    }
  }

  private bookRound(stretch: number): number {
    return this.context.after(stretch * (this.context.settings.heartbeatMs ?? DEFAULT_HEARTBEAT_MS))
  }
}
