// The default protocol: MP-AOMDV with the refinements that measure better. Each has a file in refinements/, and
// this one only puts them in the place of the paper's decisions. The `without` setting leaves any of them out.

import type { Context } from "../../link/context.js"
import type { Outgoing } from "../../link/send-queue.js"
import { EVERYONE } from "../../wire/frame.js"
import { Flag, hasFlag, targetOf } from "../../wire/packets.js"
import { MAX_COST } from "../mp.js"
import { isCargo } from "../packets.js"
import { Popularity } from "../popularity.js"
import type { Router } from "../router.js"
import { reportNoRoute, resendIfOurs } from "./breaks.js"
import type { Flow } from "./flows.js"
import { beat } from "./heartbeats.js"
import { MpAomdv } from "./mp-aomdv.js"
import { forecastCost, hasAlwaysBeenWeak } from "./refinements/link-mp.js"
import { launchRequest, relayInOrder, staggerIfSpoke, weighCopy } from "./refinements/orderly-floods.js"
import { beatIfWorthwhile, PACED_LIFETIME_MS } from "./refinements/paced-heartbeats.js"
import { deservesPatience, LEAST_TRIES } from "./refinements/patience.js"
import { answerRollCall, isRollCall, RollCalls } from "./refinements/roll-calls.js"
import { knockIfSilent, onBounce, salvage, salvageStranded } from "./refinements/salvage.js"
import { scoutIfDue } from "./refinements/scouting.js"
import { askTogether, shareRequest } from "./refinements/shared-discovery.js"
import {
  CROWDED_WAIT_MS,
  hasWaitedTooLong,
  LONGEST_WAIT_MS,
  markIfStreamed,
} from "./refinements/short-queues.js"
import { isPathFading, renewInTime, warnIfFading } from "./refinements/warnings.js"
import { answer } from "./replies.js"
import { flood, paperDelayMs, relayRequest, searchRing } from "./requests.js"

/** The bits of the `without` setting. */
export const enum Refinement {
  LinkMp = 1,
  Patience = 2,
  Salvage = 4,
  Warnings = 8,
  OrderlyFloods = 16,
  PacedHeartbeats = 32,
  SharedDiscovery = 64,
  ShortQueues = 128,
  Scouting = 256,
  RollCalls = 512,
}

/** A fifth of the rate that RFC 3561 allows to requests that go unanswered. */
const REQUEST_GAP_MS = 500

/** MP-AOMDV, refined unless the `strict` setting says otherwise. */
export function mpAomdv(context: Context, ready: Buffer): Router {
  return context.settings.strict ? new MpAomdv(context, ready) : new RefinedMpAomdv(context, ready)
}

/** @sole */
export class RefinedMpAomdv extends MpAomdv {
  readonly popularity: Popularity
  private readonly rollCalls: RollCalls
  private readonly refinements: number

  constructor(context: Context, ready: Buffer) {
    super(context, ready)
    this.refinements = ~(context.settings.without ?? 0)
    this.popularity = new Popularity(context)
    this.rollCalls = new RollCalls(this)
    this.requestGapMs = REQUEST_GAP_MS
    if (this.uses(Refinement.Patience)) this.link.transmitter.broadcastTries = LEAST_TRIES
    if (this.uses(Refinement.PacedHeartbeats)) this.lifetimeMs = PACED_LIFETIME_MS
    if (this.uses(Refinement.ShortQueues)) {
      this.maxQueueMs = CROWDED_WAIT_MS
      this.maxWaitMs = LONGEST_WAIT_MS
    }
  }

  // Links and queues.

  override linkCost(neighbour: number): number {
    return this.uses(Refinement.LinkMp)
      ? forecastCost(this.link.neighbours, neighbour)
      : this.paperCost(neighbour)
  }

  override persists(outgoing: Outgoing): boolean {
    return this.uses(Refinement.Patience) && deservesPatience(this, outgoing)
  }

  override sheds(outgoing: Outgoing): boolean {
    return hasWaitedTooLong(this, outgoing)
  }

  // Discovery.

