// Figure 1 of the fail-safe paper, on the bytecode engine. Its N1 to N3 are A B C here, N5 to N7 are E F G,
// and N10 to N12 are H I J.

import { expect, test } from "vitest"
import { lines } from "../support/transcript.js"
import { exchange, network, nextHops, track } from "./network.js"

function figure() {
  const crossings = "EB BG AF FC BJ IC"
  // Each row of the figure hears its own copy first, and the target hears the top row's first.
  const late = { CD: 100, GD: 160, JD: 220 }
  for (const [a, b] of crossings.split(" ")) late[a + b] = late[b + a] = 40
  return network("failsafe", `SA AB BC CD SE EF FG GD SH HI IJ JD ${crossings}`, { late })
}

test("the target labels a primary and two node-disjoint paths", () => {
  expect(
    exchange(figure(), "S", "D", /^[CGJ] > \* {2}RREQ|^D > [CGJ]/)
      .split("\n")
      .sort()
      .join("\n"),
  ).toBe(lines`
    C > *  RREQ S>D hops 3 through A B C
    D > C  RREP D>S hops 0 primary A B C
    D > G  RREP D>S hops 0 node-disjoint primary A B C
    D > J  RREP D>S hops 0 node-disjoint primary A B C
    G > *  RREQ S>D hops 3 through E F G
    J > *  RREQ S>D hops 3 through H I J
  `)
})

test("the tables hold every path of the figure", () => {
  const net = figure()
  exchange(net, "S", "D")
  const paths = ["SABCD", "SEFGD", "SHIJD", "SEBGD", "SAFCD", "SABJD", "SHICD"]
  const missing = paths.filter(path =>
    [...path].slice(1).some((next, i) => !nextHops(net, path[i], "D").includes(next)),
  )
  expect(missing).toEqual([])
  expect(track(net, "S", "D")).toBe("S A B C D")
})

test("a copy that bypasses a relay of the primary is fail-safe, and one that bypasses none gets no reply", () => {
  const net = network("failsafe", "SA AB BD AC CD BE ED", { late: { CD: 40, ED: 40 } })
  expect(exchange(net, "S", "D", /^D > [A-Z]/)).toBe(lines`
    D > B  RREP D>S hops 0 primary A B
    D > C  RREP D>S hops 0 fail-safe primary A B
  `)
})

test("HELLOs find a break and keep the backups, so a relay mends it with no error or discovery", () => {
  const net = figure()
  for (let second = 0; second < 20; second++) exchange(net, "S", "D")
  net.kill("C")
  expect(net.run(3, /^B loses|^[SAB] .*RERR|seeks/)).toBe("B loses C")
  expect(track(net, "S", "D")).toMatch(/^S A B [GJ] D$/)
})

test("once the traffic has stopped, so do the HELLOs", () => {
  const net = figure()
  exchange(net, "S", "D")
  expect(net.run(5)).toMatch(/F > \* {2}RREP F>\*/)
  net.run(40)
  expect(net.run(20)).toBe("")
})
