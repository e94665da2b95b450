// OAOMDV (Yuan, Chen and Jia, 2005): AOMDV, with a cure for "route cutoff". Where two link-disjoint paths share
// a relay, only one copy of the request passes it, so the target learns just one of them.

import type { Context } from "../../link/context.js"
import { copyOf } from "../../wire/bytes.js"
import { AdvertAt, HopAt, Kind, PacketAt } from "../../wire/packets.js"
import { hopsOf } from "../aodv/packets.js"
import type { Router } from "../router.js"
import { MAX_PATHS, MAX_ROUTES, PathAt } from "../routes.js"
import { SEQUENCE_MASK } from "../sequence.js"
import { Aomdv } from "./aomdv.js"
import { AckedRrepAt, OaomdvKind, RrepAckAt } from "./packets.js"
import { TimedRoutes } from "./timed-routes.js"

export function oaomdv(context: Context, ready: Buffer): Router {
  return new Oaomdv(context, ready, new TimedRoutes(context, MAX_ROUTES, MAX_PATHS))
}

export class Oaomdv extends Aomdv {
  /** The target says by which of the source's neighbours it believes this reply will arrive. */
  override replyTo(copy: Buffer): Buffer {
    const reply = copyOf(this.newReply(copy), 0, AckedRrepAt.End)
    reply.setAt(AckedRrepAt.Ack, "u16", this.labelOf(copy))
    return reply
  }

  /** If it arrives by another, the target does not know this path, and the source sends word along it. */
  override learn(advert: Buffer, from: number, lifetimeMs: number): number {
    const route = this.addDisjointPath(advert, from, hopsOf(advert), lifetimeMs)
    const isOurReply =
      advert[HopAt.Kind] === Kind.Reply && advert.getAt(PacketAt.Target, "u16") === this.context.id
    if (route && isOurReply && advert.length >= AckedRrepAt.End) {
      if (advert.getAt(AckedRrepAt.Ack, "u16") !== from) this.acknowledge(advert, from)
    }
    return route
  }

  private acknowledge(reply: Buffer, from: number): void {
    const target = reply.getAt(PacketAt.Origin, "u16")
    const id = reply.getAt(PacketAt.Id, "u16")
    const ack = this.newAdvert(OaomdvKind.ReplyAck, RrepAckAt.End, target, id)
    // A newer number than the request's, whose low bits are its id, would wipe out the path that the target has.
    ack.setAt(AdvertAt.Sequence, "u32", (this.sequence - ((this.sequence - id) & 0xffff)) & SEQUENCE_MASK)
    ack.setAt(RrepAckAt.ForwardLabel, "u16", this.labelOf(reply))
    this.queue.add(from, ack, 0)
  }

  override onOtherKind(packet: Buffer, from: number): boolean {
    if (packet[HopAt.Kind] !== OaomdvKind.ReplyAck || packet.length < RrepAckAt.End) return false
    if (packet.getAt(PacketAt.Origin, "u16") !== this.context.id) this.onReplyAck(packet, from)
    return true
  }

  private onReplyAck(packet: Buffer, from: number): void {
    const routes = this.routes
    const back = this.restorePath(packet, from)
    if (!back) return
    const route = routes.usable(packet.getAt(PacketAt.Target, "u16"))
    const path = route && routes.pathWith(route, PathAt.Label, packet.getAt(RrepAckAt.ForwardLabel, "u16"))
    if (path && packet[PacketAt.Ttl] > 1) {
      packet[PacketAt.Ttl]--
      const next = routes.rows.getAt(path + PathAt.Next, "u16")
      this.sendReply(packet, back, routes.pathWith(back, PathAt.Next, from), next)
    }
    this.found(packet.getAt(PacketAt.Origin, "u16"))
  }

  /** Past the shared relay, the path back through `from` has the other path's label. It now gets its own. */
  private restorePath(ack: Buffer, from: number): number {
    const routes = this.routes
    const source = ack.getAt(PacketAt.Origin, "u16")
    routes.usable(source)
    const back = routes.renew(source, ack.getAt(AdvertAt.Sequence, "u32"))
    if (!back || !routes.isLoopFree(back, from, hopsOf(ack))) return 0
    const twin = routes.pathWith(back, PathAt.Label, this.labelOf(ack))
    if (twin && twin !== routes.pathWith(back, PathAt.Next, from)) routes.remove(back, twin)
    return this.takePath(ack, from, hopsOf(ack), this.lifetimeMs)
  }
}
