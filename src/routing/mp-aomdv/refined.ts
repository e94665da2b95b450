// The default protocol: MP-AOMDV with the refinements that measure better. docs/performance.md has each
// one's gain, which the `without` setting measures by leaving it out.

import type { Context } from "../../link/context.js"
import { NeighbourAt } from "../../link/neighbours.js"
import type { Outgoing } from "../../link/send-queue.js"
import { Note, Reason } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { AdvertAt, Flag, HopAt, Kind, MAX_HOPS, PacketAt } from "../../wire/packets.js"
import { RSSI_PER_DB } from "../../wire/records.js"
import { FADING_COST, HOP_COST, linkCost, lossCost } from "../mp.js"
import { RequestAt } from "../requests.js"
import type { Router } from "../router.js"
import { PathAt, RouteAt } from "../routes.js"
import { JITTER_MS, MpAomdv } from "./mp-aomdv.js"

export const enum Refinement {
  /** Link MP from smoothed RSSI, its trend and loss, with a charge for each hop. */
  LinkMp = 1,
  /** A link that should be strong gets more tries before it counts as broken. */
  Patience = 2,
  /** A relay sends a packet another way, or hands it back, rather than drop it. */
  Salvage = 4,
  /** A node that hears a link fade says so, and the source replaces its last path before it breaks. */
  Warnings = 8,
  /** Good copies of a request go first, and a node that has heard enough of them keeps quiet. */
  QuietFloods = 16,
  /** Fewer heartbeats when paths are steady or traffic is light, and routes that last to match. */
  PacedHeartbeats = 32,
  /** A destination that many nodes seek answers them all with one flood. */
  SharedDiscovery = 64,
  /** Packets that have waited long are dropped, so that a queue drains. */
  ShortQueues = 128,
}

/** How far ahead a link's trend is followed. */
const HORIZON_MS = 1500
const WARNING_GAP_MS = 5000
const PATIENCE_MS = 200
const ENOUGH_COPIES = 3
const MIN_RENEW_GAP_MS = 500
const MAX_RENEW_GAP_MS = 60_000
/** A destination is popular once this many different nodes in a row have sought it, each soon after the last. */
const POPULAR_SEEKERS = 3
const POPULAR_GAP_MS = 10_000
const ANNOUNCE_GAP_MS = 2500

/** MP-AOMDV, refined unless the `strict` setting says otherwise. */
export function mpAomdv(context: Context, ready: Buffer): Router {
  return context.settings.strict ? new MpAomdv(context, ready) : new RefinedMpAomdv(context, ready)
}

export class RefinedMpAomdv extends MpAomdv {
  private readonly uses: number
  private lastSeeker = NOBODY
  private seekers = 0
  private soughtAt = 0
  private announceAt = 0

  constructor(context: Context, ready: Buffer) {
    super(context, ready)
    this.uses = ~(context.settings.without ?? 0)
    this.requestGapMs = 400
    if (this.uses & Refinement.PacedHeartbeats) {
      this.heartbeats.paced = true
      this.lifetimeMs = 600_000
    }
    if (this.uses & Refinement.ShortQueues) {
      this.maxQueueMs = 1000
      this.maxWaitMs = 4000
    }
  }

  // Link MP.

  override linkCost(neighbour: number): number {
    if (!(this.uses & Refinement.LinkMp)) return this.paperCost(neighbour)
    const { rows, fadeMargin, unrest } = this.link.neighbours
    // Where links fade, their trends are mostly noise, which the fade margin already covers.
    const comfort = fadeMargin || (RSSI_PER_DB >> 2) + 4 * unrest
    const margin = this.marginIn(neighbour, HORIZON_MS)
    const fading = margin < fadeMargin >> 2 ? FADING_COST : 0
    return linkCost(margin, comfort) + lossCost(rows[neighbour + NeighbourAt.Loss]) + fading
  }

  /** How far above the threshold the link will be, if it goes on falling as it has. */
  private marginIn(neighbour: number, aheadMs: number): number {
    const { rows, fadeMargin, threshold } = this.link.neighbours
    const fall = Math.min(0, rows.getAt(neighbour + NeighbourAt.Trend, "i16") + (fadeMargin >> 1))
    return rows.getAt(neighbour + NeighbourAt.Level, "i16") - threshold + (((fall * aheadMs) / 1000) | 0)
  }

  // Patience.

  override persists(outgoing: Outgoing): boolean {
    if (!(this.uses & Refinement.Patience)) return false
    if (outgoing.tries < 2) return true
    return this.context.now - outgoing.since < PATIENCE_MS
  }

  // Salvage.

  override rescue(packet: Buffer, upstream: number): void {
    if (!(this.uses & Refinement.Salvage)) return this.resendIfOurs(packet)
    const context = this.context
    const target = packet.getAt(PacketAt.Target, "u16")
    if (packet.getAt(PacketAt.Origin, "u16") === context.id || this.routes.usable(target)) {
      this.forward(packet, context.id)
    } else if (this.heartbeats.flowTo(target)) {
      this.discovery.hold(packet)
    } else if (upstream === NOBODY) {
      context.drop(packet, Reason.LinkBroken)
    } else {
      packet[PacketAt.Flags] |= Flag.Bounced
      context.note(
        Note.Forwarded,
        packet.getAt(PacketAt.Origin, "u16"),
        packet.getAt(PacketAt.Id, "u16"),
        upstream,
      )
      this.queue.add(upstream, packet, 0)
    }
  }

