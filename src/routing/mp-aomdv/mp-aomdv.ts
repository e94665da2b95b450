// MP-AOMDV as its paper has it. The rules are in requests.ts, replies.ts, heartbeats.ts and breaks.ts. This class
// hands each packet to its rule, and names the decisions that refined.ts makes in other ways.

import type { Context } from "../../link/context.js"
import { Note } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { Kind, kindOf, originOf, targetOf } from "../../wire/packets.js"
import { costOf, sequenceOf } from "../adverts.js"
import { extendPath, MAX_COST } from "../mp.js"
import { MAX_REQUESTS, Requests } from "../requests.js"
import { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, PATH_BYTES, Routes } from "../routes.js"
import { isNewer } from "../sequence.js"
import { onError, onLinkFailure, reportNoRoute, resendIfOurs } from "./breaks.js"
import { type Flow, Flows } from "./flows.js"
import { beat, onHeartbeat } from "./heartbeats.js"
import { answer, onReply } from "./replies.js"
import { flood, JITTER_MS, onRequest, paperDelayMs, relayRequest, searchRing } from "./requests.js"
import { Turns } from "./turns.js"

/** For this long after a start, an advert with our id may be our last boot's. */
const ECHO_MS = 4000

/** @sole */
export class MpAomdv extends Router {
  readonly requests: Requests
  readonly turns: Turns
  readonly flows: Flows
  private readonly isMaxMin: boolean

  constructor(context: Context, ready: Buffer) {
    super(context, ready, new Routes(context, MAX_ROUTES, MAX_PATHS, PATH_BYTES))
    const { strict, pathMp } = context.settings
    // In the paper's long queues a copy can outlast a short memory, and start its flood again.
    this.requests = new Requests(context, strict ? 4 * MAX_REQUESTS : MAX_REQUESTS)
    this.turns = new Turns(context, this)
    this.flows = new Flows(context, this)
    this.isMaxMin = pathMp === "maxmin"
  }

  override control(packet: Buffer, from: number, neighbour: number): void {
    const kind = kindOf(packet)
    const isOurs = originOf(packet) === this.context.id
    if (kind === Kind.Request && !isOurs) onRequest(this, packet, from, neighbour)
    else if (kind === Kind.Reply && !isOurs) onReply(this, packet, from, this.costThrough(packet, neighbour))
    else if (kind === Kind.Heartbeat) onHeartbeat(this, packet, from, this.costThrough(packet, neighbour))
    else if (kind === Kind.Error) onError(this, packet, from)
    else if (kind < Kind.Error) this.onOwnAdvert(packet)
    else this.context.note(Note.Malformed, from)
  }

  override request(target: number, attempt: number): number {
    return searchRing(this, target, attempt)
  }

  override announce(target: number, ttl: number, flags: number): boolean {
    flood(this, target, ttl, flags, MAX_COST)
    return true
  }

  override carried(_packet: Buffer, _from: number, _neighbour: number): void {}

  override originated(packet: Buffer, _route: number): void {
    this.flows.countMessage(targetOf(packet))
  }

  override linkFailed(neighbour: number, packets: Buffer[]): void {
    onLinkFailure(this, neighbour, packets)
  }

  override stranded(packet: Buffer, from: number): void {
    reportNoRoute(this, packet, from)
  }

  override tick(): void {
    this.discovery.tick()
    this.flows.tick()
    this.turns.tick()
  }

  /** The MP, as a cost, of the path that an advert offers through the neighbour that sent it. */
  costThrough(advert: Buffer, neighbour: number): number {
    return extendPath(costOf(advert), this.linkCost(neighbour), this.isMaxMin)
  }

  /** Whether paths may share relays, so long as they share no link. */
  isLinkDisjoint(): boolean {
    return this.context.settings.disjoint === "link"
  }

  // The paper's decisions.

  /** Asks for a route. */
  ask(target: number, ttl: number, flags: number): void {
    flood(this, target, ttl, flags, MAX_COST)
  }

  /** Puts a request of our own on the air. */
  launch(request: Buffer): void {
    this.queue.add(EVERYONE, request, this.context.random(JITTER_MS >> 1))
  }

  /** Takes note of a request's copy. Returns how long after it our turn should come. */
  weigh(copy: Buffer, _cost: number, _request: number): number {
    return paperDelayMs(this, copy)
  }

  /** Once for each request: the destination answers it, and any other node passes one copy on. */
  takeTurn(copy: Buffer, request: number): void {
    if (this.answersFor(targetOf(copy))) answer(this, copy, request)
    else relayRequest(this, copy, request, EVERYONE)
  }

  /** A relay sends a reply along its strongest path back, even if it forwarded another's copy. */
  preferredLabel(_request: number): number {
    return NOBODY
  }

  /** A flow's heartbeat interval has passed. */
  keepFresh(flow: Flow): void {
    beat(this, flow)
  }

  /** Whether a reply's failure to reach a neighbour is reason to ignore its requests for a while. */
  mayBeOneWay(_neighbour: number): boolean {
    return true
  }

  /** Cargo has lost its next hop. In the paper, only its source can send it another way. */
  rescue(packet: Buffer, _upstream: number, _wasTried: boolean): void {
    resendIfOurs(this, packet)
  }

  /** Whether a path's loss stays between us and its next hop. In the paper, the source must always hear. */
  canMend(_target: number): boolean {
    return false
  }

  /** Our own adverts come back all the time. One with a number that we never used is another board's. */
  private onOwnAdvert(advert: Buffer): void {
    const context = this.context
    const isForeign = isNewer(sequenceOf(advert), this.sequence)
    if (isForeign && context.now - context.startedAt > ECHO_MS) context.noteConflict(context.id)
  }
}
