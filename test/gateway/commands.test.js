import { expect, test } from "vitest"
import { defineScenario } from "../../sim/scenario/load.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { keptOutlet } from "./stand-ins.js"

const from = (first, count) => Array.from({ length: count }, (_, i) => first + i)
const LIVE = [2, 3, 4]

/** Sends each of `rounds`, by its second, and gives each node's last result and the seconds that it took. */
async function resultsOf(scenario, rounds, bytes = 3) {
  const line = new SimulatedLine(
    defineScenario({ settings: { role: "relay" }, ...scenario }),
    1,
    ProgramKind.Gateway,
    Infinity,
  )
  const outlet = keptOutlet()
  let sentMs
  const sender = gateway => ({
    tick() {
      const nodes = rounds[line.simulation.now] ?? []
      if (nodes.length > 0) sentMs = gateway.now()
      for (const node of nodes)
        gateway.command({ node, payload: Buffer.alloc(bytes.call ? bytes(node) : bytes) })
    },
  })
  const gateway = new Gateway(new Board(line, ProgramKind.Gateway), outlet, {
    features: [sender],
    notice() {},
  })
  await gateway.run(new AbortController().signal)
  expect(line.simulation.finish().crashes).toEqual([])
  expect(outlet.of("result")).toHaveLength(Object.values(rounds).flat().length)
  return new Map(
    outlet
      .of("result")
      .map(({ node, error, time }) => [node, { error, seconds: (Date.parse(time) - sentMs) / 1000 }]),
  )
}

const linksTo = nodes => nodes.map(to => ({ from: 1, to, rssi: -60 }))

test.each([
  [16, 3, 4],
  [16, 2000, 5],
  [60, 3, 10],
])(
  "%i dead nodes, with commands of %i bytes, keep live ones waiting under %i s",
  async (count, bytes, limit) => {
    const dead = from(101, count)
    const results = await resultsOf({ duration: 45, links: linksTo(LIVE) }, { 2: [...dead, ...LIVE] }, bytes)
    for (const node of LIVE) {
      expect(results.get(node).error).toBeUndefined()
      expect(results.get(node).seconds).toBeLessThan(limit)
    }
    expect(new Set(dead.map(node => results.get(node).error))).toEqual(new Set(["noRoute"]))
  },
)

test("nor do short commands for dead nodes keep out the longest for a live one", async () => {
  const results = await resultsOf({ duration: 6, links: linksTo(LIVE) }, { 2: [...from(101, 8), 2] }, node =>
    node === 2 ? 4096 : 3,
  )
  expect(results.get(2).error).toBeUndefined()
})

test("a board that is flooded with messages, long and short, still takes long commands, and keeps its heap", async () => {
  const flows = [
    ...[5, 6, 7, 8].map(from => ({ from, to: 1, interval: 0.05, bytes: 200, start: 3 })),
    { from: 9, to: 1, interval: 6, bytes: 4096, reliable: true },
  ]
  const scenario = { duration: 45, links: linksTo([...LIVE, ...from(5, 5)]), flows }
  const results = await resultsOf(scenario, { 4: LIVE, 8: [2, 101] }, 4096)
  expect(LIVE.map(node => results.get(node).error)).toEqual([undefined, undefined, undefined])
})

test.each([[LIVE], [["all"]]])(
  "nodes that die while the board still has routes to them do not hold up %j",
  async live => {
    const doomed = from(11, 12)
    const scenario = {
      duration: 20,
      links: linksTo([...doomed, ...LIVE]),
      events: doomed.map(kill => ({ at: 7.5, kill })),
    }
    const results = await resultsOf(scenario, { 2: doomed, 8: doomed, 9: live })
    for (const node of live) {
      expect(results.get(node).error).toBeUndefined()
      expect(results.get(node).seconds).toBeLessThan(8)
    }
  },
)
