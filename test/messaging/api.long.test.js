// The API as programs use it, compiled by `devs build` and run on the VM.

import { describe, expect, test } from "vitest"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import { loadScenario, Simulation } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import { chain, Network, range } from "../support/network.js"
import { scratchFile } from "../support/programs.js"

/** Two paths from 1 to 4, on a radio with no noise. Nodes 8 and 9 give the two ends their orders. */
function diamond() {
  const network = new Network({
    radio: { base: "espnow", fadingDb: 0, rssiNoiseDb: 0 },
    nodes: [1, 2, 3, 4]
      .map(id => ({ id, program: packagePath("test", "messaging", "obedient.ts") }))
      .concat({ id: 8 }, { id: 9 }),
    links: [
      ...[
        [1, 2, -60],
        [2, 4, -65],
        [1, 3, -75],
        [3, 4, -80],
      ].map(([from, to, rssi]) => ({ from, to, rssi })),
      { from: 8, to: 1 },
      { from: 9, to: 4 },
    ],
  })
  network.runUntil(1)
  /** What `node` prints within `seconds` of being given an order. */
  const order = (node, words, seconds = 3) => {
    const mark = network.console(node).length
    network.send(node === 1 ? 8 : 9, node, JSON.stringify(words), { reliable: true })
    network.runFor(seconds)
    expect(network.of("crash")).toEqual([])
    return network.console(node).slice(mark)
  }
  return { network, order }
}

describe("sending and receiving", () => {
  test.each([
    ["send", 0],
    ["send", 4096],
    ["sendReliable", 0],
    ["sendReliable", 4096],
  ])("%s, %i bytes", (verb, bytes) => {
    const { network, order } = diamond()
    expect(order(1, [verb, 4, bytes])).toEqual(["done"])
    expect(network.console(4)).toEqual([`got ${bytes} from 1`])
  })

  test("a string goes as UTF-8", () => {
    const { network, order } = diamond()
    order(1, ["text", 4])
    expect(network.of("delivered").at(-1).payload.toString()).toBe("25 °C")
  })

  test("sendToAll reaches every other program, and waits its turn", () => {
    const { network, order } = diamond()
    expect(order(1, ["floods", 0, 3])).toEqual(["done"])
    for (const node of [2, 3]) expect(network.console(node)).toEqual(Array(3).fill("got 1 from 1 to all"))
  })

  test("receive gives undefined when its time is up", () => {
    const { network, order } = diamond()
    expect(order(1, ["receive", 0, 2000], 1.9)).toEqual([])
    network.runFor(1)
    expect(network.console(1)).toEqual(["undefined"])
  })

  test("a loop of sends is slowed to what the queue can take", () => {
    const { network, order } = diamond()
    order(1, ["send", 2, 0])
    expect(order(1, ["stream", 2, 200], 10)).toEqual(["done"])
    expect(network.console(2)).toHaveLength(201)
  })

  test("more reliable sends at once than there is room for all wait their turn", () => {
    const { network, order } = diamond()
    expect(order(1, ["sendReliable", 4, 100, 25], 6)).toEqual(Array(25).fill("done"))
    expect(network.console(4)).toHaveLength(25)
  })

  test("a program that is slow to read holds reliable senders back, and loses nothing", () => {
    const { network, order } = diamond()
    order(4, ["sleep", 0, 6000], 1)
    expect(order(1, ["sendReliable", 4, 10, 12], 4)).toHaveLength(8)
    network.runFor(8)
    expect([network.console(1), network.console(4)]).toEqual([
      Array(12).fill("done"),
      Array(12).fill("got 10 from 1"),
    ])
  })
})

