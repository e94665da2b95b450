// Roll calls, for a controller. A source that seeks one node after another names many in each request, and each of
// those answers along one path. The names are its request's trail, which every relay passes on as it is.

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
import { newRequest } from "../requests.js"

/** A source is going round once it has sought this many nodes in turn, each soon after the last. */
const ROUND_TARGETS = 3
const TARGET_GAP_MS = 5000
const MAX_NAMES = 32
/** Ids are mostly handed out in order, so a call also names those that share a block of this size with its target. */
const BLOCK = 16
/** Those named answer this far apart, since they may not hear each other. */
const ANSWER_GAP_MS = 20
/** A call to the neighbours alone is answered only over a link that costs no more than this. */
const NEAR_BUDGET = 2 * HOP_COST
const NEAR_WAIT_MS = 250
const WIDE_WAIT_MS = 800
/** Nodes of the first release answer only as a request's target, so this attempt of each search is its own. */
const OWN_ATTEMPT = 2
/** From then on, one call in this time stands for all who are still missing. */
const RETRY_WAIT_MS = 2400

/** The source's end. */
export class RollCalls {
  /** The latest, and when its answers should all have come. */
  private call: Buffer | null = null
  private answeredAt = 0
  /** The last new target, when it was sought, and how many have come in a row. */
  private lastTarget = NOBODY
  private soughtAt = 0
  private targets = 0

  constructor(private readonly router: MpAomdv) {}

  /** How long to wait for the call under way, if that can serve as this attempt; or 0. */
  waitMs(target: number, attempt: number): number {
    const leftMs = this.answeredAt - this.router.context.now
    if (!this.call || leftMs <= 0 || attempt === OWN_ATTEMPT || !isInTrail(this.call, target)) return 0
    return attempt > 0 && ttlOf(this.call) === 1 ? 0 : leftMs
  }

  /** Makes the attempt as a roll call, if the source is going round. Returns how long to wait, or 0 if it is not. */
  ask(target: number, attempt: number): number {
    const router = this.router
    const { context } = router
    // A steady flow deserves a discovery of its own, with three paths.
    if (attempt === OWN_ATTEMPT || router.flows.isSteady(target)) return 0
    const isNear = attempt === 0 && this.seemsNear(target)
    if (attempt === 0) this.countTarget(target)
    if (this.targets < ROUND_TARGETS) return 0
    const flags = attempt > 0 ? Flag.Insistent : 0
    const request = newRequest(router, target, isNear ? 1 : MAX_HOPS, flags, isNear ? NEAR_BUDGET : MAX_COST)
    const call = this.withNames(request, attempt)
    router.launch(call)
    const waitMs =
      attempt > OWN_ATTEMPT
        ? RETRY_WAIT_MS
        : (isNear ? NEAR_WAIT_MS : WIDE_WAIT_MS) + relayCount(call) * ANSWER_GAP_MS
    this.call = call
    this.answeredAt = context.now + waitMs
    // Its own next attempt comes a little later, so that another search gets to lead the next call.
    return waitMs + ANSWER_GAP_MS
  }

  private countTarget(target: number): void {
    const now = this.router.context.now
    if (now - this.soughtAt > TARGET_GAP_MS) this.targets = 0
    if (target !== this.lastTarget) this.targets++
    this.lastTarget = target
    this.soughtAt = now
  }

  /** A hub has more neighbours than it can remember, so the last target's distance counts too. */
  private seemsNear(target: number): boolean {
    const router = this.router
    return router.link.neighbours.find(target) > 0 || router.hopsTo(this.lastTarget) === 1
  }

  /** Names the others that are sought and, at first, those likely to be next. */
  private withNames(call: Buffer, attempt: number): Buffer {
    const { router } = this
    const searches = router.discovery.searches
    const target = targetOf(call)
    for (let search = searches.following(0); search; search = searches.following(search)) {
      call = this.naming(call, searches.target(search), attempt)
    }
    for (let step = 1; attempt === 0 && step < BLOCK; step++) {
      const node = (target & -BLOCK) | ((target + step) & (BLOCK - 1))
      if (!router.hopsTo(node)) call = this.naming(call, node, attempt)
    }
    return call
  }

  private naming(call: Buffer, node: number, attempt: number): Buffer {
    const isNeedless =
      node === targetOf(call) || node === NOBODY || isInTrail(call, node) || this.waitMs(node, attempt) > 0
    return isNeedless || relayCount(call) === MAX_NAMES ? call : withRelay(call, node)
  }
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
