// The MP-AOMDV paper, section by section, on real VMs. Its figures are lost, so the MPs here are ones that fit its text.
//
//        A     F
//       / \   / \
//      S-B-E-+   D
//       \     \ /|
//        \     G |
//         C-----H

import { describe, expect, test } from "vitest"
import { lines, Transcript } from "../support/transcript.js"

const FIGURE_1 = {
  SA: 0.2,
  SB: 0.1,
  SC: 0.1,
  AE: 0.2,
  BE: 0.1,
  EF: 0.2,
  EG: 0.15,
  CH: 0.1,
  FD: 0.15,
  GD: 0.1,
  HD: 0.1,
}
const LINK_DISJOINT = { protocol: "mp-aomdv-link" }

/** Frames on different paths interleave by chance, so a transcript is compared in the order of its senders. */
const bySender = text => text.split("\n").sort().join("\n")

/**
 * The example after S's discovery. The paper's radio never collides, and it fixes whose copy E forwards; here
 * jitter decides both, so this takes the first seed on which every copy is heard and E forwards `first`'s.
 */
function discovered(first, links = FIGURE_1, scenario = {}) {
  for (let seed = 1; seed <= 200; seed++) {
    const trial = new Transcript(links, { ...scenario, seed, engine: "native" })
    const bursts = []
    trial.simulation.listen(({ transmission }) => transmission?.to === 0xffff && bursts.push(transmission))
    trial.send("S", "D")
    const forwarded = trial.run(1, /^E > \*/).includes(`via ${first}`)
    if (!forwarded || bursts.some((burst, i) => bursts[i + 1]?.timeUs < burst.timeUs + burst.durationUs))
      continue
    const network = new Transcript(links, { ...scenario, seed })
    network.send("S", "D")
    return { network, discovery: bySender(network.run(1, /RRE[QP]/)) }
  }
  throw new Error("no seed gives that order")
}

/** S keeps sending, a message a second. */
function sendFor(network, seconds, only) {
  const steps = Array.from({ length: seconds }, () => {
    network.send("S", "D")
    return network.run(1, only)
  })
  return steps.filter(Boolean).join("\n")
}

describe("III-A, node-disjoint paths", () => {
  test("E forwards one copy, and D answers once for each neighbour of S", () => {
    const { network, discovery } = discovered("A")
    expect(discovery).toBe(lines`
      A > *  RREQ S>D via A hops 1 mp 0.2
      A > S  RREP D>S via F hops 3 mp 0.006
      B > *  RREQ S>D via B hops 1 mp 0.1
      C > *  RREQ S>D via C hops 1 mp 0.1
      C > S  RREP D>S via H hops 2 mp 0.01
      D > F  RREP D>S hops 0 mp 1
      D > H  RREP D>S hops 0 mp 1
      E > *  RREQ S>D via A hops 2 mp 0.04
      E > A  RREP D>S via F hops 2 mp 0.03
      F > *  RREQ S>D via A hops 3 mp 0.008
      F > E  RREP D>S via F hops 1 mp 0.15
      G > *  RREQ S>D via A hops 3 mp 0.006
      H > *  RREQ S>D via C hops 2 mp 0.01
      H > C  RREP D>S via H hops 1 mp 0.1
      S > *  RREQ S>D hops 0 mp 1`)
    expect(network.paths("S", "D")).toBe("A 0.0012, C 0.001")
  })

  test("if E has forwarded B's copy, it still moves its reverse path to A", () => {
    const { network, discovery } = discovered("B")
    expect(discovery.match(/^E .*/gm).join("\n")).toBe(lines`
      E > *  RREQ S>D via B hops 2 mp 0.01
      E > A  RREP D>S via F hops 2 mp 0.03`)
    expect(network.paths("S", "D")).toBe("A 0.0012, C 0.001")
  })

  test("a heartbeat goes out along each path, and a new one comes back from 1", () => {
    const { network } = discovered("A")
    expect(bySender(network.run(2, /HEARTBEAT/))).toBe(lines`
      A > E  HEARTBEAT S>D via F mp 0.2
      A > S  HEARTBEAT D>S mp 0.006 returning
      C > H  HEARTBEAT S>D via H mp 0.1
      C > S  HEARTBEAT D>S mp 0.01 returning
      D > F  HEARTBEAT D>S mp 1 returning
      D > H  HEARTBEAT D>S mp 1 returning
      E > A  HEARTBEAT D>S mp 0.03 returning
      E > F  HEARTBEAT S>D via F mp 0.04
      F > D  HEARTBEAT S>D via F mp 0.008
      F > E  HEARTBEAT D>S mp 0.15 returning
      H > C  HEARTBEAT D>S mp 0.1 returning
      H > D  HEARTBEAT S>D via H mp 0.01
      S > A  HEARTBEAT S>D via F mp 1
      S > C  HEARTBEAT S>D via H mp 1`)
    expect(sendFor(network, 10, /^S > A {2}HEARTBEAT/).split("\n")).toHaveLength(5)
  })

  test("when F moves away, S changes path before anything breaks, and every node learns both ways", () => {
    const { network } = discovered("A")
    network.setMp({ EF: 0.05, FD: 0.05 })
    expect(sendFor(network, 3, /^S > . {2}DATA|switches|loses|seeks|drops/)).toBe(lines`
      S switches to A for D
      S > A  DATA S>D via F 32 bytes
      S > A  DATA S>D via F 32 bytes
      S switches to C for D
      S > C  DATA S>D via H 32 bytes`)
    expect(network.paths("S", "D")).toBe("C 0.001, A 0.0001")
    expect(network.paths("E", "D")).toBe("F 0.0025")
    expect(network.paths("D", "S")).toBe("H 0.001, F 0.0001")
  })

  test("the primary yields only to a path 1.2 times as strong", () => {
    const { network } = discovered("A")
    network.setMp({ SC: 0.142 })
    sendFor(network, 4)
    expect(network.paths("S", "D")).toBe("A 0.0012, C 0.0014")
    network.setMp({ SC: 0.146 })
    sendFor(network, 4)
    expect(network.paths("S", "D")).toBe("C 0.0015, A 0.0012")
  })

  test("under MaxMin a path is as strong as its weakest link", () => {
    const { network } = discovered("A", FIGURE_1, { settings: { pathMp: "maxmin" } })
    expect(network.paths("S", "D")).toBe("A 0.15, C 0.1")
  })
})

