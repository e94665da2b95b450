// Salvage: a relay whose next hop fails sends cargo another way, or hands it back, rather than drop it.

import { Reason } from "../../../wire/events.js"
import { NOBODY } from "../../../wire/frame.js"
import { addFlag, Flag, hasFlag, originOf, targetOf } from "../../../wire/packets.js"
import { isReport } from "../../packets.js"
import { primaryOf } from "../../routes.js"
import { losePath } from "../breaks.js"
import type { MpAomdv } from "../mp-aomdv.js"
import { isExpendable } from "./short-queues.js"

export function salvage(router: MpAomdv, packet: Buffer, upstream: number): void {
  const context = router.context
  if (router.answersFor(originOf(packet)) || router.routes.usable(targetOf(packet))) {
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
  if (!hasFlag(packet, Flag.Bounced)) return salvage(router, packet, from)
  const route = router.routes.find(targetOf(packet))
  const upstream = route ? router.routes.upstream(primaryOf(route)) : NOBODY
  salvage(router, packet, upstream === from ? NOBODY : upstream)
}

/** Cargo that is handed back says as much as an Error. */
export function onBounce(router: MpAomdv, packet: Buffer, from: number): void {
  losePath(router, router.routes.usable(targetOf(packet)), from, 0)
}
