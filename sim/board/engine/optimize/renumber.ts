// An index below 248 takes one byte of code, and any other two or three. So what is named most often goes first.

import type { Expression } from "./code.js"

/**
 * Changes the `number` of each of `nodes`, which is an index into a table of `length` entries, and returns the
 * table's new order. Those that are `pinned` stay where they are, and the `dropped` are left out.
 */
export function renumberByUse(
  nodes: Expression[],
  length: number,
  pinned: Set<number>,
  dropped = new Set<number>(),
): number[] {
  const uses = new Array<number>(length).fill(0)
  for (const { number } of nodes) uses[number as number]++
  const movable = [...uses.keys()]
    .filter(index => !pinned.has(index) && !dropped.has(index))
    .sort((a, b) => uses[b] - uses[a])
  const order = Array.from({ length: length - dropped.size }, (_, index) =>
    pinned.has(index) ? index : (movable.shift() as number),
  )
  const places = new Map(order.map((index, place) => [index, place]))
  // One node can stand in several places.
  for (const node of new Set(nodes)) node.number = places.get(node.number as number)
  return order
}