describe("III-B, link-disjoint paths", () => {
  test("D answers each neighbour, and E gives each reply another previous hop", () => {
    const { network, discovery } = discovered("A", FIGURE_1, LINK_DISJOINT)
    expect(discovery.match(/^[DE] .*RREP.*/gm).join("\n")).toBe(lines`
      D > F  RREP D>S hops 0 mp 1
      D > G  RREP D>S hops 0 mp 1
      D > H  RREP D>S hops 0 mp 1
      E > A  RREP D>S via F hops 2 mp 0.03
      E > B  RREP D>S via G hops 2 mp 0.015`)
    expect(network.paths("S", "D")).toBe("A 0.0012, C 0.001, B 0.00015")
  })

  test("when F moves away, S moves to S-B-E-G-D, and E follows its mapping", () => {
    const { network } = discovered("A", FIGURE_1, LINK_DISJOINT)
    network.setMp({ SB: 0.2, BE: 0.2, GD: 0.2, EF: 0.05, FD: 0.05 })
    sendFor(network, 2)
    expect(network.paths("S", "D")).toBe("B 0.0012, C 0.001, A 0.0001")
    expect(sendFor(network, 1, /DATA/)).toBe(lines`
      S > B  DATA S>D via G 32 bytes
      B > E  DATA S>D via G 32 bytes
      E > G  DATA S>D via G 32 bytes
      G > D  DATA S>D via G 32 bytes`)
  })
})

describe("breaks", () => {
  test("a RERR reaches the source, which takes the next path; with one path left, heartbeats stop", () => {
    const { network } = discovered("A")
    network.cut("EF")
    expect(sendFor(network, 1, /RERR|loses|drops|seeks/)).toBe(lines`
      E loses F
      E drops #1: linkBroken
      E > A  RERR E>D
      A > S  RERR A>D`)
    expect(network.paths("S", "D")).toBe("C 0.001")
    expect(sendFor(network, 6, /HEARTBEAT|seeks|drops/)).toBe("")
  })

  test("the source discovers again only when no path is left", () => {
    const { network } = discovered("A")
    network.cut("SA")
    network.cut("SC")
    expect(sendFor(network, 1, /loses|seeks|receives/)).toBe(lines`
      S loses A
      S loses C
      S seeks D
      D receives #1`)
    expect(network.paths("S", "D")).toMatch(/^B /)
  })
})
