// Roll calls, for a controller. A source that seeks one node after another names many in each request, and each of
// those answers along one path. The names are its request's trail, which every relay passes on as it is.

import { CROWD } from "../../../link/neighbours.js"
import { NOBODY } from "../../../wire/frame.js"
import {
  Flag,
  idOf,
  isInTrail,
  MAX_HOPS,
  originOf,
  relayCount,
  setFlags,
  targetOf,
  ttlOf,
  withRelay,
} from "../../../wire/packets.js"
import { HOP_COST, MAX_COST } from "../../mp.js"
import { relayAt } from "../../packets.js"
import { primaryOf } from "../../routes.js"
import { nextSequence } from "../../sequence.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { newReply } from "../replies.js"
import { GATHER_MS, newRequest } from "../requests.js"

/** A source is going round once it has sought this many nodes in turn, each soon after the last. */
const ROUND_TARGETS = 3
const TARGET_GAP_MS = 5000
const MAX_NAMES = 32
/** Ids are mostly handed out in order, so a call also names those that share a block of this size with its target. */
const BLOCK = 16
/** Those named answer this far apart, since they may not hear each other, and each answer gives the source work. */
const ANSWER_GAP_MS = 30
/** After any request, the next waits this long, and meanwhile others may come to share it. */
const LULL_MS = 150
/** Neighbours are first called with no flood at all, and answer only over a link that costs no more than this. */
const NEAR_BUDGET = 2 * HOP_COST
const NEAR_WAIT_MS = 250
const CALL_WAIT_MS = 800
/** Nodes of the first release answer only as a request's target, so this attempt of each search is its own. */
const OWN_ATTEMPT = 2
/** From then on, one call in this time stands for all who are still missing. */
const RETRY_WAIT_MS = 2400

/**
 * The source's end.
 * @sole
 */
export class RollCalls {
  /** The latest, and when its answers should all have come. */
  private call: Buffer | null = null
  private answeredAt = 0
  /** The last new target, when it was sought, and how many have come in a row. */
  private lastTarget = NOBODY
  private soughtAt = 0
  private targets = 0
  /** A hub has more neighbours than it can remember. While those that it finds are near, so may a stranger be. */
  private findsNeighbours = true

  constructor(private readonly router: MpAomdv) {}

  /** How long to wait for the call under way, if that can serve as this attempt; or 0. */
  waitMs(target: number, attempt: number): number {
    const call = this.call
    const leftMs = this.answeredAt - this.router.context.now
    if (!call || leftMs <= 0 || attempt === OWN_ATTEMPT || (attempt > 0 && ttlOf(call) === 1)) return 0
    return isInTrail(call, target) ? leftMs : 0
  }

  /** Makes the attempt, if the source is going round. Returns how long to wait, or 0 if it is not. */
  ask(target: number, attempt: number): number {
    const router = this.router
    const discovery = router.discovery
    const now = router.context.now
    discovery.quietUntil = now + LULL_MS
    // A steady flow deserves a discovery of its own, with three paths.
    if (attempt === OWN_ATTEMPT || router.flows.isSteady(target)) return 0
    if (attempt === 0) this.countTarget(target)
    if (this.targets < ROUND_TARGETS && discovery.searches.count() < ROUND_TARGETS) return 0
    const isNear = attempt === 0 && this.seemsNear(target)
    const call = this.newCall(target, attempt, isNear)
    const answersMs = relayCount(call) * ANSWER_GAP_MS
    const waitMs = attempt > OWN_ATTEMPT ? RETRY_WAIT_MS : (isNear ? NEAR_WAIT_MS : CALL_WAIT_MS) + answersMs
    router.launch(call)
    this.call = call
    this.answeredAt = now + waitMs
    if (attempt < OWN_ATTEMPT) discovery.quietUntil = now + (isNear ? GATHER_MS : LULL_MS) + answersMs
    // Its own next attempt comes a little later, so that another search gets to lead the next call.
    return waitMs + ANSWER_GAP_MS
  }

  private countTarget(target: number): void {
    const now = this.router.context.now
    const hops = this.router.hopsTo(this.lastTarget)
    if (hops) this.findsNeighbours = hops === 1
    if (now - this.soughtAt > TARGET_GAP_MS) this.targets = 0
    if (target !== this.lastTarget) this.targets++
    this.lastTarget = target
    this.soughtAt = now
  }

  private seemsNear(target: number): boolean {
    const neighbours = this.router.link.neighbours
    const neighbour = neighbours.find(target)
    if (neighbour && neighbours.heardAt(neighbour) > 0) return this.router.linkCost(neighbour) <= NEAR_BUDGET
    return this.findsNeighbours && neighbours.met > CROWD
  }

  /** Names the others that are sought. A flood is dear, so one also names those likely to be sought next. */
  private newCall(target: number, attempt: number, isNear: boolean): Buffer {
    const router = this.router
    const searches = router.discovery.searches
    let call = isNear
      ? newRequest(router, target, 1, 0, NEAR_BUDGET)
      : newRequest(router, target, MAX_HOPS, attempt > 0 ? Flag.Insistent : 0, MAX_COST)
    // Those that have long been silent stay out of a first call, which they would only lengthen.
    const stage = isNear ? 1 : attempt < OWN_ATTEMPT ? OWN_ATTEMPT : Infinity
    for (let search = searches.following(0); search; search = searches.following(search)) {
      if (searches.attempts(search) < stage) call = this.naming(call, searches.target(search), attempt)
    }
    for (let step = 1; step < BLOCK && !isNear && attempt < OWN_ATTEMPT; step++) {
      const node = (target & -BLOCK) | ((target + step) & (BLOCK - 1))
      if (!router.hopsTo(node) && !this.seemsNear(node)) call = this.naming(call, node, attempt)
    }
    return call
  }

  private naming(call: Buffer, node: number, attempt: number): Buffer {
    const isNeedless =
      node === targetOf(call) || node === NOBODY || isInTrail(call, node) || this.waitMs(node, attempt) > 0
    return isNeedless || relayCount(call) === MAX_NAMES ? call : withRelay(call, node)
  }
}

export function isRollCall(request: Buffer): boolean {
  return relayCount(request) > 0
}

/** Answers for each name in a roll call that is ours. */
export function answerRollCall(router: MpAomdv, call: Buffer): void {
  const routes = router.routes
  for (let i = 0; i < relayCount(call); i++) {
    const node = relayAt(call, i)
    if (!router.answersFor(node)) continue
    router.sequence = nextSequence(router.sequence)
    // Relays of the first release pass on one reply for each id, so every answer has its own.
    const reply = newReply(router, node, originOf(call), (idOf(call) + 0x8000 + i) & 0xffff)
    setFlags(reply, Flag.Shared)
    const back = primaryOf(routes.find(originOf(call)))
    router.queue.add(routes.nextHop(back), reply, (i + 1) * ANSWER_GAP_MS)
  }
}
