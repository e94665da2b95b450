import fc from "fast-check"
import { expect, test } from "vitest"
import { cheapestNextHops, countDisjointPaths, findCuts } from "../../tools/survey/plan/graph.js"

const NODES = 9
const SINK = 0
const all = [...Array(NODES).keys()]
const graphs = fc
  .subarray(
    all.flatMap(a => all.filter(b => b > a).map(b => [a, b])),
    { minLength: 6, maxLength: 20 },
  )
  .map(edges => all.map(node => edges.filter(edge => edge.includes(node)).map(([a, b]) => a + b - node)))
const check = property => fc.assert(fc.property(graphs, property), { seed: 1, numRuns: 300 })

function reached(neighbours, passable) {
  const seen = new Set([SINK])
  for (const node of seen) for (const other of neighbours[node]) if (passable(node, other)) seen.add(other)
  return seen
}

test("there are as many disjoint paths as the smallest cut has nodes (Menger's theorem)", () => {
  check(neighbours => {
    for (const source of all.slice(1)) {
      let smallest = Infinity
      for (let cut = 0; cut < 1 << NODES; cut += 2) {
        const passable = (a, b) => !(cut & (1 << b)) && !(a === SINK && b === source)
        if (cut & (1 << source) || reached(neighbours, passable).has(source)) continue
        smallest = Math.min(smallest, all.filter(node => cut & (1 << node)).length)
      }
      expect(countDisjointPaths(neighbours, source, SINK)).toBe(smallest + neighbours[source].includes(SINK))
    }
  })
})

test("a short path that blocks two longer ones is undone", () => {
  const edges = [
    [1, 2],
    [2, 3],
    [3, 4],
    [4, 0],
    [1, 5],
    [5, 6],
    [6, 7],
    [7, 4],
    [2, 8],
    [8, 9],
    [9, 10],
    [10, 0],
  ]
  const neighbours = Array.from({ length: 11 }, (_, n) =>
    edges.filter(e => e.includes(n)).map(([a, b]) => a + b - n),
  )
  expect(countDisjointPaths(neighbours, 1, SINK)).toBe(2)
})

test("the cuts are exactly the nodes and edges whose loss parts others from the sink", () => {
  check(neighbours => {
    const { nodes, edges } = findCuts(neighbours, SINK)
    const lostTo = passable =>
      [...reached(neighbours, () => true)].filter(n => !reached(neighbours, passable).has(n)).sort()
    for (const node of all) {
      const parted = node === SINK ? [] : lostTo((_, b) => b !== node).filter(other => other !== node)
      expect((nodes.get(node) ?? []).toSorted()).toEqual(parted)
      for (const other of neighbours[node]) {
        const found = edges.find(({ near, far }) => near + far === node + other && [near, far].includes(node))
        expect((found?.cutOff ?? []).toSorted()).toEqual(
          lostTo((a, b) => a + b !== node + other || (a !== node && b !== node)),
        )
      }
    }
  })
})

test("no neighbour offers a cheaper way than the chosen next hop", () => {
  const cost = (from, to) => 1 + ((7 * from + 3 * to) % 5)
  check(neighbours => {
    const next = cheapestNextHops(neighbours, SINK, cost)
    const total = node =>
      node === SINK ? 0 : next[node] < 0 ? Infinity : cost(node, next[node]) + total(next[node])
    for (const node of all) {
      for (const other of neighbours[node])
        expect(total(node)).toBeLessThanOrEqual(cost(node, other) + total(other))
    }
  })
})
