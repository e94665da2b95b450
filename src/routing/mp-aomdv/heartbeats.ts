import type { Context } from "../../link/context.js"
import { removeAt } from "../../wire/bytes.js"
import { AdvertAt, answerTo, Flag, Kind, PacketAt } from "../../wire/packets.js"
import { DEFAULT_HEARTBEAT_MS } from "../../wire/settings.js"
import { HYSTERESIS_COST } from "../mp.js"
import type { Router } from "../router.js"
import { PathAt, RouteAt } from "../routes.js"

/** Destinations whose paths a node keeps fresh. When full, further ones go without until a flow ends. */
export const MAX_FLOWS = 4
/** A path is given up when this many heartbeats in a row have not come back. */
const MAX_MISSES = 2
/** Paced heartbeats: the interval doubles up to this factor while nothing changes… */
const MAX_STRETCH = 8
/** …and a round waits until this many messages, times that factor, have gone since the last. */
const MESSAGES_FOR_A_ROUND = 16

/** Our own traffic to one destination. */
export interface Flow {
  target: number
  dueAt: number
  sentAt: number
  /** Since the last round of heartbeats. */
  messages: number
  stretch: number
  /** For renewal.ts: messages since the last search for a shorter path, and how many more the next waits. */
  sinceScout: number
  scoutBackoff: number
  /** No search for a replacement before this, and how long the next such pause is. */
  renewAt: number
  renewGapMs: number
}

/** Keeps the MP of each path up to date, by heartbeats that go out along it and come back. */
export class Heartbeats {
  /** Whether to send fewer than the paper does when paths are steady or traffic is light. */
  paced = false
  private readonly flows: Flow[] = []

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {}

  flowTo(target: number): Flow | null {
    const flows = this.flows
    for (let i = flows.length - 1; i >= 0; i--) if (flows[i].target === target) return flows[i]
    return null
  }

  noteTraffic(target: number): void {
    const now = this.context.now
    const flow = this.flowTo(target)
    if (flow) {
      flow.sentAt = now
      flow.messages++
    } else if (this.flows.length < MAX_FLOWS) {
      this.flows.push({
        target,
        dueAt: this.nextRound(1),
        sentAt: now,
        messages: 1,
        stretch: 1,
        sinceScout: 0,
        scoutBackoff: 0,
        renewAt: 0,
        renewGapMs: 0,
      })
    }
  }

  tick(): void {
    const { context, flows, router } = this
    for (let i = flows.length - 1; i >= 0; i--) {
      const flow = flows[i]
      if (!context.due(flow.dueAt)) continue
      if (context.now - flow.sentAt > Math.min(router.lifetimeMs, 60_000)) {
        removeAt(flows, i)
        continue
      }
      if (!this.paced || flow.messages >= MESSAGES_FOR_A_ROUND * flow.stretch) this.beat(flow)
      if (this.paced && flow.stretch < MAX_STRETCH) flow.stretch *= 2
      flow.dueAt = this.nextRound(flow.stretch)
    }
  }

  /** One heartbeat along each path, starting from an MP of 1. With a single path there is nothing to choose. */
  beat(flow: Flow): void {
    const router = this.router
    const routes = router.routes
    const rows = routes.rows
    const route = routes.usable(flow.target)
    flow.messages = 0
    if (!route) return
    for (let path = routes.end(route) - PathAt.End; path >= route + RouteAt.Paths; path -= PathAt.End) {
      if (rows[path + PathAt.Misses] >= MAX_MISSES && rows[route + RouteAt.PathCount] > 1)
        routes.remove(route, path)
    }
    if (rows[route + RouteAt.PathCount] < 2) return
    for (let path = route + RouteAt.Paths; path < routes.end(route); path += PathAt.End) {
      const heartbeat = router.newAdvert(Kind.Heartbeat, AdvertAt.End, flow.target, 0)
      heartbeat[PacketAt.Flags] = Flag.Trailed
      heartbeat.setAt(PacketAt.Label, "u16", rows.getAt(path + PathAt.Label, "u16"))
      rows[path + PathAt.Misses]++
      router.queue.add(rows.getAt(path, "u16"), heartbeat, 0)
    }
  }

  /**
   * Each node on the way learns the MP of its path to whichever end the heartbeat came from. The destination
   * starts a new one back along the same relays. `cost` includes the link from `from`.
   */
  receive(heartbeat: Buffer, from: number, cost: number): void {
    const router = this.router
    const routes = router.routes
    const rows = routes.rows
    const origin = heartbeat.getAt(PacketAt.Origin, "u16")
    const route = routes.usable(origin)
    const path = route && routes.pathWith(route, PathAt.Next, from)
    if (path) {
      const flow = this.flowTo(origin)
      if (flow && Math.abs(cost - rows.getAt(path + PathAt.Cost, "u16")) >= HYSTERESIS_COST) flow.stretch = 1
      rows.setAt(path + PathAt.Cost, "u16", cost)
      rows[path + PathAt.Misses] = 0
      routes.keepAlive(route, router.lifetimeMs)
      routes.rank(route, HYSTERESIS_COST)
    }
    if (heartbeat.getAt(PacketAt.Target, "u16") !== this.context.id) {
      heartbeat.setAt(AdvertAt.Cost, "u16", cost)
      router.relay(heartbeat, from)
    } else if (!(heartbeat[PacketAt.Flags] & Flag.Returning)) {
      router.sendBack(answerTo(heartbeat, Kind.Heartbeat, AdvertAt.End))
    }
  }

  private nextRound(stretch: number): number {
    return this.context.after(stretch * (this.context.settings.heartbeatMs ?? DEFAULT_HEARTBEAT_MS))
  }
}
