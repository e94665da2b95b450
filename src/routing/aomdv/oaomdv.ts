// OAOMDV (Yuan, Chen and Jia, 2005): AOMDV, with a cure for "route cutoff". Where two link-disjoint paths share
// a relay, only one copy of the request passes it, so the target learns just one of them.

import type { Context } from "../../link/context.js"
import { copyOf } from "../../wire/bytes.js"
import { idOf, Kind, kindOf, originOf, spendHop, targetOf } from "../../wire/packets.js"
import { hopsOf, sequenceOf, setSequence } from "../adverts.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES } from "../routes.js"
import { SEQUENCE_MASK } from "../sequence.js"
import { Aomdv } from "./aomdv.js"
import {
  AckedRrepAt,
  ackOf,
  forwardLabelOf,
  OaomdvKind,
  RrepAckAt,
  setAck,
  setForwardLabel,
} from "./packets.js"
import { TimedRoutes } from "./timed-routes.js"

export function oaomdv(context: Context, ready: Buffer): Router {
  return new Oaomdv(context, ready, new TimedRoutes(context, MAX_ROUTES, MAX_PATHS))
}

export class Oaomdv extends Aomdv {
  /** The target says by which of the source's neighbours it believes this reply will arrive. */
  override replyTo(copy: Buffer): Buffer {
    const reply = copyOf(this.newReply(copy), 0, AckedRrepAt.End)
    setAck(reply, this.routes.labelFor(copy))
    return reply
  }

  /** If it arrives by another, the target does not know this path, and the source sends word along it. */
  override learn(advert: Buffer, from: number, lifetimeMs: number): number {
    const route = this.addDisjointPath(advert, from, hopsOf(advert), lifetimeMs)
    const isOurReply = kindOf(advert) === Kind.Reply && targetOf(advert) === this.context.id
    if (route && isOurReply && advert.length >= AckedRrepAt.End) {
      if (ackOf(advert) !== from) this.acknowledge(advert, from)
    }
    return route
  }

  private acknowledge(reply: Buffer, from: number): void {
    const target = originOf(reply)
    const id = idOf(reply)
    const ack = this.newAdvert(OaomdvKind.ReplyAck, RrepAckAt.End, target, id)
    // A newer number than the request's, whose low bits are its id, would wipe out the path that the target has.
    setSequence(ack, (this.sequence - ((this.sequence - id) & 0xffff)) & SEQUENCE_MASK)
    setForwardLabel(ack, this.routes.labelFor(reply))
    this.queue.add(from, ack, 0)
  }

  override onOtherKind(packet: Buffer, from: number): boolean {
    if (kindOf(packet) !== OaomdvKind.ReplyAck || packet.length < RrepAckAt.End) return false
    if (originOf(packet) !== this.context.id) this.onReplyAck(packet, from)
    return true
  }

  private onReplyAck(packet: Buffer, from: number): void {
    const routes = this.routes
    const back = this.restorePath(packet, from)
    if (!back) return
    const route = routes.usable(targetOf(packet))
    const path = route && routes.pathLabelled(route, forwardLabelOf(packet))
    if (path && this.mayPassOn(packet)) {
      spendHop(packet)
      const next = routes.nextHop(path)
      this.sendReply(packet, back, routes.pathVia(back, from), next)
    }
    this.found(originOf(packet))
  }

  /** Past the shared relay, the path back through `from` has the other path's label. It now gets its own. */
  private restorePath(ack: Buffer, from: number): number {
    const routes = this.routes
    const source = originOf(ack)
    const back = routes.renew(source, sequenceOf(ack))
    if (!back || !routes.isLoopFree(back, from, hopsOf(ack))) return 0
    const twin = routes.pathLabelled(back, this.routes.labelFor(ack))
    if (twin && twin !== routes.pathVia(back, from)) routes.remove(back, twin)
    return this.takePath(ack, from, hopsOf(ack), this.lifetimeMs)
  }
}
