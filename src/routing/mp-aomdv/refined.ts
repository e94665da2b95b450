// The default protocol: MP-AOMDV with the refinements that measure better. docs/performance.md has each
// one's gain, which the `without` setting measures by leaving it out.

import type { Context } from "../../link/context.js"
import { CROWD, NeighbourAt } from "../../link/neighbours.js"
import type { Outgoing } from "../../link/send-queue.js"
import { copyOf } from "../../wire/bytes.js"
import { Note, Reason } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { AdvertAt, Flag, HopAt, Kind, MAX_HOPS, PacketAt, SeekAt } from "../../wire/packets.js"
import { HOP_COST, MAX_COST } from "../mp.js"
import { RequestAt } from "../requests.js"
import type { Router } from "../router.js"
import { MAX_PATHS, PathAt, RouteAt } from "../routes.js"
import { losePath, reportNoRoute, resendIfOurs, sendError } from "./breaks.js"
import { forecastCost, isFading } from "./forecast.js"
import { GATHER_MS, JITTER_MS, MpAomdv } from "./mp-aomdv.js"
import { Popularity } from "./popularity.js"
import { renewIfFading, scoutIfDue, watchClosely } from "./renewal.js"

export const enum Refinement {
  /** Link MP from smoothed RSSI, its trend and loss, with a charge for each hop. */
  LinkMp = 1,
  /** A link gets more tries before it counts as broken, since a crowded channel fails in the same way. */
  Patience = 2,
  /** A relay sends a packet another way, or hands it back, rather than drop it. */
  Salvage = 4,
  /** A node that hears a link fade says so, and the source replaces its last path before it breaks. */
  Warnings = 8,
  /** A request spreads hop by hop, good copies first, and a node that has heard enough of them keeps quiet. */
  OrderlyFloods = 16,
  /** Fewer heartbeats when paths are steady or traffic is light, and routes that last to match. */
  PacedHeartbeats = 32,
  /** A destination that many nodes seek answers them all with one flood. */
  SharedDiscovery = 64,
  /** While the air is crowded, best-effort packets that have waited long are dropped. */
  ShortQueues = 128,
  /** A busy flow looks now and then for a shorter path. */
  Scouting = 256,
}

const PATIENCE_MS = 200
const MAX_PATIENCE_MS = 800
/** No run of failures alone raises a link's loss by more than this for each try. */
const LOSS_FOR_A_TRY = 15
const WARNING_GAP_MS = 5000
const PACED_LIFETIME_MS = 600_000
const REQUEST_GAP_MS = 500
/** Longer than a frame usually waits for the air, so that a copy with fewer hops comes first. */
const HOP_DELAY_MS = 25
const SPREAD_MS = 30
const MAX_WEAK_DELAY_MS = 150
/** Only a copy over a link that costs less than this beyond its hop counts as one that others will hear. */
const SOUND_WEAKNESS = 130
const ENOUGH_COPIES = 2
const FEW_NEIGHBOURS = 6
const MAX_REPEATS = 2
const REPEAT_MS = 80
/** On crowded air a packet may wait this long, and longer for each hop that has been spent on it. */
const CROWDED_WAIT_MS = 90
const WAIT_FOR_A_HOP_MS = 20
const CROWDED_MEMORY_MS = 2000
const LONGEST_QUEUE_MS = 2000
const LONGEST_WAIT_MS = 4000

/** MP-AOMDV, refined unless the `strict` setting says otherwise. */
export function mpAomdv(context: Context, ready: Buffer): Router {
  return context.settings.strict ? new MpAomdv(context, ready) : new RefinedMpAomdv(context, ready)
}

export class RefinedMpAomdv extends MpAomdv {
  private readonly uses: number
  private readonly popularity: Popularity

  constructor(context: Context, ready: Buffer) {
    super(context, ready)
    this.uses = ~(context.settings.without ?? 0)
    this.popularity = new Popularity(context)
    this.requestGapMs = REQUEST_GAP_MS
    if (this.uses & Refinement.PacedHeartbeats) {
      this.heartbeats.paced = true
      this.lifetimeMs = PACED_LIFETIME_MS
    }
    if (this.uses & Refinement.ShortQueues) {
      this.maxQueueMs = CROWDED_WAIT_MS
      this.maxWaitMs = LONGEST_WAIT_MS
    }
  }

  override linkCost(neighbour: number): number {
    return this.uses & Refinement.LinkMp
      ? forecastCost(this.link.neighbours, neighbour)
      : this.paperCost(neighbour)
  }

