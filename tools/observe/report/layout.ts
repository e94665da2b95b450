// Places for nodes that have links but no coordinates.

import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force"
import type { Position } from "../../../sim/radio/mobility.js"

const LINK_LENGTH = 100
const TICKS = 200

/** A place for each id, the same every time. The graph reads from left to right, starting at `first`. */
export function layOut(ids: number[], links: { from: number; to: number }[], first = ids[0]): Position[] {
  const neighbours = new Map(ids.map(id => [id, new Set<number>()]))
  for (const { from, to } of links) {
    neighbours.get(from)?.add(to)
    neighbours.get(to)?.add(from)
  }
  const starts = inColumns(neighbours, first)
  const nodes = ids.map(id => ({ id, ...starts.get(id)! }))
  const springs = [...neighbours].flatMap(([source, others]) =>
    [...others]
      .filter(target => target > source && neighbours.has(target))
      .map(target => ({ source, target })),
  )
  // Forces alone would tangle the graph. From columns by hop count, they only have to ease it.
  forceSimulation(nodes)
    .force(
      "links",
      forceLink<(typeof nodes)[number], (typeof springs)[number]>(springs)
        .id(node => node.id)
        .distance(LINK_LENGTH),
    )
    .force(
      "spread",
      forceManyBody()
        .strength(-3 * LINK_LENGTH)
        .distanceMax(5 * LINK_LENGTH),
    )
    .force("room", forceCollide(LINK_LENGTH / 4))
    .force("columns", forceX<(typeof nodes)[number]>(node => starts.get(node.id)!.x).strength(0.3))
    .force("rows", forceY<(typeof nodes)[number]>(node => starts.get(node.id)!.y).strength(0.05))
    .stop()
    .tick(TICKS)
  return nodes.map(({ x, y }) => ({ x: Math.round(x), y: Math.round(y) }))
}

/** A column for each count of hops. A part of the graph that is not joined to the rest comes after it. */
function inColumns(neighbours: Map<number, Set<number>>, first: number): Map<number, Position> {
  const places = new Map<number, Position>()
  let x = 0
  for (const start of [first, ...neighbours.keys()]) {
    let column = places.has(start) || !neighbours.has(start) ? [] : [start]
    for (; column.length > 0; x += 1.3 * LINK_LENGTH) {
      const middle = (column.length - 1) / 2
      column.forEach((id, row) => places.set(id, { x, y: 0.8 * (middle - row) * LINK_LENGTH }))
      const next = new Set(column.flatMap(id => [...neighbours.get(id)!]))
      column = [...next].filter(id => !places.has(id) && neighbours.has(id))
    }
  }
  return places
}
