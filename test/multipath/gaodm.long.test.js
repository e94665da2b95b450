// The GAODM paper's figure 2 and its rules, on the bytecode engine.

import { describe, expect, test } from "vitest"
import { defineScenario, simulate } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import { idOf, lines } from "../support/transcript.js"
import { exchange, network, nextHops, track } from "./network.js"

const PLACES = { S: [0, 0], A: [50, 30], B: [50, -40], E: [100, 0], F: [150, 30], G: [150, -40], D: [200, 0] }
const nodes = Object.fromEntries(Object.entries(PLACES).map(([name, [x, y]]) => [name, { x, y }]))
/** Both of the source's neighbours are nearest to the target through E. */
const FIGURE = "SA SB AE BE EF EG FD GD"
/** A acts before B, and B has not overheard E by then. */
const late = { SB: 45, EB: 60 }

const sorted = text => text.split("\n").sort().join("\n")

describe("discovery", () => {
  test("an edge-disjoint relay sends each copy to another candidate", () => {
    const net = network("gaodm-edge", FIGURE, { nodes, late })
    expect(sorted(exchange(net, "S", "D", /\* {2}GEO_RREQ/))).toBe(lines`
      A > *  GEO_RREQ S>D at 200,0 next E
      B > *  GEO_RREQ S>D at 200,0 next E
      E > *  GEO_RREQ S>D at 200,0 next F
      E > *  GEO_RREQ S>D at 200,0 next G
      F > *  GEO_RREQ S>D at 200,0 next D
      G > *  GEO_RREQ S>D at 200,0 next D
      S > *  GEO_RREQ S>D at 200,0 next A B
    `)
    expect(track(net, "S", "D")).toBe("S A E F D")
    net.kill("A")
    expect(track(net, "S", "D")).toBe("S B E G D")
  })

  test("a node-disjoint relay drops the second", () => {
    const net = network("gaodm-node", FIGURE, { nodes, late })
    expect(exchange(net, "S", "D", /^E > \* {2}GEO|GEO_RREP/)).toBe(lines`
      E > *  GEO_RREQ S>D at 200,0 next F
      D > F  GEO_RREP D>S hops 0
      F > E  GEO_RREP D>S via F hops 1
      E > A  GEO_RREP D>S via F hops 2
      A > S  GEO_RREP D>S via F hops 3
    `)
  })

  test("a node that overhears a choice makes another, and so the paths are node-disjoint", () => {
    const net = network("gaodm-node", "SA SB AB AF BF BG FD GD", { nodes, late })
    expect(exchange(net, "S", "D", /^[AB] > \* {2}GEO/)).toBe(lines`
      A > *  GEO_RREQ S>D at 200,0 next F
      B > *  GEO_RREQ S>D at 200,0 next G
    `)
    expect(nextHops(net, "S", "D")).toBe("A B")
  })

  test("the source asks its k neighbours nearest to the target", () => {
    const net = network("gaodm-node", "SA SB SE AD BD ED", { nodes, settings: { firstHops: 2 } })
    expect(exchange(net, "S", "D", /^S > . {2}GEO/)).toBe("S > *  GEO_RREQ S>D at 200,0 next E A")
  })

  test("a neighbour that is not heard to act is sent the request again", () => {
    const net = network("gaodm-node", "SA AD", { nodes, late: { SA: 200 } })
    expect(exchange(net, "S", "D", /^[SA] > . {2}GEO_RREQ/)).toBe(lines`
      S > *  GEO_RREQ S>D at 200,0 next A
      S > A  GEO_RREQ S>D at 200,0 next A
      A > *  GEO_RREQ S>D at 200,0 next D
    `)
  })

  test("at a dead end the source floods in the end, unless strict", () => {
    const outcome = strict => {
      const net = network("gaodm-node", "SA AE SB BD", { nodes, strict, settings: { firstHops: 1 } })
      net.send("S", "D")
      return net.run(10, /drops|receives/)
    }
    expect(outcome(false)).toBe("D receives #0")
    expect(outcome(true)).toBe("S drops #0: noRoute")
  })
})

describe("places", () => {
  test("with none, it floods", () => {
    expect(exchange(network("gaodm-edge", "SA AD"), "S", "D", /^S > \*|receives/)).toBe(lines`
      S > *  RREQ S>D hops 0
      D receives #0
    `)
  })

  test("come from the settings", () => {
    const settings = { sink: idOf("D"), role: "relay", sinkX: -1234.56, sinkY: 7 }
    const placed = { A: { settings: { x: -600, y: 0 } }, D: { settings: { x: -1234.56, y: 7 } } }
    const net = network("gaodm-node", "SA AD", { nodes: placed, settings })
    expect(exchange(net, "S", "D", /^S > \*|receives/)).toBe(lines`
      S > *  GEO_RREQ S>D at -1234.56,7 next A
      D receives #0
    `)
  })

  test("come from the program", () => {
    const printed = []
    const program = packagePath("test", "multipath", "placed-program.ts")
    const links = [1, 2].map(from => ({ from, to: from + 1 }))
    const onEvent = event => event.type === "console" && printed.push(event.line)
    const { frames, delivered } = simulate(defineScenario({ duration: 10, program, links }), { onEvent })
    expect({ delivered, floods: frames.RREQ }).toEqual({ delivered: 1, floods: undefined })
    expect(frames.GEO_RREP).toBeGreaterThan(1)
    expect(printed.join("\n")).toMatch(/x and y within 20,000 km/)
  })

  test("follow a node that moves", () => {
    const net = network("gaodm-node", "SA", {
      nodes: { A: { x: 0, y: 0, waypoints: [{ t: 12, x: 120, y: 0 }] } },
    })
    net.run(3)
    expect(net.run(2, /POSITION/)).toMatch(/^A > \* {2}POSITION A>\* at 120,0$/m)
  })
})

test("countPaths gives the number and length of a discovery's paths, and changes nothing else", () => {
  const run = countPaths => {
    const links = "SA AD SB BE ED".split(" ").map(pair => ({ from: idOf(pair[0]), to: idOf(pair[1]) }))
    const placed = [..."SABED"].map(name => ({ id: idOf(name), ...nodes[name] }))
    const flows = { from: idOf("S"), to: idOf("D"), start: 3, count: 1 }
    const keys = { protocol: "gaodm-node", radio: "wavelan", engine: "native", countPaths }
    return simulate(defineScenario({ ...keys, nodes: placed, links, flows }))
  }
  expect(run(true)).toEqual({ ...run(false), paths: { perDiscovery: 2, meanHops: 2.5 } })
})
