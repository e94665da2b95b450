import { Reason } from "../../wire/events.js"
import { originOf, targetOf } from "../../wire/packets.js"
import { Discovery } from "../discovery.js"
import type { Retries } from "./retries.js"

/** ns-2's AODV_RTQ_MAX_LEN. */
const MAX_HELD = 64

/**
 * As in ns-2, a full buffer drops its oldest packet, and never pushes back. An eighth of the pool, a guess, is left
 * for requests and for other routes' packets.
 */
export class RouteBuffer extends Discovery {
  retries!: Retries

  override canHold(): boolean {
    return !this.router.queue.pool.isSpent()
  }

  override hold(packet: Buffer): void {
    const { context, held } = this
    const queue = this.router.queue
    const target = targetOf(packet)
    this.seek(target)
    // A source's next packet, unlike a relay's, does not wait for the timer to notice that a request has timed out.
    const search = originOf(packet) === context.id ? this.searches.toward(target) : 0
    if (search && this.retries.mayAsk(target)) this.hasten(search)
    while (held.length === MAX_HELD || (held.length > 0 && queue.pool.hasLessThan(8))) {
      context.drop(this.take(0), Reason.NoRoute)
    }
    if (queue.pool.isSpent()) return context.drop(packet, Reason.QueueFull)
    this.put(packet)
  }
}
