// How a parent gets its leaves' readings to a gateway.

import type { MeshNode } from "../../node.js"
import { NOBODY } from "../../wire/frame.js"
import { portOf } from "../../wire/packets.js"
import type { Source } from "../reports/courier.js"
import { ConfirmationAt, newReport, ReportPort } from "../reports/packets.js"
import type { Reporter } from "../reports/reporter.js"
import type { Service } from "../service.js"

/** While the gateway's computer is away or behind. */
const RETRY_MS = 2000

export interface Upstream {
  /** Call it once. */
  carry(source: Source): void
  /** The source has something new. */
  wake(): void
  /** The gateway in use, or NOBODY. A parent with no `sink` of its own takes a leaf's. */
  gatewayFor(sink: number): number
}

/** As it sends its own readings. */
export function byCourier(reporter: Reporter): Upstream {
  const { courier, gateways } = reporter
  return {
    carry: source => courier.sources.push(source),
    wake: () => courier.wake(),
    gatewayFor: sink => {
      if (gateways.sink === NOBODY) gateways.prefer(sink)
      return gateways.best()
    },
  }
}

/** On a gateway, whose image has no room for a courier that would never leave. */
export class Doorstep implements Upstream, Service {
  private source!: Source
  private dueAt = Infinity

  constructor(private readonly node: MeshNode) {
    node.attach(this)
  }

  carry(source: Source): void {
    this.source = source
  }

  wake(): void {
    if (this.dueAt === Infinity) this.dueAt = this.node.context.after(0)
  }

  gatewayFor(): number {
    return this.node.context.id
  }

  onPacket(packet: Buffer, from: number): void {
    if (from !== this.node.context.id || portOf(packet) !== ReportPort.Confirmation) return
    this.source.settled(
      packet.getAt(ConfirmationAt.Origin, "u16"),
      packet.getAt(ConfirmationAt.Boot, "i32"),
      packet.getAt(ConfirmationAt.Next, "u32"),
    )
    this.dueAt = this.node.context.after(0)
  }

  record(): void {}

  tick(): void {
    const node = this.node
    const context = node.context
    if (!context.due(this.dueAt)) return
    this.dueAt = Infinity
    if (!this.source || this.source.isEmpty()) return
    this.dueAt = context.after(RETRY_MS)
    node.collect(newReport(this.source.pack(0), context.id, context.id, 0, 0, context.now))
  }
}
