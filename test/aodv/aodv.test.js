// RFC 3561, section by section, on the bytecode engine.

import { describe, expect, test } from "vitest"
import { idOf, lines, Transcript } from "../support/transcript.js"

const CONTROL = /RRE|RERR|seeks|loses|drops|receives/

/** `pairs` is such as "SA AD". It starts once the nodes have been up long enough for relays to answer. */
function network(pairs, settings = {}, more = {}) {
  const links = Object.fromEntries(pairs.split(" ").map(pair => [pair, 0.5]))
  const transcript = new Transcript(links, { protocol: "aodv", settings, ...more })
  transcript.run(10)
  return transcript
}

function withRoute(pairs, settings, more) {
  const net = network(pairs, settings, more)
  net.send("S", "D")
  net.run(1)
  return net
}

describe("discovery", () => {
  test("a request floods, the reply retraces it, and the waiting packet follows", () => {
    const net = network("SA AB BD")
    net.send("S", "D")
    expect(net.run(1)).toBe(lines`
      S sends #0 to D
      S seeks D
      S > *  RREQ S>D hops 0
      A > *  RREQ S>D via A hops 1
      B > *  RREQ S>D via A hops 2
      D > B  RREP D>S hops 0
      B > A  RREP D>S via B hops 1
      A > S  RREP D>S via B hops 2
      S > A  DATA S>D via B 32 bytes
      A > B  DATA S>D via B 32 bytes
      B > D  DATA S>D via B 32 bytes
      D receives #0
    `)
  })

  test("a relay passes on only the first copy, and the destination answers only one", () => {
    const net = network("SA SB AB AC BC CD")
    net.send("S", "D")
    const senders = net
      .run(1, /RRE/)
      .split("\n")
      .map(line => line[0] + line.match(/RRE(.)/)[1])
    expect(senders.filter(sender => sender.endsWith("Q")).sort()).toEqual(["AQ", "BQ", "CQ", "SQ"])
    expect(senders.filter(sender => sender.endsWith("P"))).toHaveLength(3)
  })

  test("the ring widens from 5 hops to 7", () => {
    const net = network("SA AB BC CE EF FD")
    net.send("S", "D")
    expect(net.run(0.3, /RREQ/).match(/^./gm).join("")).toBe("SABCE")
    expect(
      net
        .run(1, /RREQ|receives/)
        .match(/^./gm)
        .join(""),
    ).toBe("SABCEFD")
  })

  test("two rings and four tries across the network, each waiting longer, and then it gives up", () => {
    const net = network("SA DE")
    net.send("S", "D")
    const seconds = Array.from({ length: 22 }, () => net.run(1, /^S.*(RREQ|drops)/))
    const when = pattern => seconds.flatMap((text, second) => (text.match(pattern) ?? []).map(() => second))
    expect(when(/RREQ/g)).toEqual([0, 0, 1, 3, 6, 12])
    expect(when(/drops #\d+: noRoute/g)).toEqual([19])
  })

  test("after a failed search, packets wait out a hold-down of 10 s", () => {
    const net = network("SA DE")
    net.send("S", "D")
    net.run(21)
    net.setMp({ AD: 0.5 })
    net.send("S", "D")
    expect(net.run(8, /RREQ|drops|receives/)).toBe("")
    expect(net.run(2, /drops|receives/)).toBe("D receives #1")
  })

  test("more packets may wait for a route than the send queue holds, and the oldest go first", () => {
    const net = network("SA DE", { queueFrames: 6 })
    for (let i = 0; i < 10; i++) net.send("S", "D")
    expect(net.run(1, /drops/)).toBe("")
    for (let i = 0; i < 60; i++) net.send("S", "D")
    expect(net.run(1, /drops/)).toMatch(/^S drops #0: noRoute\nS drops #1: noRoute/)
  })

  test("a route lasts while it is used, and expires when it is not", () => {
    const net = withRoute("SA AD")
    const seeksAfter = seconds => {
      net.run(seconds)
      net.send("S", "D")
      return net.run(0.5, /seeks|receives/).replace(/ #\d+/, "")
    }
    expect([8, 8, 11].map(seeksAfter)).toEqual(["D receives", "D receives", "S seeks D\nD receives"])
  })

  test("a neighbour that a reply cannot reach is blacklisted, so a longer two-way path wins", () => {
    const net = network("SA AB BD")
    net.simulation.apply({ link: { from: idOf("S"), to: idOf("D"), rssi: -50, oneWay: true } })
    net.send("S", "D")
    expect(net.run(2, /seeks|loses|RREP|receives/)).toBe(lines`
      S seeks D
      D loses S
      D > B  RREP D>S hops 0
      B > A  RREP D>S via B hops 1
      A > S  RREP D>S via B hops 2
      D receives #0
    `)
  })
})

describe("replies by relays", () => {
  const askFromT = settings => {
    const net = withRoute("SA TA AB BD", settings)
    net.send("T", "D")
    return net.run(1, /RREP/)
  }

  test("a relay with a fresh route answers", () => {
    expect(askFromT()).toBe(lines`
      A > T  RREP D>T via B hops 2
    `)
  })

  test("with gratuitousReplies, it tells the destination too", () => {
    expect(askFromT({ gratuitousReplies: true })).toBe(lines`
      A > T  RREP D>T via B hops 2
      A > B  RREP T>D via A hops 1
      B > D  RREP T>D via A hops 2
    `)
  })

  test("with destinationOnly, it passes the request on", () => {
    expect(askFromT({ destinationOnly: true })).toBe(lines`
      D > B  RREP D>T hops 0
      B > A  RREP D>T via B hops 1
      A > T  RREP D>T via B hops 2
    `)
  })

  test("no one answers a restarted relay with a route that leads through it", () => {
    const net = withRoute("SA AB BD SY YB")
    net.simulation.apply({ reboot: idOf("B") })
    net.run(3)
    net.send("B", "D")
    expect(net.run(1, /RREP|receives/)).toBe(lines`
      D > B  RREP D>B hops 0
      D receives #1
    `)
  })
})

describe("breaks", () => {
  test("an error goes back through the precursors, and the source's next packet finds a new route", () => {
    const net = withRoute("SA AB BC CD", { localRepair: false })
    net.cut("BC")
    net.setMp({ BD: 0.5 })
    net.send("S", "D")
    expect(net.run(1, CONTROL)).toBe(lines`
      B loses C
      B drops #1: linkBroken
      B > A  RERR B>* for D
      A > S  RERR A>* for D
    `)
    net.send("S", "D")
    expect(net.run(1, /seeks|receives/)).toBe(lines`
      S seeks D
      D receives #2
    `)
  })

  test("with several precursors, the error is one broadcast", () => {
    const net = withRoute("SA TA AB BD")
    net.send("T", "D")
    net.run(1)
    net.kill("B")
    net.send("S", "D")
    expect(net.run(1, /RERR/)).toBe(lines`
      A > *  RERR A>* for D
    `)
    expect([net.paths("S", "D"), net.paths("T", "D")]).toEqual(["no path", "no path"])
  })

  test("a relay that has lost its table reports the first packet that it cannot pass on", () => {
    const net = withRoute("SA AD")
    net.simulation.apply({ reboot: idOf("A") })
    net.run(3)
    net.send("S", "D")
    expect(net.run(1, CONTROL)).toBe(lines`
      A drops #1: noRoute
      A > S  RERR A>* for D
    `)
  })

  test("a relay near the destination repairs the route, loses nothing, and says that it is longer", () => {
    const net = withRoute("SA AB BD BE")
    net.cut("BD")
    net.setMp({ ED: 0.5 })
    net.send("S", "D")
    expect(net.run(1, /RREP|RERR|seeks|loses|drops|receives/)).toBe(lines`
      B loses D
      B seeks D
      D > E  RREP D>B hops 0
      E > B  RREP D>B via E hops 1
      B > A  RERR B>* for D repaired
      A > S  RERR A>* for D repaired
      D receives #1
    `)
    expect(net.paths("S", "D")).toMatch(/^A/)
  })

  test("when the repair fails, the error goes out after all", () => {
    const net = withRoute("SA AB BD")
    net.kill("D")
    const sendAndWait = () => {
      net.send("S", "D")
      return net.run(7, /RERR|seeks|loses/)
    }
    expect([sendAndWait(), sendAndWait()]).toEqual(["B loses D\nB seeks D", ""])
    expect(sendAndWait()).toBe(lines`
      B > A  RERR B>* for D
      A > S  RERR A>* for D
    `)
    expect(net.paths("S", "D")).toBe("no path")
  })
})

describe("HELLOs", () => {
  const HELLO = /RREP .>\*/

  test("only nodes on an active route send them, and only when asked to", () => {
    const net = withRoute("SA AD AE", { helloMs: 1000 })
    expect(new Set(net.run(5, HELLO).match(/^./gm))).toEqual(new Set("SAD"))
    net.run(5)
    expect(net.run(5, HELLO)).toBe("")
    expect(withRoute("SA AD").run(5, HELLO)).toBe("")
  })

  test("two missed HELLOs break a route that no packet has tried", () => {
    const net = withRoute("SA AB BD", { helloMs: 1000 })
    net.run(2)
    net.kill("B")
    expect(net.run(0.9, /loses/)).toBe("")
    expect(net.run(1.2, /^A.*(loses|RERR)/)).toBe(lines`
      A loses B
      A > S  RERR A>* for D
    `)
  })
})

test.each(["broadcast", "unicast"])(
  "on encrypted ESP-NOW in %s mode, a reliable message crosses three hops",
  link => {
    const net = network("SA AB BD", {}, { radio: "espnow", link })
    net.send("S", "D", { bytes: 1000, reliable: true })
    expect(net.run(5, /settles/)).toMatch(/delivered$/)
  },
)
