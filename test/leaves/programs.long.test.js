import { describe, expect, test } from "vitest"
import { measureLeaves } from "../../benchmarks/leaves.js"
import { packagePath } from "../../files/package.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { keptOutlet } from "../gateway/stand-ins.js"
import { chain, Network, range } from "../support/network.js"

test("leaves lose no reading while relays reboot and one dies, at under 5 mC a wake", () => {
  const { summary, taken, delaysS, floods, wakesMc, orphanMa } = measureLeaves(600, 6)
  expect(summary).toMatchObject({ crashes: [], duplicates: 0, corrupted: 0 })
  expect({ taken, arrived: delaysS.length, floods }).toEqual({ taken: 60, arrived: 60, floods: 0 })
  for (const wakes of wakesMc) expect(wakes.toSorted((a, b) => a - b)[wakes.length >> 1]).toBeLessThan(5)
  expect(orphanMa).toBeLessThan(0.5)
})

describe("a user's program", () => {
  function sleeper(keys) {
    const program = packagePath("test", "leaves", "sleeper.ts")
    const nodes = [
      { id: 1, settings: { role: "sink" } },
      { id: 2, program, ...keys },
    ]
    return new Network({ duration: 94_000, nodes, links: chain([1, 2]) })
  }

  test("keeps its clock, its sensor and its parent through sleeps of a second to a day", () => {
    const network = sleeper()
    network.runUntil(30)
    network.send(1, 2, "hello", { reliable: true })
    network.runSoundly()
    const [first, ...others] = ["1", "1", "60", "2400", "4800", "86400", "1", "86400"].map(
      s => `2: 21.5 before ${s}`,
    )
    expect(network.console(1).filter(line => line !== "2: got hello")).toEqual([first, ...others])
    expect(network.of("console", ({ line }) => line === "2: got hello")[0].timeUs).toBeLessThan(70e6)
    expect(network.console(2)).toEqual([])
    expect(network.board(2).chip.power.awakeUs).toBeLessThan(6e6)
  })

  test("may send at once, beside a leaf that it cannot hear, and the summary names its parent's protocol", () => {
    const program = packagePath("test", "leaves", "early-sender.ts")
    const network = new Network({
      duration: 4,
      nodes: [{ id: 1, settings: { role: "sink" } }, { id: 2 }, { id: 3, program }, { id: 4, program }],
      links: [1, 3, 4].map(to => ({ from: 2, to })),
    })
    expect(network.runSoundly()).toMatchObject({ sent: 4, delivered: 4, protocol: "mp-aomdv" })
  })

  test("only waits on the first release's bridge, and says so once", () => {
    const network = sleeper({ bridge: "first" })
    network.runSoundly(70)
    expect(network.console(1)).toHaveLength(4)
    expect(network.console(2)).toEqual([expect.stringContaining("cannot sleep")])
  })
})

test("a gateway holds commands for leaves, through their parent's death, and calls only a dead leaf offline", async () => {
  const ids = range(10, 12)
  const settings = { leaf: true, sensors: "sht30", reportMs: 200_000 }
  const scenario = defineScenario({
    duration: 1500,
    nodes: [
      ...[1, 2, 3].map(id => ({ id, settings: { role: "relay" } })),
      ...ids.map(id => ({ id, settings })),
    ],
    links: [
      ...chain([2, 1, 3]),
      ...ids.flatMap(id => [
        { from: 2, to: id },
        { from: 3, to: id, rssi: -80 },
      ]),
    ],
    events: [
      { at: 420, kill: 10 },
      { at: 840, kill: 2 },
    ],
  })
  const line = new SimulatedLine(scenario, 1, ProgramKind.Gateway, Infinity)
  const outlet = keptOutlet()
  const gateway = new Gateway(new Board(line, ProgramKind.Gateway), outlet, { notice() {} })
  const scheduler = line.simulation.scheduler
  const commandAt = (seconds, node, id, payload = Buffer.from(id)) =>
    scheduler.at(seconds * 1e6, () => gateway.command({ node, id, payload }))
  for (const node of ids) for (const id of ["a", "b"]) commandAt(430, node, id)
  commandAt(841, 11, "c")
  for (const bytes of [4096, 0]) commandAt(1100, 11, `${bytes} bytes`, Buffer.alloc(bytes))
  const startMs = line.now()
  await gateway.run(new AbortController().signal)

  const results = outlet
    .of("result")
    .map(event => ({ ...event, at: (Date.parse(event.time) - startMs) / 1000 }))
  const resultsOf = node => results.filter(result => result.node === node)
  expect(resultsOf(10).map(({ error }) => error)).toEqual(["timeout", "not sent: the leaf has not woken"])
  expect(resultsOf(11)).toMatchObject([
    { id: "a", ok: true },
    { id: "b", ok: true },
    { id: "c", ok: true },
    { id: "4096 bytes", ok: true },
    { id: "0 bytes", ok: true },
  ])
  for (const node of ids.slice(2)) {
    expect(resultsOf(node)).toMatchObject([
      { id: "a", ok: true },
      { id: "b", ok: true },
    ])
    expect(resultsOf(node)[1].at).toBeLessThan(430 + 205)
  }
  const offline = outlet.of("state").filter(({ node, online }) => node >= 10 && !online)
  expect(offline.map(({ node }) => node)).toEqual([10])
  expect(outlet.of("message").at(-1)).toMatchObject({
    values: { temperature: 21.5 },
    units: { temperature: "°C" },
  })
  expect(line.simulation.finish().crashes).toEqual([])
})
