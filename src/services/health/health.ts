import type { MeshNode } from "../../node.js"
import { primaryOf } from "../../routing/routes.js"
import { Note } from "../../wire/events.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { portOf, targetOf } from "../../wire/packets.js"
import { Form } from "../reports/batch.js"
import type { Reporter } from "../reports/reporter.js"
import type { Service } from "../service.js"
import { ASK_ALL_GAP_MS, ASK_PORT, AskAt, newAsk, Role } from "./format.js"
import { HEALTH_EVERY_MS, type NextHop, packHealth } from "./pack.js"

/** The first report comes between one and two of these after the start, when the mesh has formed. */
const SETTLE_MS = 300_000
/** How often a node that is awake looks whether its next hop has gone. */
const LOOK_MS = 5000
/** For this long after a reading, a report that nobody asked for waits to share the frame of the next. */
const RIDE_WAIT_MS = 120_000
const RELAY_JITTER_MS = 60

/**
 * Reports how the node is: now and then, when asked, and once in a while when its next hop has gone. It never looks
 * for a gateway unasked, and on a leaf it speaks only along with a reading.
 * @sole
 */
export class Health implements Service {
  private dueAt: number
  /** Infinity until a gateway is known, and always on a leaf. */
  private lookAt = Infinity
  private answerAt = Infinity
  private askedAllAt = -ASK_ALL_GAP_MS
  /** The primary next hop of the last report, and the count of broken links at the last look that found it. */
  private toldHop = NOBODY
  private breaks = 0
  /** Looks in a row that have missed it since a link broke. A route that is being renewed lacks it for a moment. */
  private misses = 0
  /** Its loss prompts a report no more often than the clock does. */
  private mayAlertAt = 0
  /** Until then another reading is expected. */
  private rideUntil = 0

  constructor(
    private readonly node: MeshNode,
    private readonly reporter: Reporter,
    private readonly batteryV?: () => number | undefined,
  ) {
    const self = this
    // Boards that were switched on together are spread by their ids.
    this.dueAt = node.context.now + SETTLE_MS + ((node.context.id * 31_013) % SETTLE_MS)
    reporter.onReading = () => self.ride()
    node.attach(this)
  }

  /** A gateway has announced itself, or a sensor seeks one. */
  flooded(): void {
    this.keepLooking()
  }

  onPacket(packet: Buffer): void {
    if (portOf(packet) !== ASK_PORT) return
    const { context, router } = this.node
    const spreadS = packet.getAt(AskAt.SpreadS, "u16")
    if (targetOf(packet) === EVERYONE) {
      if (context.settings.leaf || context.now < this.askedAllAt + ASK_ALL_GAP_MS) return
      this.askedAllAt = context.now
      const onward = newAsk(context.id, EVERYONE, spreadS)
      onward[AskAt.HopsLeft] = packet[AskAt.HopsLeft] - 1
      if (packet[AskAt.HopsLeft] > 1) router.queue.add(EVERYONE, onward, context.random(RELAY_JITTER_MS))
    }
    this.answerAt = Math.min(this.answerAt, context.after(0) + context.random(1 + 1000 * spreadS))
    this.keepLooking()
  }

  record(): void {}

  tick(): void {
    const context = this.node.context
    if (context.settings.leaf) return
    const isAsked = context.due(this.answerAt)
    if (!context.due(this.lookAt) && !isAsked) return
    this.lookAt = context.after(LOOK_MS)
    if (isAsked) this.answerAt = this.lookAt
    const hops = this.nextHops()
    this.lookForToldHop(hops)
    if (isAsked || (hops.length > 0 && context.now >= this.rideUntil && this.isDue())) this.report(hops)
  }

  private ride(): void {
    const context = this.node.context
    const hops = this.nextHops()
    if (context.settings.leaf) this.lookForToldHop(hops)
    if (hops.length > 0 && (this.answerAt < Infinity || this.isDue())) this.report(hops)
    this.rideUntil = context.now + RIDE_WAIT_MS
    this.keepLooking()
  }

  private keepLooking(): void {
    const context = this.node.context
    if (this.lookAt === Infinity && !context.settings.leaf) this.lookAt = context.after(LOOK_MS)
  }

  /** Paths also change with each announcement of a gateway, which is no news. */
  private lookForToldHop(hops: NextHop[]): void {
    const breaks = this.node.context.countOf(Note.LinkBroken)
    const told = this.toldHop
    if (hops.some(hop => hop.id === told)) {
      this.breaks = breaks
      this.misses = 0
    } else if (breaks > this.breaks && told !== NOBODY) {
      this.misses++
    }
  }

  private isDue(): boolean {
    return this.node.context.now >= this.dueAt || this.mustAlert()
  }

  private mustAlert(): boolean {
    return this.misses > 1 && this.node.context.now >= this.mayAlertAt
  }

  /** Not while readings wait: in an outage, reports would take their room. */
  private report(hops: NextHop[]): void {
    const { context, router } = this.node
    if (!this.reporter.backlog.isEmpty() && !this.reporter.carrier.parents) return
    if (this.mustAlert()) this.mayAlertAt = context.now + HEALTH_EVERY_MS
    const role = context.settings.leaf ? Role.Leaf : Role.Relay
    this.reporter.add(Form.Health, packHealth(router, role, hops, this.batteryV?.() ?? 0))
    this.toldHop = hops.length > 0 ? hops[0].id : NOBODY
    this.dueAt = context.now + HEALTH_EVERY_MS
    this.answerAt = Infinity
    this.misses = 0
  }

  private nextHops(): NextHop[] {
    const carrier = this.reporter.carrier
    if (carrier.parents) return carrier.parents()
    const routes = this.node.router.routes
    const route = routes.usable(this.reporter.gateways.best())
    const hops: NextHop[] = []
    if (!route) return hops
    for (let path = primaryOf(route); path < routes.end(route); path = routes.after(path))
      hops.push({ id: routes.nextHop(path), cost: routes.cost(path) })
    return hops
  }
}
