// Each node's neighbours, routes and power, over time.

import type { SimEvent } from "../../../sim/events.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import { rounded, roundedMp, secondsOf } from "./rounding.js"
import {
  BROKEN_MP,
  type NeighbourSample,
  type PowerSample,
  type RoutePath,
  type RouteSample,
  type RunData,
} from "./run-data.js"
import { History, keyOf } from "./thinning.js"

/** In samples. With the other budgets, they hold a page to about 10 MB. */
const USED_LINK_BUDGET = 60_000
const NEIGHBOUR_BUDGET = 90_000
const ROUTE_BUDGET = 40_000
const POWER_BUDGET = 10_000

export class Tables {
  private readonly power = new History<PowerSample>(POWER_BUDGET, 0.001)
  /** Once a link has carried a message, its samples have a budget apart from the other neighbours'. */
  private readonly used = new Set<number>()
  private readonly usedLinks = new History<NeighbourSample>(USED_LINK_BUDGET, 0.25)
  private readonly neighbours = new History<NeighbourSample>(NEIGHBOUR_BUDGET, 0.25)
  /** Routes that messages need have a budget apart from those that floods leave behind. */
  private readonly flowRoutes = new History<RouteSample>(ROUTE_BUDGET, 0.001)
  private readonly otherRoutes = new History<RouteSample>(ROUTE_BUDGET, 0.1)
  private readonly targets: Set<number | "all">
  /** Use prolongs a route without an event. By how much shows in the longest life that any route is given. */
  private lifetimeS = 0

  constructor({ flows }: Scenario) {
    this.targets = new Set(flows.map(flow => flow.to))
  }

  add(event: SimEvent): void {
    if (event.type === "transmission") return
    const at = secondsOf(event.timeUs)
    switch (event.type) {
      case "up":
      case "down":
        return this.power.add(event.node, 0, [at, event.type === "up"])
      case "neighbour":
        return this.samplesOf(event).add(event.node, event.neighbour, [
          at,
          rounded(event.rssiDbm, 1),
          roundedMp(event.mp),
        ])
      case "linkBroken": {
        const [, rssiDbm] =
          this.usedLinks.last(event.node, event.neighbour) ??
          this.neighbours.last(event.node, event.neighbour) ??
          []
        if (rssiDbm !== undefined)
          this.samplesOf(event).add(event.node, event.neighbour, [at, rssiDbm, BROKEN_MP])
        return
      }
      case "route":
        return this.addRoute(event, at)
      case "forwarded": {
        this.used.add(keyOf(event.node, event.next)).add(keyOf(event.next, event.node))
        const route = this.routesTo(event.message.to).last(event.node, event.message.to)
        if (route) route[1] = Math.max(route[1], rounded(at + this.lifetimeS, 1))
      }
    }
  }

  data(): Pick<RunData, "power" | "neighbours" | "routes" | "thinned"> {
    const histories = {
      "Nodes' power": this.power,
      "Links that carried messages": this.usedLinks,
      "Other links": this.neighbours,
      "Routes to the flows' destinations": this.flowRoutes,
      "Other routes": this.otherRoutes,
    }
    return {
      power: this.power.timelines(),
      neighbours: [...this.neighbours.timelines(), ...this.usedLinks.timelines()],
      routes: [...this.flowRoutes.timelines(), ...this.otherRoutes.timelines()],
      thinned: Object.entries(histories).flatMap(([what, { thinned, partial, grainS }]) => [
        ...(thinned ? [`${what}: one sample in each ${Number(grainS.toPrecision(2))} s.`] : []),
        ...(partial ? [`${what}: those that appeared last are left out.`] : []),
      ]),
    }
  }

  private addRoute({ node, target, paths, expiresUs }: SimEvent & { type: "route" }, at: number): void {
    const until = rounded(secondsOf(expiresUs), 1)
    this.lifetimeS = Math.max(this.lifetimeS, until - at)
    const kept = paths.map(({ nextHop, hops, mp, label }): RoutePath => [nextHop, hops, roundedMp(mp), label])
    const routes = this.routesTo(target)
    const last = routes.last(node, target)
    const hasRestarted = last && last[0] < (this.power.last(node, 0)?.[0] ?? 0)
    const isSame = last && last[1] >= at && !hasRestarted && String(last.slice(2)) === String(kept)
    // A node that finds its route expired also tells when that happened.
    if (last && (isSame || until < at)) last[1] = until
    else routes.add(node, target, [at, until, ...kept])
  }

  private samplesOf({ node, neighbour }: { node: number; neighbour: number }): History<NeighbourSample> {
    return this.used.has(keyOf(node, neighbour)) ? this.usedLinks : this.neighbours
  }

  private routesTo(target: number): History<RouteSample> {
    return this.targets.has(target) ? this.flowRoutes : this.otherRoutes
  }
}
