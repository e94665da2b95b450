// Answers what was so at a given moment of the run.

import { distanceM, type Position, positionAt } from "../../../sim/radio/mobility.js"
import {
  BROKEN_MP,
  type Mark,
  type RoutePath,
  type RunData,
  type Timeline,
} from "../../observe/report/run-data.js"
import { EVERYONE } from "../../../src/wire/frame.js"
import { type Namer, namerOf } from "../common/format.js"

export interface Heard {
  id: number
  at: number
  rssiDbm: number
  /** Undefined once the node has found the link broken. */
  mp?: number
}

export interface FlowPath {
  /** From the source, for as far as the nodes' tables lead. */
  nodes: number[]
  complete: boolean
  /** As the source has them. */
  hops: number
  mp: number
}

/** A measurement of a link stands until its length has changed by this share. */
const STALE_STRETCH = 0.2

type Index<Sample> = Map<number, Map<number, Sample[]>>

export class Replay {
  readonly name: Namer
  readonly duration: number
  readonly hasPathMp: boolean
  private readonly tracks
  private readonly loads
  private readonly power
  private readonly neighbours
  private readonly routes

  constructor(readonly data: RunData) {
    this.name = namerOf(data.nodes)
    this.duration = data.summary.duration
    this.tracks = new Map(data.nodes.map(node => [node.id, node.track]))
    this.loads = new Map(data.nodes.map(({ id }, place) => [id, data.loads?.percents[place]]))
    this.power = indexOf(data.power)
    this.neighbours = indexOf(data.neighbours)
    this.routes = indexOf(data.routes)
    this.hasPathMp = data.hasPathMp
  }

  endsOf(flow: number): [from: number, to: number] {
    const { from, to } = this.data.summary.flows[flow]
    return [from, to === "all" ? EVERYONE : to]
  }

  flowName(flow: number): string {
    return this.endsOf(flow).map(this.name).join(" → ")
  }

  /** A flow's own, and every node's loss or return of power. With no flow, all but the changes of path. */
  marksOf(flow?: number): Mark[] {
    const isPower = (mark: Mark): boolean => ["down", "reboot", "crash"].includes(mark.kind)
    return this.data.marks.filter(mark =>
      flow === undefined ? mark.kind !== "path" : isPower(mark) || mark.flows.includes(flow),
    )
  }

  position(node: number, time: number): Position {
    return positionAt(this.tracks.get(node) ?? [], time)
  }

  /** "node 3", or its name. */
  readonly subject = (node: number): string =>
    this.name(node) === String(node) ? `node ${node}` : this.name(node)

  /** The share of that span of the run for which the node computed; undefined if computing took no time. */
  load(node: number, time: number): number | undefined {
    const percents = this.loads.get(node)
    if (!percents || !this.data.loads) return undefined
    return percents[Math.min(Math.floor(time / this.data.loads.spanS), percents.length - 1)] / 100
  }

  /** When the node last started; undefined while it is off. */
  upSince(node: number, time: number): number | undefined {
    const [at, up] = sampleAt(this.power.get(node)?.get(0), time) ?? []
    return up ? at : undefined
  }

  neighboursOf(node: number, time: number): Heard[] {
    return [...(this.neighbours.get(node)?.keys() ?? [])].flatMap(id => this.heard(node, id, time) ?? [])
  }

  heard(node: number, id: number, time: number): Heard | undefined {
    const sample = this.remembered(this.neighbours, node, id, time)
    return (
      sample && { id, at: sample[0], rssiDbm: sample[1], mp: sample[2] === BROKEN_MP ? undefined : sample[2] }
    )
  }

  /** The later of what the two ends have measured. */
  link(a: number, b: number, time: number): Heard | undefined {
    const [forth, back] = [this.heard(b, a, time), this.heard(a, b, time)]
    return forth && (!back || forth.at >= back.at) ? forth : back
  }

  /** Whether a measurement still describes the link: the neighbour is on, and about as far away as it was. */
  isCurrent(node: number, { id, at }: Heard, time: number): boolean {
    if (this.upSince(id, time) === undefined) return false
    const [then, now] = [at, time].map(moment =>
      distanceM(this.position(node, moment), this.position(id, moment)),
    )
    return Math.abs(now - then) <= STALE_STRETCH * then
  }

  /** The primary first. */
  nextHops(node: number, target: number, time: number): RoutePath[] {
    const [, until = 0, ...paths] = this.remembered(this.routes, node, target, time) ?? []
    return until >= time ? paths : []
  }

  routesOf(node: number, time: number): { target: number; paths: RoutePath[] }[] {
    return [...(this.routes.get(node)?.keys() ?? [])]
      .map(target => ({ target, paths: this.nextHops(node, target, time) }))
      .filter(route => route.paths.length > 0)
  }

  /** The moments at which a route changes or expires. */
  routeChanges(node: number, target: number): number[] {
    const samples = this.routes.get(node)?.get(target) ?? []
    const restarts = this.power.get(node)?.get(0) ?? []
    return [...samples.flatMap(([at, until]) => [at, until + 0.001]), ...restarts.map(([at]) => at)]
  }

  /** Where a packet would go on each of the source's paths: a relay keeps to its label, or else takes its primary. */
  pathsOf(flow: number, time: number): FlowPath[] {
    const [from, to] = this.endsOf(flow)
    return this.nextHops(from, to, time).map(first => {
      const nodes = [from]
      for (let step: RoutePath | undefined = first; step && !nodes.includes(step[0]);) {
        const [next, , , label]: RoutePath = step
        nodes.push(next)
        const onward: RoutePath[] = next === to ? [] : this.nextHops(next, to, time)
        step = onward.find(path => path[3] === label) ?? onward[0]
      }
      return { nodes, complete: nodes.at(-1) === to, hops: first[1], mp: first[2] }
    })
  }

  /** A node forgets its tables when it loses power. */
  private remembered<Sample extends [number, ...unknown[]]>(
    index: Index<Sample>,
    node: number,
    other: number,
    time: number,
  ): Sample | undefined {
    const sample = sampleAt(index.get(node)?.get(other), time)
    return sample && sample[0] >= (this.upSince(node, time) ?? Infinity) ? sample : undefined
  }
}

/** How many of the items, which are in order of time, have happened by `time`. */
export function countUntil<Item>(items: Item[], time: number, timeOf: (item: Item) => number): number {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (timeOf(items[middle]) <= time) low = middle + 1
    else high = middle
  }
  return low
}

function sampleAt<Sample extends [number, ...unknown[]]>(
  samples: Sample[] = [],
  time: number,
): Sample | undefined {
  return samples[countUntil(samples, time, sample => sample[0]) - 1]
}

function indexOf<Sample>(timelines: Timeline<Sample>[]): Index<Sample> {
  const index: Index<Sample> = new Map()
  for (const [node, other, samples] of timelines) {
    const known = index.get(node) ?? new Map<number, Sample[]>()
    index.set(node, known.set(other, known.get(other)?.concat(samples) ?? samples))
  }
  return index
}