describe("a failure can be caught, with its reason", () => {
  test.each([
    [["send", 4, 4097], "tooLarge", 1],
    [["sendReliable", 4, 4097], "tooLarge", 1],
    [["sendToAll", 0, 208], "tooLarge", 1],
    [["beacon", 0, 221], "tooLarge", 1],
    [["send", 1, 1], "badTarget", 1],
    [["send", -1, 1], "badTarget", 1],
    [["send", 1.5, 1], "badTarget", 1],
    [["send", "4", 1], "badTarget", 1],
    [["sendReliable", 65535, 1], "badTarget", 1],
    [["ping", 1], "badTarget", 1],
    [["ping", 99], "noRoute", 6],
    [["sendReliable", 99, 1], "noRoute", 31],
  ])("%j: %s", (words, reason, seconds) => {
    expect(diamond().order(1, words, seconds)).toEqual([`MeshError ${reason} ${reason}`])
  })

  test("on time, while the radio's socket stays closed", () => {
    const { network, order } = diamond()
    order(1, ["sendReliable", 99, 1], 1)
    network.apply({ radio: { node: 1, fault: "close", for: 100 } })
    network.runFor(30)
    expect(network.console(1)).toContain("MeshError noRoute noRoute")
  })

  test("when there is no room for five seconds, and every other send still gets its verdict", () => {
    const lines = diamond().order(1, ["sendReliable", 99, 1, 12], 31)
    expect(lines.map(line => line.split(" ")[1])).toEqual([
      ...Array(4).fill("queueFull"),
      ...Array(8).fill("noRoute"),
    ])
  })
})

test("starting the mesh a second time is an error, and the first goes on", () => {
  const { order } = diamond()
  expect(order(1, ["start"])).toEqual(["another error"])
  expect(order(1, ["sendReliable", 4, 1])).toEqual(["done"])
})

describe("looking at the network", () => {
  test("ping gives the round trip, and fails once the node is gone", () => {
    const { network, order } = diamond()
    const roundTripMs = Number(order(1, ["ping", 4]))
    expect(roundTripMs).toBeGreaterThan(8)
    expect(roundTripMs).toBeLessThan(100)
    network.apply({ kill: 4 })
    expect(order(1, ["ping", 4], 21).join()).toMatch(/^MeshError (timeout|noRoute)/)
  })

  test("traceroute shows each hop's RSSI on each stored path, and routes and neighbours agree", () => {
    const { order } = diamond()
    const hop = (id, rssiDbm) => ({ id, rssiDbm })
    expect(JSON.parse(order(1, ["traceroute", 4]))).toEqual([
      [hop(2, -60), hop(4, -65)],
      [hop(3, -75), hop(4, -80)],
    ])
    const { paths } = JSON.parse(order(1, ["route", 4]))
    expect(paths).toMatchObject([2, 3].map(nextHop => ({ nextHop, hops: 2 })))
    expect(paths[0].mp).toBeGreaterThan(paths[1].mp)
    expect(JSON.parse(order(1, ["neighbour", 3]))).toMatchObject(hop(3, -75))
  })

  test("counters count, and settings can be overridden", () => {
    const { order } = diamond()
    order(1, ["send", 4, 1, 2])
    order(1, ["send", 4, 5000])
    expect([...order(1, ["count"]), ...order(1, ["settings"])]).toEqual(["2 3 1", "1 1234"])
  })

  test("a beacon reaches the neighbours, and no further", () => {
    const { network, order } = diamond()
    order(1, ["beacon", 0, 0])
    expect([2, 3, 4].map(node => network.console(node))).toEqual([
      ["beacon 1 here -60"],
      ["beacon 1 here -75"],
      [],
    ])
  })
})

describe("the example programs", () => {
  test("hello.ts reports to node 1", () => {
    const network = new Network({
      program: packagePath("examples", "programs", "hello.ts"),
      links: chain(range(1, 4)),
    })
    network.runSoundly(19)
    expect(
      network
        .console(1)
        .map(line => line[0])
        .sort()
        .join(""),
    ).toBe("223344")
  })

  test("diagnose.ts sees two paths, then one, then none", () => {
    const lines = []
    const onEvent = event => event.type === "console" && lines.push(event.line.replace(/ \(-\d+ dBm\)/g, ""))
    new Simulation(loadScenario(packagePath("examples", "diagnose.yaml")), { onEvent }).run()
    expect(lines.filter(line => /^(path|cannot)/.test(line))).toEqual([
      "path: 2, 4",
      "path: 3, 4",
      "path: 3, 4",
      "cannot reach 4: noRoute",
    ])
  })
})

test("a program that does not compile is reported by its own path and line", () => {
  const program = scratchFile(
    "typo.ts",
    'import { startMesh } from "mp-aomdv"\nconst mesh = await startMesh()\nmesh.sned(1)\n',
  )
  expect(() => compileProgram(program)).toThrow(new RegExp(`\\n${program}\\(3,6\\).*sned`))
})