  override request(target: number, attempt: number): number {
    const mayCall = this.uses(Refinement.RollCalls) && !this.popularity.isPopular(target)
    return (mayCall && this.rollCalls.ask(target, attempt)) || searchRing(this, target, attempt)
  }

  override sharedWaitMs(target: number, attempt: number): number {
    return this.rollCalls.waitMs(target, attempt)
  }

  override ask(target: number, ttl: number, flags: number): void {
    if (this.popularity.isPopular(target)) askTogether(this, target, flags)
    else flood(this, target, ttl, flags, MAX_COST)
  }

  override launch(request: Buffer): void {
    launchRequest(this, request, this.uses(Refinement.OrderlyFloods))
  }

  override weigh(copy: Buffer, cost: number, request: number): number {
    if (!this.uses(Refinement.OrderlyFloods)) return paperDelayMs(this, copy)
    staggerIfSpoke(this, copy)
    return weighCopy(this, copy, cost, request)
  }

  override takeTurn(copy: Buffer, request: number): void {
    if (this.requests.turns(request) > 0) return this.passOn(copy, request)
    if (isRollCall(copy)) answerRollCall(this, copy)
    else if (this.uses(Refinement.SharedDiscovery) && shareRequest(this, copy, request)) return
    const isTarget = this.answersFor(targetOf(copy))
    if (isTarget) answer(this, copy, request)
    // Others that a roll call names may lie behind its target.
    if (!isTarget || isRollCall(copy)) this.passOn(copy, request)
  }

  /** Keeping to the copy that was forwarded keeps the replies apart, so more of them get through. */
  override preferredLabel(request: number): number {
    return this.requests.relayedLabel(request)
  }

  // Upkeep.

  override carried(packet: Buffer, from: number, neighbour: number): void {
    if (hasFlag(packet, Flag.Bounced | Flag.Trailed)) {
      if (hasFlag(packet, Flag.Bounced)) return onBounce(this, packet, from)
      if (this.uses(Refinement.Salvage)) knockIfSilent(this, packet)
    }
    if (this.uses(Refinement.Warnings)) warnIfFading(this, from, neighbour)
  }

  override originated(packet: Buffer, route: number): void {
    const target = targetOf(packet)
    const flow = this.flows.to(target)
    if (flow) {
      if (this.uses(Refinement.ShortQueues)) markIfStreamed(this, packet, flow)
      if (this.uses(Refinement.Warnings) && isPathFading(this.routes, route)) renewInTime(this, flow)
      else if (this.uses(Refinement.Scouting)) scoutIfDue(this, flow, route)
    }
    this.flows.countMessage(target)
    if (this.uses(Refinement.Salvage)) knockIfSilent(this, packet)
  }

  override keepFresh(flow: Flow): void {
    if (this.uses(Refinement.PacedHeartbeats)) beatIfWorthwhile(this, flow)
    else beat(this, flow)
  }

  // Breaks.

  /** A weak link fails now and then in both directions, and may be the only one. */
  override mayBeOneWay(neighbour: number): boolean {
    return !this.uses(Refinement.Patience) || !hasAlwaysBeenWeak(this.link.neighbours, neighbour)
  }

  override rescue(packet: Buffer, upstream: number, wasTried: boolean): void {
    if (this.uses(Refinement.Salvage)) salvage(this, packet, upstream, wasTried)
    else resendIfOurs(this, packet)
  }

  override stranded(packet: Buffer, from: number): void {
    if (this.uses(Refinement.Salvage) && isCargo(packet)) salvageStranded(this, packet, from)
    else reportNoRoute(this, packet, from)
  }

  /** Paths to a popular destination are shared by all, so any relay that has another can mend one. */
  override canMend(target: number): boolean {
    return this.popularity.isPopular(target) && this.routes.usable(target) > 0
  }

  private passOn(copy: Buffer, request: number): void {
    if (this.uses(Refinement.OrderlyFloods)) relayInOrder(this, copy, request)
    else relayRequest(this, copy, request, EVERYONE)
  }

  private uses(refinement: Refinement): boolean {
    return (this.refinements & refinement) !== 0
  }
}