  override stranded(packet: Buffer, from: number): void {
    if (!(this.uses & Refinement.Salvage) || packet[HopAt.Kind] !== Kind.Data)
      return this.reportNoRoute(packet, from)
    const target = packet.getAt(PacketAt.Target, "u16")
    if (packet[PacketAt.Flags] & Flag.Bounced) {
      // It goes on back the way that it came, which the route's last path still remembers.
      const route = this.routes.find(target)
      const upstream = route ? this.routes.rows.getAt(route + RouteAt.Paths + PathAt.Upstream, "u16") : NOBODY
      from = upstream === from ? NOBODY : upstream
    } else if (this.heartbeats.flowTo(target)) {
      this.sendError(from, target, 0)
    }
    this.rescue(packet, from === this.context.id ? NOBODY : from)
  }

  // Warnings.

  override carried(packet: Buffer, from: number, neighbour: number): void {
    if (packet[PacketAt.Flags] & Flag.Bounced) {
      return this.losePath(this.routes.find(packet.getAt(PacketAt.Target, "u16")), from, 0)
    }
    const { rows, fadeMargin } = this.link.neighbours
    const now = this.context.now
    // The trend is new only when it has just been measured.
    if (rows.getAt(neighbour + NeighbourAt.MarkAt, "u32") !== now || !(this.uses & Refinement.Warnings))
      return
    if (now < rows.getAt(neighbour + NeighbourAt.WarnedUntil, "u32")) return
    if (this.marginIn(neighbour, HORIZON_MS) >= fadeMargin >> 2) return
    rows.setAt(neighbour + NeighbourAt.WarnedUntil, "u32", now + WARNING_GAP_MS)
    this.sendError(from, NOBODY, Flag.Fading)
  }

  override pathWorsened(target: number): void {
    const flow = this.heartbeats.flowTo(target)
    if (flow) flow.stretch = 1
  }

  /** When even the best path is fading, looks for new ones while it still carries the traffic. */
  override originated(target: number, route: number): void {
    this.heartbeats.noteTraffic(target)
    const rows = this.routes.rows
    const primary = route + RouteAt.Paths
    if (rows.getAt(primary + PathAt.Cost, "u16") < FADING_COST + rows[primary + PathAt.Hops] * HOP_COST)
      return
    const flow = this.heartbeats.flowTo(target)
    const now = this.context.now
    if (!flow || now < flow.renewAt || !(this.uses & Refinement.Warnings)) return
    // A path that is poor but the best there is must not cause floods without end.
    const again = now < flow.renewAt + flow.renewGapMs
    flow.renewGapMs = again ? Math.min(2 * flow.renewGapMs, MAX_RENEW_GAP_MS) : MIN_RENEW_GAP_MS
    flow.renewAt = now + flow.renewGapMs
    this.discovery.seek(target)
  }

  // Quiet floods.

  override relayDelayMs(request: Buffer, cost: number): number {
    if (!(this.uses & Refinement.QuietFloods)) return this.context.random(JITTER_MS)
    const link = cost - request.getAt(AdvertAt.Cost, "u16")
    return this.context.random(12) + Math.min(Math.max(0, link - HOP_COST) >> 3, 40)
  }

  override isWorthRelaying(packet: Buffer, request: number): boolean {
    if (!(this.uses & Refinement.QuietFloods) || packet[PacketAt.Flags] & Flag.Insistent) return true
    return this.requests.rows[request + RequestAt.Copies] <= ENOUGH_COPIES
  }

  /** Keeping to the copy that was forwarded keeps the replies apart, so more of them get through. */
  override preferredLabel(request: number): number {
    return this.requests.rows.getAt(request + RequestAt.Label, "u16")
  }

  // Shared discovery.

  /** A node that seeks the same target in vain lets this request speak for it too. */
  override isServedOtherwise(request: Buffer): boolean {
    if (!(this.uses & Refinement.SharedDiscovery)) return false
    const target = request.getAt(PacketAt.Target, "u16")
    if (target === this.context.id) return this.announced(request)
    const search = this.discovery.searchFor(target)
    if (search && search.attempts > 1 && request[PacketAt.Ttl] > MAX_HOPS >> 1) {
      request[PacketAt.Flags] |= Flag.Shared
      search.dueAt = Math.max(search.dueAt, this.context.after(ANNOUNCE_GAP_MS + this.context.random(1000)))
    }
    return false
  }

  /** Floods a request for nobody, which leaves every node with paths to us, if enough nodes want them. */
  private announced(request: Buffer): boolean {
    const now = this.context.now
    const seeker = request.getAt(PacketAt.Origin, "u16")
    // A node that asks twice running has missed the flood, and gets a reply of its own.
    if (seeker === this.lastSeeker && !(request[PacketAt.Flags] & Flag.Shared)) return false
    this.seekers = now - this.soughtAt < POPULAR_GAP_MS ? this.seekers + 1 : 1
    this.lastSeeker = seeker
    this.soughtAt = now
    if (now < this.announceAt) return false
    if (this.seekers < POPULAR_SEEKERS && !(request[PacketAt.Flags] & Flag.Shared)) return false
    this.seekers = 0
    this.announceAt = now + ANNOUNCE_GAP_MS
    this.flood(EVERYONE, MAX_HOPS, Flag.Insistent)
    return true
  }
}
