// The figures of the AOMDV and OAOMDV papers, on the bytecode engine.

import { describe, expect, test } from "vitest"
import { lines } from "../support/transcript.js"
import { exchange, network, nextHops, track } from "./network.js"

/** Two link-disjoint paths that share C: AOMDV's figure 6, and OAOMDV's figures 1 to 3. */
function diamonds(protocol, settings = {}) {
  return network(protocol, "SA SB AC BC CE CF ED FD", { late: { BC: 20, FD: 60 }, settings })
}

describe("aomdv", () => {
  test("figure 5: copies by different first hops give a relay node-disjoint paths back", () => {
    const net = network("aomdv", "SA SB SC AJ BJ JI CI ID", { late: { BJ: 20, CI: 60 } })
    expect(exchange(net, "S", "D", /^[JI] > \*/)).toBe(lines`
      J > *  RREQ S>D via A hops 2
      I > *  RREQ S>D via A hops 3
    `)
    expect(nextHops(net, "J", "S")).toBe("A B")
    expect(nextHops(net, "I", "S")).toBe("C J")
  })

  test("section 3.1: a copy that has come back is no path", () => {
    const net = network("aomdv", "SA AB BD")
    exchange(net, "S", "D")
    expect(nextHops(net, "A", "S")).toBe("S")
  })

  test("figure 6: the target answers both copies, and the replies cross at the shared relay", () => {
    const net = diamonds("aomdv")
    expect(exchange(net, "S", "D", /RREP/)).toBe(lines`
      D > E  RREP D>S hops 0
      E > C  RREP D>S via E hops 1
      C > A  RREP D>S via E hops 2
      A > S  RREP D>S via E hops 3
      D > F  RREP D>S hops 0
      F > C  RREP D>S via F hops 1
      C > B  RREP D>S via F hops 2
      B > S  RREP D>S via F hops 3
    `)
    expect(nextHops(net, "S", "D")).toBe("A B")
    expect(nextHops(net, "D", "S")).toBe("E")
  })

  test("set to node-disjoint, it answers only one of them", () => {
    const net = diamonds("aomdv", { disjoint: "node" })
    expect(exchange(net, "S", "D", /^D > /)).toBe("D > E  RREP D>S hops 0")
    expect(nextHops(net, "S", "D")).toBe("A")
  })

  test("the target answers three copies at most", () => {
    const net = network("aomdv", "SA SB SC SE AD BD CD ED")
    expect(exchange(net, "S", "D", /^D > . {2}RREP/).split("\n")).toHaveLength(3)
  })

  test("a break is mended where there is another path, and a discovery waits until none is left", () => {
    const net = diamonds("aomdv", { localRepair: false })
    expect(track(net, "S", "D")).toBe("S A C E D")
    net.kill("E")
    expect(exchange(net, "S", "D", /loses|RERR|seeks|receives/)).toBe("C loses E\nD receives #1")
    net.kill("A")
    expect(track(net, "S", "D")).toBe("S B C F D")
    net.kill("F")
    expect(exchange(net, "S", "D", /RERR|^S seeks/)).toBe("C > *  RERR C>* for D\nB > S  RERR B>* for D")
    expect(exchange(net, "S", "D", /seeks/)).toBe("S seeks D")
  })

  test("a relay with a route offers each of its paths to one copy", () => {
    const net = diamonds("aomdv")
    exchange(net, "C", "D")
    expect(exchange(net, "S", "D", /^C > . {2}RRE/)).toBe(lines`
      C > A  RREP D>S via E hops 2
      C > B  RREP D>S via F hops 2
    `)
  })

  test("an alternate that is not used expires, as its relays' routes do", () => {
    const net = diamonds("aomdv")
    for (let second = 0; second < 12; second++) exchange(net, "S", "D")
    expect(nextHops(net, "S", "D")).toBe("A")
  })
})

describe("oaomdv", () => {
  test("figures 2 and 3: a RREP_ACK gives the target the path that was cut off", () => {
    const net = diamonds("oaomdv")
    expect(exchange(net, "S", "D", /> S |RREP_ACK/)).toBe(lines`
      A > S  RREP D>S via E hops 3 ack A
      B > S  RREP D>S via F hops 3 ack A
      S > B  RREP_ACK S>D hops 0 along F
      B > C  RREP_ACK S>D via B hops 1 along F
      C > F  RREP_ACK S>D via B hops 2 along F
      F > D  RREP_ACK S>D via B hops 3 along F
    `)
    expect(nextHops(net, "D", "S")).toBe("E F")
    expect(track(net, "D", "S")).toBe("D E C A S")
    net.kill("E")
    expect(track(net, "D", "S")).toBe("D F C B S")
  })

  test("where AOMDV's target has to discover again", () => {
    const net = diamonds("aomdv")
    exchange(net, "S", "D")
    net.kill("E")
    exchange(net, "D", "S")
    expect(exchange(net, "D", "S", /seeks/)).toBe("D seeks S")
  })

  test("paths that share no relay need none", () => {
    const net = network("oaomdv", "SA SB AD BD")
    expect(exchange(net, "S", "D", /RREP_ACK/)).toBe("")
    expect(nextHops(net, "D", "S").split(" ").sort()).toEqual(["A", "B"])
  })
})
