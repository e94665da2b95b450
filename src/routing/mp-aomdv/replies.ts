// The second half of a discovery: replies go back along disjoint paths, and leave the paths forward.

import { NOBODY } from "../../wire/frame.js"
import { Flag, hasFlag, idOf, Kind, originOf, setOrigin, spendHop, targetOf } from "../../wire/packets.js"
import { ADVERT_BYTES, sequenceOf } from "../adverts.js"
import { MAX_REPLIES } from "../requests.js"
import { primaryOf } from "../routes.js"
import { isNewer, nextSequence } from "../sequence.js"
import { advertise } from "./advertising.js"
import type { MpAomdv } from "./mp-aomdv.js"

// The destination. Only it replies, since a relay cannot know whether its path is disjoint from the others.

/** All replies to one request share one new sequence number. */
export function answer(router: MpAomdv, copy: Buffer, request: number): void {
  router.sequence = nextSequence(router.sequence)
  replyAlongFreePaths(router, copy, request)
}

export function replyAlongFreePaths(router: MpAomdv, copy: Buffer, request: number): void {
  for (;;) {
    const path = freePathBack(router, originOf(copy), request, NOBODY)
    if (!path) return
    sendReply(router, newReply(router, targetOf(copy), originOf(copy), idOf(copy)), request, path)
  }
}

/** `destination` is this node, or a leaf that it answers for. */
export function newReply(router: MpAomdv, destination: number, source: number, id: number): Buffer {
  const reply = router.newAdvert(Kind.Reply, ADVERT_BYTES, source, id)
  setOrigin(reply, destination)
  return reply
}

// Relays, and the source.

/** Each node that a reply reaches learns a path to the destination, with its MP. `cost` includes the last link. */
export function onReply(router: MpAomdv, reply: Buffer, from: number, cost: number): void {
  const routes = router.routes
  const isTaken = routes.offer(reply, from, cost, router.lifetimeMs, true)
  const route = routes.usable(originOf(reply))
  if (!route) return
  if (isTaken) router.discovery.found(originOf(reply))
  if (targetOf(reply) === router.context.id || !router.mayPassOn(reply)) return
  // A reply that a later discovery has overtaken goes on with that one's path.
  if (!isTaken && !isNewer(routes.sequence(route), sequenceOf(reply))) return
  const path = (isTaken && routes.pathVia(route, from)) || primaryOf(route)
  if (hasFlag(reply, Flag.Shared)) passLoneReply(router, reply, route, path)
  else passReply(router, reply, route, path)
}

/** The answer to a roll call has no others to keep apart from. */
function passLoneReply(router: MpAomdv, reply: Buffer, route: number, path: number): void {
  const back = router.routes.usable(targetOf(reply))
  if (!back) return
  spendHop(reply)
  advertise(router.routes, reply, route, path)
  router.queue.add(router.routes.nextHop(primaryOf(back)), reply, 0)
}

/**
 * A node-disjoint relay passes on one reply for each request, whichever way its reverse path has moved
 * since, so no two paths can share it. A link-disjoint relay passes each to another previous hop.
 */
function passReply(router: MpAomdv, reply: Buffer, route: number, path: number): void {
  const request = router.requests.enterAnswered(reply)
  if (!request || (router.requests.replies(request) > 0 && !router.isLinkDisjoint())) return
  spendHop(reply)
  advertise(router.routes, reply, route, path)
  const back = freePathBack(router, targetOf(reply), request, router.preferredLabel(request))
  if (back) sendReply(router, reply, request, back)
}

// Both.

/** The preferred, or else the strongest, of the paths to `source` that no reply has taken; or 0. */
function freePathBack(router: MpAomdv, source: number, request: number, preferred: number): number {
  const { routes, requests } = router
  const route = routes.usable(source)
  if (!route || requests.replies(request) === MAX_REPLIES) return 0
  let chosen = 0
  for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path)) {
    if (requests.isSpent(request, routes.nextHop(path))) continue
    if (requests.isSpent(request, distinction(router, path))) continue
    if (!chosen || routes.label(path) === preferred) chosen = path
  }
  return chosen
}

/** Node-disjoint replies go to distinct neighbours of the source, and link-disjoint ones to distinct ones of ours. */
function distinction(router: MpAomdv, path: number): number {
  return router.isLinkDisjoint() ? router.routes.nextHop(path) : router.routes.label(path)
}

function sendReply(router: MpAomdv, reply: Buffer, request: number, path: number): void {
  const next = router.routes.nextHop(path)
  router.requests.spend(request, next, distinction(router, path))
  router.queue.add(next, reply, 0)
}
