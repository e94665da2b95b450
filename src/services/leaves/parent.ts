import type { MeshNode } from "../../node.js"
import { primaryOf } from "../../routing/routes.js"
import type { Wards } from "../../routing/stack.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { idOf, newServicePacket, originOf, portOf, targetOf } from "../../wire/packets.js"
import type { Service } from "../service.js"
import { Children } from "./children.js"
import { Custody } from "./custody.js"
import { Mailbox } from "./mailbox.js"
import {
  AnswerAt,
  AWAKE_VISIT_MS,
  batchOf,
  LeafPort,
  napOf,
  newOffer,
  NO_PATH_COST,
  sinkOf,
  VisitAt,
} from "./packets.js"
import type { Upstream } from "./upstream.js"

/** Parents that cannot hear each other must not all offer at once. */
const OFFER_JITTER_MS = 25
/** A leaf is overdue this long after its wake, and a sixteenth of its nap later still, for its clock's drift. */
const GRACE_MS = 4000
/** A sender waits this much longer than we do, so that its next try finds the leaf's new parent. */
const SENDER_GRACE_MS = 500

/**
 * What a node does for the leaves in its range: it carries their readings, and keeps what comes for them.
 * @sole
 */
export class Parent implements Service, Wards {
  /** These three are made for the first leaf. */
  private children!: Children
  private custody!: Custody
  private mailbox!: Mailbox
  private carryAt = Infinity
  private offeredAt = 0

  constructor(
    private readonly node: MeshNode,
    private readonly upstream: Upstream,
  ) {}

  has(leaf: number): boolean {
    const child = this.children.find(leaf)
    return child > 0 && this.children.keptUntil(child) > this.node.context.now
  }

  keep(packet: Buffer): void {
    const { children, node } = this
    const child = children.find(targetOf(packet))
    if (children.isAwake(child)) return node.router.queueCargo(targetOf(packet), packet)
    const waitMs = children.keptUntil(child) - node.context.now
    node.context.after(waitMs)
    this.mailbox.keep(packet, waitMs + SENDER_GRACE_MS)
  }

  onPacket(packet: Buffer, from: number, neighbour: number): void {
    if (portOf(packet) === LeafPort.Visit && originOf(packet) === from) this.visited(packet, neighbour)
    else if (portOf(packet) === LeafPort.Solicit && this.rowFor(from)) this.offer()
  }

  record(): void {}

  tick(): void {
    const { children, mailbox } = this
    const context = this.node.context
    if (!children) return
    if (context.due(this.carryAt)) {
      this.carryAt = Infinity
      this.upstream.wake()
    }
    for (let i = mailbox.packets.length - 1; i >= 0; i--) {
      const child = children.find(targetOf(mailbox.packets[i]))
      if (!child || context.due(children.keptUntil(child))) mailbox.giveUp(i)
    }
  }

  private offer(): void {
    const { context, router } = this.node
    if (context.now < this.offeredAt) return
    this.offeredAt = context.now + context.random(OFFER_JITTER_MS)
    router.queue.add(
      EVERYONE,
      newOffer(context.id, this.pathCost(this.upstream.gatewayFor(NOBODY))),
      this.offeredAt - context.now,
    )
  }

  private visited(visit: Buffer, neighbour: number): void {
    const leaf = originOf(visit)
    const child = this.rowFor(leaf)
    if (!child) return
    const { children, mailbox } = this
    const { context, router } = this.node
    const hasMail = mailbox.hasFor(leaf)
    const napMs = hasMail ? 0 : napOf(visit)
    children.expect(
      child,
      napMs === 0,
      context.now + (napMs > 0 ? napMs + (napMs >> 4) : AWAKE_VISIT_MS) + GRACE_MS,
    )
    if (children.isEarly(child)) router.link.neighbours.keep(neighbour, children.keptUntil(child))

    const answer = newServicePacket(LeafPort.Answer, AnswerAt.End, context.id, leaf, idOf(visit))
    const gateway = this.upstream.gatewayFor(sinkOf(visit))
    answer.setAt(AnswerAt.Gateway, "u16", gateway)
    answer.setAt(AnswerAt.Cost, "u16", this.pathCost(gateway))
    answer[AnswerAt.Stay] = hasMail ? 1 : 0
    answer[AnswerAt.Release] = context.release
    children.putConfirmation(child, answer)
    router.queue.addOnce(leaf, answer)
    if (hasMail) mailbox.handOver(leaf)
    if (visit.length === VisitAt.Batch) return
    this.custody.take(child, batchOf(visit))
    // The leaf listens until the answer has left, so the report is left to the next turn.
    this.carryAt = context.after(1)
  }

  /** 0 if there is no room for it. */
  private rowFor(leaf: number): number {
    const node = this.node
    if (!this.children) {
      this.children = new Children()
      this.custody = new Custody(node.context, this.children)
      this.mailbox = new Mailbox(node)
      this.upstream.carry(this.custody)
      node.router.wards = this
    }
    return this.children.find(leaf) || this.children.claim(leaf, node.context.now, node.context.now)
  }

  private pathCost(gateway: number): number {
    const routes = this.node.router.routes
    if (gateway === NOBODY) return NO_PATH_COST
    return gateway === this.node.context.id ? 0 : routes.cost(primaryOf(routes.usable(gateway)))
  }
}
