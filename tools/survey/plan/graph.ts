// The graph work of a plan. Nodes are 0 to n − 1, and `neighbours` lists each edge at both of its ends.

export type Neighbours = readonly (readonly number[])[]

/** For each node, its next hop on the cheapest path to the sink: −1 for the sink, and for nodes with no path. */
export function cheapestNextHops(
  neighbours: Neighbours,
  sink: number,
  cost: (from: number, to: number) => number,
): number[] {
  const total = neighbours.map(() => Infinity)
  const next = neighbours.map(() => -1)
  const open = new Set([sink])
  total[sink] = 0
  while (open.size > 0) {
    const node = [...open].reduce((a, b) => (total[b] < total[a] ? b : a))
    open.delete(node)
    for (const other of neighbours[node]) {
      const through = total[node] + cost(other, node)
      if (through >= total[other]) continue
      total[other] = through
      next[other] = node
      open.add(other)
    }
  }
  return next
}

/**
 * The most paths from `source` to `sink` that share no other node, up to `limit`: a maximum flow in which each
 * node carries one unit. State 2n is the way into node n, and 2n + 1 the way out.
 */
export function countDisjointPaths(
  neighbours: Neighbours,
  source: number,
  sink: number,
  limit = Infinity,
): number {
  /** For each relay that carries a path, the node before it. */
  const before = new Int32Array(neighbours.length).fill(-1)
  const lastHops = new Set<number>()
  const most = Math.min(limit, neighbours[source].length, neighbours[sink].length)
  while (lastHops.size < most) {
    const cameFrom = new Int32Array(2 * neighbours.length).fill(-1)
    const queue = [2 * source + 1]
    const reach = (state: number, from: number): void => {
      if (cameFrom[state] >= 0 || state >> 1 === source) return
      cameFrom[state] = from
      queue.push(state)
    }
    for (let i = 0; i < queue.length && cameFrom[2 * sink] < 0; i++) {
      const state = queue[i]
      const node = state >> 1
      if (state % 2 === 0) {
        // A relay that is taken can only be left backwards, which reroutes the path that took it.
        reach(before[node] < 0 ? state + 1 : 2 * before[node] + 1, state)
        continue
      }
      if (before[node] >= 0) reach(state - 1, state)
      for (const other of neighbours[node]) {
        if (other === sink ? !lastHops.has(node) : before[other] !== node) reach(2 * other, state)
      }
    }
    if (cameFrom[2 * sink] < 0) break
    lastHops.add(cameFrom[2 * sink] >> 1)
    for (let state = cameFrom[2 * sink]; state >> 1 !== source; state = cameFrom[state]) {
      const from = cameFrom[state] >> 1
      if (state % 2 === 0) before[state >> 1] = from === state >> 1 ? -1 : from
    }
  }
  return lastHops.size
}

export interface Cuts {
  /** Each node whose loss parts others from the sink, and those others. */
  nodes: Map<number, number[]>
  edges: { near: number; far: number; cutOff: number[] }[]
}

/** Articulation points and bridges, by Hopcroft and Tarjan's depth-first search from the sink. */
export function findCuts(neighbours: Neighbours, sink: number): Cuts {
  const cuts: Cuts = { nodes: new Map(), edges: [] }
  const visited = [sink]
  const order = neighbours.map((_, node): number => (node === sink ? 0 : -1))
  /** `low` is the earliest node that this one's subtree touches. */
  const stack = [{ node: sink, tried: 0, low: 0 }]
  while (stack.length > 0) {
    const top = stack.at(-1)!
    const parent = stack.at(-2)
    if (top.tried < neighbours[top.node].length) {
      const other = neighbours[top.node][top.tried++]
      if (order[other] < 0) {
        order[other] = visited.push(other) - 1
        stack.push({ node: other, tried: 0, low: order[other] })
      } else if (other !== parent?.node) top.low = Math.min(top.low, order[other])
      continue
    }
    stack.pop()
    if (!parent) break
    parent.low = Math.min(parent.low, top.low)
    if (top.low < order[parent.node]) continue
    const cutOff = visited.slice(order[top.node])
    if (parent.node !== sink) cuts.nodes.set(parent.node, [...(cuts.nodes.get(parent.node) ?? []), ...cutOff])
    if (top.low > order[parent.node]) cuts.edges.push({ near: parent.node, far: top.node, cutOff })
  }
  return cuts
}
