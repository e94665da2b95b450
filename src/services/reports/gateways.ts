import { MAX_COST } from "../../routing/mp.js"
import type { Router } from "../../routing/router.js"
import { primaryOf } from "../../routing/routes.js"
import { NOBODY } from "../../wire/frame.js"
import { MAX_ANNOUNCEMENT_GAP_MS } from "./packets.js"

/** When full, the one that ranks last makes way for a new one. */
const MAX_GATEWAYS = 8
/** A gateway that has left this many reports in a row unanswered ranks after those that have not. */
const MAX_MISSES = 2

/** The gateways that a sensor knows, and its choice among them. The paths to them are the router's. */
export class Gateways {
  /** The gateway that is used for as long as it answers, or NOBODY. */
  sink = NOBODY
  /** Whether the sink has ever announced itself. If not, only a route discovery finds it. */
  sinkAnnounces = false
  /** The one last trusted. */
  private latest = NOBODY
  private readonly ids: number[] = []
  private readonly misses: number[] = []

  constructor(private readonly router: Router) {}

  /** The gateway to use now; NOBODY if there is no path to any, or none yet to a sink that has not failed. */
  best(): number {
    const { ids, sink } = this
    const routes = this.router.routes
    if (sink === this.router.context.id) return sink
    if (sink !== NOBODY && this.misses[ids.indexOf(sink)] < MAX_MISSES)
      return routes.usable(sink) ? sink : NOBODY
    let best = NOBODY
    let least = Infinity
    for (let i = 0; i < ids.length; i++) {
      const rank = this.rank(i)
      if (rank >= least) continue
      least = rank
      best = ids[i]
    }
    return best
  }

  /**
   * The gateway that only a route discovery will find, or NOBODY: a sink that does not announce itself, or any
   * where routes do not last from one announcement to the next.
   */
  sought(): number {
    const isFleeting = this.router.lifetimeMs < MAX_ANNOUNCEMENT_GAP_MS
    if (this.sink === NOBODY) return isFleeting ? this.latest : NOBODY
    return isFleeting || !this.sinkAnnounces ? this.sink : NOBODY
  }

  prefer(sink: number): void {
    if (sink === this.sink) return
    this.sink = sink
    this.sinkAnnounces = this.ids.indexOf(sink) >= 0
    if (sink !== NOBODY) this.trust(sink)
  }

  /** The gateway has announced itself or answered, or is due another chance. */
  trust(id: number): void {
    const ids = this.ids
    let place = ids.indexOf(id)
    if (place < 0) place = ids.length
    if (place === MAX_GATEWAYS) {
      place = ids[0] === this.sink ? 1 : 0
      for (let i = 1; i < MAX_GATEWAYS; i++)
        if (ids[i] !== this.sink && this.rank(i) > this.rank(place)) place = i
    }
    this.latest = ids[place] = id
    this.misses[place] = 0
  }

  missed(id: number): void {
    const place = this.ids.indexOf(id)
    if (place >= 0) this.misses[place]++
  }

  /** The sink is not to be waited for, if another gateway can be reached. */
  giveUpSink(): void {
    for (let i = 0; i < MAX_MISSES; i++) this.missed(this.sink)
  }

  /** Lower is better: by failures, and then by the MP of the primary path. */
  private rank(place: number): number {
    const routes = this.router.routes
    const route = routes.usable(this.ids[place])
    if (!route) return Infinity
    const failures = (this.misses[place] / MAX_MISSES) | 0
    return failures * MAX_COST + routes.cost(primaryOf(route))
  }
}
