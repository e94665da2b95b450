// Counts the paths that each discovery gives its source, and their true lengths, from the routes that nodes report.

import type { SimEvent, SimPath } from "../events.js"

/** In the summary of a scenario with `countPaths`. */
export interface PathSummary {
  /** Discoveries that found nothing count too. Null if there was none. */
  perDiscovery: number | null
  /** Of the paths that led all the way to their target as the source learned them. Null if none did. */
  meanHops: number | null
}

const keyOf = (node: number, target: number): number => node * 0x10000 + target

export class PathCensus {
  private readonly routes = new Map<number, SimPath[]>()
  /** The next hops that each source has learned since it last began to look for a target. */
  private readonly found = new Map<number, Set<number>>()
  private discoveries = 0
  private paths = 0
  private measured = 0
  private hops = 0

  add(event: SimEvent): void {
    if (event.type === "discovery") {
      this.discoveries++
      this.found.set(keyOf(event.node, event.target), new Set())
    } else if (event.type === "route") {
      const key = keyOf(event.node, event.target)
      if (event.paths.length > 0) this.routes.set(key, event.paths)
      else this.routes.delete(key)
      const found = this.found.get(key)
      for (const path of event.paths) {
        if (!found || found.has(path.nextHop)) continue
        found.add(path.nextHop)
        this.count(path, event.target)
      }
    }
  }

  summary(): PathSummary {
    const mean = (total: number, count: number): number | null =>
      count > 0 ? Number((total / count).toFixed(4)) : null
    return { perDiscovery: mean(this.paths, this.discoveries), meanHops: mean(this.hops, this.measured) }
  }

  /** A node's own hop count may be an upper bound, so the path is followed as a packet would follow it. */
  private count(first: SimPath, target: number): void {
    this.paths++
    const visited = new Set<number>()
    let path: SimPath | undefined = first
    while (path && path.nextHop !== target && !visited.has(path.nextHop)) {
      visited.add(path.nextHop)
      const label: number = path.label
      const onward: SimPath[] = this.routes.get(keyOf(path.nextHop, target)) ?? []
      path = onward.find(other => other.label === label) ?? onward[0]
    }
    if (path?.nextHop !== target) return
    this.measured++
    this.hops += visited.size + 1
  }
}
