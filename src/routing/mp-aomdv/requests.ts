// The first half of a discovery: a request floods out, and leaves paths back to its source.

import { EVERYONE } from "../../wire/frame.js"
import {
  Flag,
  hasFlag,
  Kind,
  labelOf,
  MAX_HOPS,
  originOf,
  setFlags,
  setTtl,
  spendHop,
  targetOf,
  trailStart,
  ttlOf,
} from "../../wire/packets.js"
import { budgetOf, hopsOf, REQUEST_BYTES, setBudget } from "../adverts.js"
import { HOP_COST } from "../mp.js"
import type { Requests } from "../requests.js"
import { primaryOf } from "../routes.js"
import { nextSequence } from "../sequence.js"
import { advertise } from "./advertising.js"
import type { MpAomdv } from "./mp-aomdv.js"
import { replyAlongFreePaths } from "./replies.js"

/** The first ring's radius, and how much wider than the last known path a ring is. */
const FIRST_RING = 6
const RING_STEP = 2
/** Twice the NODE_TRAVERSAL_TIME of RFC 3561: a hop out and a hop back. */
const HOP_WAIT_MS = 80
/** Retries back off up to this, so that a node that returns is found within five seconds. */
const MAX_REPLY_WAIT_MS = 2400
export const JITTER_MS = 20
/** How long the destination gathers copies of a request, so as to answer the strongest. */
export const GATHER_MS = 50
/** How long a path that a flood leaves behind lasts unless it is used. */
const REVERSE_LIFETIME_MS = 6000

// The source.

/** An expanding ring, then retries across the whole network that back off. Returns how long to wait. */
export function searchRing(router: MpAomdv, target: number, attempt: number): number {
  const known = router.routes.find(target)
  const firstRing = known ? router.routes.hops(primaryOf(known)) + RING_STEP : FIRST_RING
  const ttl = attempt < 2 ? Math.min(firstRing << attempt, MAX_HOPS) : MAX_HOPS
  router.ask(target, ttl, attempt > 0 ? Flag.Insistent : 0)
  const waitMs = attempt < 2 ? HOP_WAIT_MS * (ttl + 2) : MAX_REPLY_WAIT_MS >> Math.max(0, 4 - attempt)
  return waitMs + router.context.random(waitMs >> 2)
}

export function flood(router: MpAomdv, target: number, ttl: number, flags: number, budget: number): void {
  router.launch(newRequest(router, target, ttl, flags, budget))
}

/** A request starts with an MP of 1, under a new sequence number. */
export function newRequest(
  router: MpAomdv,
  target: number,
  ttl: number,
  flags: number,
  budget: number,
): Buffer {
  router.sequence = nextSequence(router.sequence)
  const request = router.newAdvert(Kind.Request, REQUEST_BYTES, target, router.sequence & 0xffff)
  setBudget(request, budget)
  setTtl(request, ttl)
  setFlags(request, flags)
  return request
}

// All others.

/** Most copies come after our turn, from nodes further out than we are. They only show that others have had it. */
export function onRequest(router: MpAomdv, copy: Buffer, from: number, neighbour: number): void {
  const requests = router.requests
  const request = requests.of(copy)
  const hopLimit = request && requests.hopLimit(request)
  if (hopLimit && hopsOf(copy) > hopLimit) countCopy(requests, request)
  else considerCopy(router, copy, from, neighbour)
}

/** Any other copy may add a path back. The first also gives this node a turn, in which to answer or to relay. */
function considerCopy(router: MpAomdv, copy: Buffer, from: number, neighbour: number): void {
  const { requests, turns } = router
  if (trailStart(copy) < REQUEST_BYTES || router.link.neighbours.barredUntil(neighbour) > router.context.now)
    return
  const isTarget = router.answersFor(targetOf(copy))
  const cost = router.costThrough(copy, neighbour)
  const request = isWithinBudget(copy, cost, isTarget) ? requests.enter(copy) : 0
  if (!request) return
  keepPathBack(router, copy, from, cost, isTarget)
  const isFirst = requests.copies(request) === 0
  // Repeats from nearer the source say nothing of who else has heard it.
  if (isFirst || (from !== originOf(copy) && hopsOf(copy) >= requests.hopLimit(request)))
    countCopy(requests, request)
  if (isFirst) {
    if (hasFlag(copy, Flag.Report)) router.stack.flooded(copy)
    if (!turns.book(copy, request, router.weigh(copy, cost, request))) turns.take(copy)
  } else if (requests.turns(request) === 0) {
    turns.hasten(request, router.weigh(copy, cost, request))
  } else if (isTarget && requests.replies(request) > 0) {
    replyAlongFreePaths(router, copy, request)
  }
}

/** A copy that has further to go must leave room for one more hop. */
function isWithinBudget(copy: Buffer, cost: number, isTarget: boolean): boolean {
  return cost + (isTarget || ttlOf(copy) <= 1 ? 0 : HOP_COST) <= budgetOf(copy)
}

function countCopy(requests: Requests, request: number): void {
  requests.setCopies(request, requests.copies(request) + (requests.copies(request) < 0xff ? 1 : 0))
}

/**
 * A node keeps one path back for each of the source's neighbours, and moves it to a stronger copy. Only the
 * link-disjoint destination, and a flood for everyone, keep several that came through the same one.
 */
function keepPathBack(router: MpAomdv, copy: Buffer, from: number, cost: number, isTarget: boolean): void {
  const isForAll = targetOf(copy) === EVERYONE
  const labelsDiffer = !isForAll && !(isTarget && router.isLinkDisjoint())
  const lifetimeMs = isForAll ? router.lifetimeMs : REVERSE_LIFETIME_MS
  if (router.routes.offer(copy, from, cost, lifetimeMs, labelsDiffer)) router.discovery.found(originOf(copy))
}

export function paperDelayMs(router: MpAomdv, copy: Buffer): number {
  return router.answersFor(targetOf(copy)) ? GATHER_MS : router.context.random(JITTER_MS)
}

/** A relay's copy offers its strongest path back, and so names the source's neighbour on that path. */
export function relayRequest(router: MpAomdv, copy: Buffer, request: number, to: number): void {
  if (!router.mayPassOn(copy)) return
  const back = router.routes.find(originOf(copy))
  spendHop(copy)
  advertise(router.routes, copy, back, primaryOf(back))
  router.requests.setRelayedLabel(request, labelOf(copy))
  router.queue.add(to, copy, 0)
}