  override persists(outgoing: Outgoing): boolean {
    if (!(this.uses & Refinement.Patience)) return false
    const { tries, since } = outgoing
    const waitedMs = this.context.now - since
    if (tries < 2 || waitedMs < PATIENCE_MS) return true
    // A neighbour that has been heard meanwhile is still there, and one that often needs retries may be.
    const neighbours = this.link.neighbours
    const row = neighbours.find(outgoing.to)
    if (!row || waitedMs > MAX_PATIENCE_MS) return false
    const rows = neighbours.rows
    return (
      rows.getAt(row + NeighbourAt.HeardAt, "u32") > since ||
      rows[row + NeighbourAt.Loss] > LOSS_FOR_A_TRY * tries
    )
  }

  /** A burst may queue. But on crowded air a queue does not drain, and only adds delay. */
  override sheds(outgoing: Outgoing): boolean {
    const packet = outgoing.packet
    const waitedMs = this.context.now - outgoing.dueAt
    if (waitedMs > LONGEST_QUEUE_MS) return true
    return (
      this.isExpendable(packet) &&
      waitedMs > CROWDED_WAIT_MS + WAIT_FOR_A_HOP_MS * (MAX_HOPS - packet[PacketAt.Ttl])
    )
  }

  /** On crowded air, a best-effort packet is. Losing a part would waste the others, or only bring it again. */
  private isExpendable(packet: Buffer): boolean {
    const crowded = this.context.now - this.link.transmitter.crowdedAt <= CROWDED_MEMORY_MS
    return crowded && packet[HopAt.Kind] === Kind.Data && !(packet[PacketAt.Flags] & Flag.Parted)
  }

  // Salvage.

  override rescue(packet: Buffer, upstream: number): void {
    if (!(this.uses & Refinement.Salvage)) return resendIfOurs(this, packet)
    const context = this.context
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const target = packet.getAt(PacketAt.Target, "u16")
    if (origin === context.id || this.routes.usable(target)) {
      this.forward(packet, context.id)
    } else if (this.heartbeats.flowTo(target)) {
      this.discovery.hold(packet)
    } else if (upstream === NOBODY || upstream === context.id || this.isExpendable(packet)) {
      context.drop(packet, Reason.LinkBroken)
    } else {
      packet[PacketAt.Flags] |= Flag.Bounced
      context.note(Note.Forwarded, origin, packet.getAt(PacketAt.Id, "u16"), upstream)
      this.queue.add(upstream, packet, 0)
    }
  }

  override stranded(packet: Buffer, from: number): void {
    if (!(this.uses & Refinement.Salvage) || packet[HopAt.Kind] !== Kind.Data)
      return reportNoRoute(this, packet, from)
    if (packet[PacketAt.Flags] & Flag.Bounced) {
      // It goes on back the way that it came, which the route's last path still remembers.
      const route = this.routes.find(packet.getAt(PacketAt.Target, "u16"))
      const upstream = route ? this.routes.rows.getAt(route + RouteAt.Paths + PathAt.Upstream, "u16") : NOBODY
      from = upstream === from ? NOBODY : upstream
    }
    this.rescue(packet, from)
  }

  // Warnings and scouting.

  override carried(packet: Buffer, from: number, neighbour: number): void {
    if (packet[PacketAt.Flags] & Flag.Bounced) {
      return losePath(this, this.routes.find(packet.getAt(PacketAt.Target, "u16")), from, 0)
    }
    const neighbours = this.link.neighbours
    const rows = neighbours.rows
    const now = this.context.now
    // There is news only when the trend has just been measured.
    if (rows.getAt(neighbour + NeighbourAt.MarkAt, "u32") !== now || !(this.uses & Refinement.Warnings))
      return
    if (now < rows.getAt(neighbour + NeighbourAt.WarnedUntil, "u32") || !isFading(neighbours, neighbour))
      return
    rows.setAt(neighbour + NeighbourAt.WarnedUntil, "u32", now + WARNING_GAP_MS)
    sendError(this, from, NOBODY, Flag.Fading)
  }

  /** Paths to a popular destination are shared by all, so any relay that has another can mend one. */
  override absorbs(target: number): boolean {
    const flow = this.heartbeats.flowTo(target)
    if (flow) watchClosely(flow)
    return this.popularity.isPopular(target) && this.routes.usable(target) > 0
  }

  override originated(target: number, route: number): void {
    const flow = this.heartbeats.flowTo(target)
    if (flow && !(this.uses & Refinement.Warnings && renewIfFading(this, flow, route))) {
      if (this.uses & Refinement.Scouting) scoutIfDue(this, flow, route)
    }
    this.heartbeats.noteTraffic(target)
  }

