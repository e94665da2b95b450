import type { Context } from "../../link/context.js"
import { forecastCost } from "../../routing/mp-aomdv/refinements/link-mp.js"
import { Router } from "../../routing/router.js"
import { PathAt, Routes } from "../../routing/routes.js"
import { Reason } from "../../wire/events.js"

/** For a leaf that leaves all routing to its parent from the start, and so need link no protocol. */
export function noRouting(context: Context, ready: Buffer): Router {
  return new NoRouting(context, ready, new Routes(context, 1, 1, PathAt.End))
}

class NoRouting extends Router {
  override control(): void {}

  override request(): number {
    return 0
  }

  override carried(): void {}

  override originated(): void {}

  override stranded(packet: Buffer): void {
    this.context.drop(packet, Reason.NoRoute)
  }

  override linkFailed(_neighbour: number, packets: Buffer[]): void {
    for (const packet of packets) this.context.drop(packet, Reason.LinkBroken)
  }

  override linkCost(neighbour: number): number {
    return forecastCost(this.link.neighbours, neighbour)
  }

  override tick(): void {}
}
