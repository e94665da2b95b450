// Salvage: a relay whose next hop fails sends cargo another way, or hands it back, rather than drop it.

import { receiptFor } from "../../../messaging/packets.js"
import { Reason } from "../../../wire/events.js"
import { NOBODY } from "../../../wire/frame.js"
import {
  addFlag,
  Flag,
  hasFlag,
  Kind,
  kindOf,
  originOf,
  setOrigin,
  spendHop,
  targetOf,
  ttlOf,
} from "../../../wire/packets.js"
import { isReport } from "../../packets.js"
import { primaryOf } from "../../routes.js"
import { losePath, sendError } from "../breaks.js"
import { sendHeartbeat } from "../heartbeats.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { isExpendable } from "./short-queues.js"

/** A neighbour that has not been heard for this long may have died unnoticed. */
const SILENT_MS = 1200

/** `upstream` is where it came from, or NOBODY. If it `wasTried` on a link that failed, it may yet have got across. */
export function salvage(router: MpAomdv, packet: Buffer, upstream: number, wasTried: boolean): void {
  const context = router.context
  const hasRoute = router.routes.usable(targetOf(packet)) > 0
  if (asksForReceipt(packet) && (wasTried || !hasRoute)) {
    turnBack(router, packet, wasTried ? Reason.LinkBroken : Reason.NoRoute)
  } else if (hasRoute || router.answersFor(originOf(packet))) {
    router.forward(packet, context.id)
  } else if (router.flows.to(targetOf(packet)) && !isReport(packet)) {
    // We need that route ourselves.
    router.hold(packet)
  } else if (upstream === NOBODY || upstream === context.id || isExpendable(router, packet)) {
    context.drop(packet, Reason.LinkBroken)
  } else {
    addFlag(packet, Flag.Bounced)
    router.queueCargo(upstream, packet)
  }
}

/** Cargo that was handed back goes on back the way that it came, which the route's last path still remembers. */
export function salvageStranded(router: MpAomdv, packet: Buffer, from: number): void {
  let upstream = from
  if (hasFlag(packet, Flag.Bounced)) {
    const route = router.routes.find(targetOf(packet))
    upstream = route ? router.routes.upstream(primaryOf(route)) : NOBODY
    if (upstream === from) upstream = NOBODY
  } else {
    // Whatever becomes of this packet, no more must come this way.
    sendError(router, from, targetOf(packet), 0)
  }
  salvage(router, packet, upstream, hasFlag(packet, Flag.Bounced))
}

/** Cargo that is handed back says as much as an Error. */
export function onBounce(router: MpAomdv, packet: Buffer, from: number): void {
  losePath(router, router.routes.usable(targetOf(packet)), from, 0)
}

/**
 * If a reliable message finds its target dead, nobody can tell whether that died just before it or just after, and its
 * next boot must refuse it. So on the last hop, to a target that has been silent, a heartbeat goes ahead and finds out.
 */
export function knockIfSilent(router: MpAomdv, packet: Buffer): void {
  const { routes, queue } = router
  const target = targetOf(packet)
  const route = asksForReceipt(packet) ? routes.usable(target) : 0
  const path = route && routes.pathVia(route, target)
  if (!path || queue.hasAnyFor(target)) return
  const neighbours = router.link.neighbours
  const neighbour = neighbours.find(target)
  if (neighbour && router.context.now - neighbours.heardAt(neighbour) > SILENT_MS)
    sendHeartbeat(router, target, path)
}

function asksForReceipt(packet: Buffer): boolean {
  return kindOf(packet) === Kind.Data && hasFlag(packet, Flag.Trailed) && !isReport(packet)
}

/**
 * A reliable message's sender has a copy, and gets a refusal in place of its receipt. So the message never travels
 * two ways at once, and the sender learns whether it can have arrived. The refusal is in the relay's own name, which
 * makes nodes of the first release ignore it.
 */
function turnBack(router: MpAomdv, part: Buffer, reason: Reason): void {
  const context = router.context
  const refusal = receiptFor(part, reason, 0)
  setOrigin(refusal, context.id)
  if (originOf(part) === context.id) return router.stack.arrived(refusal, context.id, 0)
  context.drop(part, reason)
  // We are the last of its trail.
  if (ttlOf(refusal) > 0) spendHop(refusal)
  router.sendBack(refusal)
}
