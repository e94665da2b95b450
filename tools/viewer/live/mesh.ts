// The mesh as the page knows it, and what the reader has chosen.

import type { Concern, LiveNode, LiveUpdate, TracedPath } from "../../gateway/live/data.js"
import type { Contact } from "./connection.js"

export class Mesh {
  readonly nodes = new Map<number, LiveNode>()
  status?: LiveUpdate
  attention: Concern[] = []
  contact: Contact = "connecting"
  selected?: number
  /** What a trace found, from a gateway to the selected node. */
  traced: TracedPath[] = []
  /** For each node, how many nodes' readings it sends on, its own among them. */
  loads = new Map<number, number>()
  private readonly watchers: (() => void)[] = []
  private isDrawDue = false

  watch(watcher: () => void): void {
    this.watchers.push(watcher)
  }

  /** The watchers run in the next frame, and so not at all in a tab that is hidden. */
  changed(): void {
    if (this.isDrawDue) return
    this.isDrawDue = true
    requestAnimationFrame(() => {
      this.isDrawDue = false
      this.loads = this.countLoads()
      for (const watcher of this.watchers) watcher()
    })
  }

  take(update: LiveUpdate, isFirst: boolean): void {
    const before = new Map(this.nodes)
    if (isFirst) this.nodes.clear()
    for (const node of update.nodes) this.nodes.set(node.id, withPast(node, before.get(node.id)))
    for (const id of update.removed) this.nodes.delete(id)
    this.status = update
    this.attention = update.attention ?? this.attention
    this.changed()
  }

  select(id: number | undefined): void {
    this.selected = id
    this.traced = []
    this.changed()
  }

  nameOf(id: number): string {
    return this.nodes.get(id)?.name || `Node ${id}`
  }

  /** Those that it last told of, less any that have since gone silent. */
  nextHopsOf(id: number): number[] {
    const { online, health } = this.nodes.get(id) ?? {}
    const hops = online ? (health?.nextHops ?? []) : []
    return hops
      .map(hop => hop.id)
      .filter(next => this.nodes.has(next) && this.nodes.get(next)!.online !== false)
  }

  /** The node, and its primary next hops from there on. Reports of different ages can make a loop. */
  pathFrom(id: number): number[] {
    const path = new Set<number>()
    for (let at = id; at !== undefined && !path.has(at); at = this.nextHopsOf(at)[0]) path.add(at)
    return [...path]
  }

  /** As either end has it. */
  linkMp(from: number, to: number): number | undefined {
    const heard = (at: number, other: number): number | undefined =>
      this.nodes.get(at)?.health?.neighbours.find(({ id }) => id === other)?.mp
    return heard(from, to) ?? heard(to, from)
  }

  private countLoads(): Map<number, number> {
    const loads = new Map<number, number>()
    for (const { id, online, series } of this.nodes.values())
      if (online && series.length > 0)
        for (const at of this.pathFrom(id)) loads.set(at, (loads.get(at) ?? 0) + 1)
    return loads
  }
}

/** A gateway that has restarted knows nothing of a node until it hears it. The page can show what it had. */
function withPast(node: LiveNode, past: LiveNode | undefined): LiveNode {
  if (!past) return node
  const { health = past.health, heardMs = past.heardMs, batteryV = past.batteryV } = node
  return { ...node, health, heardMs, batteryV, series: node.series.length > 0 ? node.series : past.series }
}
