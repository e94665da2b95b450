import type { MeshNode } from "../../node.js"
import type { Service } from "../service.js"
import { isTimePacket, newAnswer, TimePort } from "./packets.js"

/** How long the board's own crystal may stand in for its computer: 2.4 ms of error at 40 ppm. */
const TRUSTED_MS = 60_000
/** Nodes are paced so that their further questions come this far apart on average. */
const SLOT_MS = 200
const MAX_PAUSE_MS = 60_000

/** The gateway's end of network time. It keeps nothing for each node. Attach it before a `Collector`. */
export class Teller implements Service {
  private toldAt = -Infinity
  private utcMs = 0
  private slotAt = 0

  constructor(private readonly node: MeshNode) {}

  /** The computer's clock read `utcMs` when the stack's read `at`. */
  set(at: number, utcMs: number): void {
    this.toldAt = at
    this.utcMs = utcMs
  }

  collect(report: Buffer): boolean {
    if (!isTimePacket(report, TimePort.Question)) return false
    const { context, outbox, router } = this.node
    const now = context.now
    const sinceMs = now - this.toldAt
    if (sinceMs < TRUSTED_MS) {
      const pauseMs = Math.max(0, this.slotAt - now)
      this.slotAt = now + Math.min(pauseMs + SLOT_MS, MAX_PAUSE_MS)
      router.sendBack(newAnswer(report, outbox.boot, now, this.utcMs + sinceMs, pauseMs))
    }
    return true
  }

  onPacket(): void {}

  record(): void {}

  tick(): void {}
}
