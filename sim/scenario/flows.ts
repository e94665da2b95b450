// Turns the `flows` key into flows. Generated ones are drawn from the seed alone.

import { distanceM } from "../radio/mobility.js"
import { Random } from "../random.js"
import type { KeyPath } from "../../files/schema.js"
import { LIMITS } from "./limits.js"
import type { Roster } from "./nodes.js"
import { gatewaysOf } from "./reports.js"
import type { FlowEntry } from "./schema.js"
import type { Source } from "./source.js"
import type { FlowSpec, NodeSpec } from "./types.js"

/** When a flow sends, and what. */
export type Pace = Omit<FlowSpec, "from" | "to">

type Pairs = Extract<FlowEntry, { generate: "random-pairs" }>

export function expandFlows(
  entries: [FlowEntry, KeyPath][],
  roster: Roster,
  seed: number,
  source: Source,
): FlowSpec[] {
  const flows: FlowSpec[] = []
  entries.forEach(([entry, path], index) => {
    const pace = paceOf(entry, path, source)
    const random = new Random(seed, `flows/${index}`)
    if (entry.generate === "random-pairs") {
      flows.push(...randomPairs(entry, pace, candidatePairs(entry, roster.list(), path, source), random))
    } else if (entry.report || Array.isArray(entry.to)) {
      const gateways = gatewaysOf(entry, roster, path, source)
      const reports = { ...pace, gateways }
      if (entry.generate)
        flows.push(...toSink(gateways, reports, entry.spread ?? pace.interval, roster.list(), random))
      else flows.push({ from: entry.from, to: gateways[0], ...reports })
    } else if (entry.generate === "to-sink") {
      roster.expect(entry.to, [...path, "to"])
      flows.push(...toSink([entry.to], pace, entry.spread ?? pace.interval, roster.list(), random))
    } else {
      roster.expect(entry.from, [...path, "from"])
      if (entry.to !== "all" && !entry.absent)
        roster.expect(entry.to, [...path, "to"], ". If that is meant, add absent: true")
      if (entry.from === entry.to) throw source.problem([...path, "to"], "a flow needs two different nodes")
      flows.push({ from: entry.from, to: entry.to, ...pace })
    }
    if (flows.length > LIMITS.flows)
      throw source.problem(path, `this makes more than the limit of ${LIMITS.flows} flows`)
  })
  return flows
}

/** How many messages a flow offers in a run this long; on average, if it has jitter. */
export function messagesOffered(flow: Pace, duration: number): number {
  const span = Math.min(flow.stop ?? Infinity, duration) - flow.start
  return Math.min(flow.count, Math.max(0, Math.ceil(span / flow.interval - 1e-9)))
}

function paceOf(entry: FlowEntry, path: KeyPath, source: Source): Pace {
  const { start, stop, rate, jitter, bytes, count, reliable } = entry
  if (rate !== undefined && entry.interval !== undefined)
    throw source.problem([...path, "rate"], "give either rate or interval, not both")
  if (stop !== undefined && stop <= start)
    throw source.problem([...path, "stop"], `must be after the start, ${start}`)
  const interval = entry.interval ?? 1 / (rate ?? 1)
  return { start, interval, bytes, count, reliable, ...(stop && { stop }), ...(jitter && { jitter }) }
}

/** Starts are evenly spaced, in an order that has nothing to do with where the nodes stand. */
function toSink(sinks: number[], pace: Pace, spread: number, nodes: NodeSpec[], random: Random): FlowSpec[] {
  const sensors = nodes.filter(node => !sinks.includes(node.id))
  const turns = sensors.map((_, index) => index)
  return sensors.map(({ id }) => ({
    from: id,
    to: sinks[0],
    ...pace,
    start: pace.start + (spread * takeAny(turns, random)) / sensors.length,
  }))
}

/** Asking for more pairs keeps the first ones as they were. */
function randomPairs(entry: Pairs, pace: Pace, candidates: number[], random: Random): FlowSpec[] {
  const flows: FlowSpec[] = []
  for (let made = 0; made < entry.pairs && candidates.length > 0; made++) {
    const pair = takeAny(candidates, random)
    const ends = [pair >>> 16, pair & 0xffff]
    const [from, to] = random.below(2) ? ends : ends.reverse()
    const start = pace.start + random.next() * (entry.spread ?? pace.interval)
    const backStart = start + random.next() * pace.interval
    flows.push({ from, to, ...pace, start })
    if (entry.twoWay) flows.push({ from: to, to: from, ...pace, start: backStart })
  }
  return flows
}

/** Each pair of nodes that may be chosen, as two ids in one number: there can be millions. */
function candidatePairs(entry: Pairs, nodes: NodeSpec[], path: KeyPath, source: Source): number[] {
  const { minDistance = 0, maxDistance = Infinity } = entry
  const byDistance = minDistance > 0 || maxDistance < Infinity
  if (byDistance && nodes.some(node => node.track.length === 0))
    throw source.problem(path, "pairs can be chosen by distance only when every node has a position")
  if (minDistance > maxDistance) throw source.problem([...path, "minDistance"], "must be at most maxDistance")

  const pairs: number[] = []
  for (let a = 0; a < nodes.length; a++) {
    for (let b = 0; b < a; b++) {
      const apart = byDistance ? distanceM(nodes[a].track[0], nodes[b].track[0]) : 0
      if (apart >= minDistance && apart <= maxDistance) pairs.push((nodes[a].id << 16) | nodes[b].id)
    }
  }
  if (pairs.length >= entry.pairs) return pairs
  if (!byDistance)
    throw source.problem([...path, "pairs"], `${nodes.length} nodes make only ${pairs.length} pairs`)
  // This depends on the seed, so it must not stop a sweep.
  source.warn([...path, "pairs"], `only ${pairs.length} pairs of nodes are that far apart`)
  return pairs
}

function takeAny(items: number[], random: Random): number {
  const index = random.below(items.length)
  const taken = items[index]
  items[index] = items.at(-1)!
  items.pop()
  return taken
}