  // Floods.

  /** A copy that came over a weak link, or to its destination over a weak path, waits for a better one. */
  override delayMs(packet: Buffer, cost: number, request: number): number {
    if (!(this.uses & Refinement.OrderlyFloods)) return this.paperDelayMs(packet)
    const isTarget = packet.getAt(PacketAt.Target, "u16") === this.context.id
    const before = isTarget ? packet[AdvertAt.Hops] * HOP_COST : packet.getAt(AdvertAt.Cost, "u16")
    const weakness = Math.max(0, cost - before - HOP_COST)
    if (weakness < SOUND_WEAKNESS) this.requests.rows[request + RequestAt.SoundCopies]++
    return (
      Math.min(weakness >> 3, MAX_WEAK_DELAY_MS) +
      (isTarget ? GATHER_MS : HOP_DELAY_MS + this.context.random(SPREAD_MS))
    )
  }

  override ask(target: number, ttl: number, flags: number): void {
    if (!this.popularity.isPopular(target)) this.flood(target, ttl, flags, MAX_COST)
    else if (!this.popularity.merges(target)) this.flood(target, MAX_HOPS, flags | Flag.Shared, MAX_COST)
  }

  /** With few neighbours, one lost frame is a lost flood, so a request goes out several times. */
  override launch(request: Buffer): void {
    const sparse = this.uses & Refinement.OrderlyFloods && this.link.neighbours.met <= FEW_NEIGHBOURS
    for (let copy = sparse ? MAX_REPEATS : 0; copy >= 0; copy--) {
      this.queue.add(EVERYONE, request, copy * REPEAT_MS + this.context.random(JITTER_MS >> 1))
    }
  }

  override relayTo(packet: Buffer, request: number): number {
    const { popularity, routes } = this
    const origin = packet.getAt(PacketAt.Origin, "u16")
    const target = packet.getAt(PacketAt.Target, "u16")
    const isScout = packet.getAt(SeekAt.Budget, "u16") < MAX_COST
    const isFirst = this.requests.rows[request + RequestAt.Relayed] === 0
    if (this.uses & Refinement.SharedDiscovery && isFirst && !isScout) {
      if (packet[PacketAt.Flags] & Flag.Shared) popularity.count(target, EVERYONE)
      else popularity.count(origin, target)
      if (popularity.isPopular(target)) {
        if (popularity.merges(target)) return -1
        if (target === this.context.id) {
          this.flood(EVERYONE, MAX_HOPS, Flag.Insistent, MAX_COST)
          return -1
        }
        // It only has to get there, which a node with a path can see to without a flood.
        const route = packet[PacketAt.Flags] & Flag.Insistent ? 0 : routes.usable(target)
        packet[PacketAt.Flags] |= Flag.Shared
        packet[PacketAt.Ttl] = MAX_HOPS
        if (route) return routes.rows.getAt(route + RouteAt.Paths + PathAt.Next, "u16")
      }
    }
    return target === this.context.id || this.isWorthRelaying(packet, request) ? EVERYONE : -1
  }

  private isWorthRelaying(packet: Buffer, request: number): boolean {
    if (!(this.uses & Refinement.OrderlyFloods)) return true
    const rows = this.requests.rows
    const copies = rows[request + RequestAt.Copies]
    const met = this.link.neighbours.met
    const relayed = rows[request + RequestAt.Relayed]++
    if (relayed > 0 && (copies > 1 || rows[request + RequestAt.Replies] > 0)) return false
    // Where nodes are few, no other copy makes up for a lost one, so one that has had no effect goes again.
    if (relayed < MAX_REPEATS && copies === 1 && met <= FEW_NEIGHBOURS) {
      this.defer(copyOf(packet, 0, packet.length), REPEAT_MS + this.context.random(REPEAT_MS))
    }
    // Three of the origin's own neighbours must speak, or there cannot be three paths.
    const enough = packet[AdvertAt.Hops] === 0 ? MAX_PATHS : ENOUGH_COPIES
    return (
      rows[request + RequestAt.SoundCopies] <= enough ||
      met <= CROWD ||
      (packet[PacketAt.Flags] & Flag.Insistent) !== 0
    )
  }

  /** Keeping to the copy that was forwarded keeps the replies apart, so more of them get through. */
  override preferredLabel(request: number): number {
    return this.requests.rows.getAt(request + RequestAt.Label, "u16")
  }
}
