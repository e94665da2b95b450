import { writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { describe, expect, test } from "vitest"
import { defineScenario, loadScenario } from "../../sim/scenario/load.js"
import { distanceM } from "../../sim/radio/mobility.js"
import { scratchFile } from "../support/programs.js"

const TWO_NODES = "nodes:\n  - { id: 1, x: 0, y: 0 }\n  - { id: 2, x: 90, y: 40 }\n"
const load = (text, overrides) => loadScenario(scratchFile("field.yaml", text), overrides)

test("reads every kind of entry, and fills in the defaults", () => {
  const scenario = load(`${TWO_NODES}
links: [{ from: 1, to: 2, rssi: -70, loss: 0.1, oneWay: no }]
flows: [{ from: 1, to: 2, interval: 0.1, bytes: 64, count: 500 }, { from: 2, to: all, rate: 4 }]
events:
  - { at: 30, link: { from: 1, to: 2, rssi: -90 } }
  - { at: 20, kill: 2 }
  - { at: 20, reboot: 2 }`)
  expect(scenario).toMatchObject({
    name: "field",
    seed: 1,
    link: "broadcast",
    encrypted: true,
    engine: "bytecode",
  })
  expect(scenario.nodes[1]).toEqual({ id: 2, track: [{ t: 0, x: 90, y: 40 }] })
  expect(scenario.links).toEqual([{ from: 1, to: 2, rssi: -70, loss: 0.1, oneWay: false }])
  expect(scenario.flows).toEqual([
    { from: 1, to: 2, start: 1, interval: 0.1, bytes: 64, count: 500, reliable: false },
    { from: 2, to: "all", start: 1, interval: 0.25, bytes: 32, count: Infinity, reliable: false },
  ])
  expect(scenario.events).toEqual([
    { at: 20, kill: 2 },
    { at: 20, reboot: 2 },
    { at: 30, link: { from: 1, to: 2, rssi: -90 } },
  ])
})

test("overrides outrank the file, and the radio gives what neither says", () => {
  const text = `${TWO_NODES}duration: 9\nseed: 4\nradio: espnow\n`
  expect(load(text, { duration: 5, seed: 0, radio: "wavelan" })).toMatchObject({
    duration: 5,
    seed: 0,
    link: "unicast",
    encrypted: false,
  })
  expect(load(`${TWO_NODES}radio: { base: wavelan, retries: 2 }`).radio).toMatchObject({
    name: "wavelan",
    retries: 2,
  })
})

test("files are found beside the scenario, and --movement and --traffic replace its own", () => {
  const path = scratchFile(
    "field.yaml",
    "movement: .\\moves\nprogram: all.ts\nnodes: [{ id: 1, program: sink.ts }]",
  )
  const beside = name => join(dirname(path), name)
  const placing = ids => ids.map(id => `$node_(${id}) set X_ ${id}\n$node_(${id}) set Y_ 0\n`).join("")
  for (const [name, text] of Object.entries({
    moves: placing([0, 1]),
    other: placing([1, 5]),
    "all.ts": "",
    "sink.ts": "",
  }))
    writeFileSync(beside(name), text)
  const brief = ({ nodes }) => nodes.map(node => [node.id, node.track[0].x, node.program])

  expect(brief(loadScenario(path))).toEqual([
    [0, 0, beside("all.ts")],
    [1, 1, beside("sink.ts")],
  ])
  expect(brief(loadScenario(path, { movement: beside("other") }))).toEqual([
    [1, 1, beside("sink.ts")],
    [5, 5, beside("all.ts")],
  ])
})

test("links alone name the nodes", () => {
  const { nodes } = defineScenario({ links: [{ from: 7, to: 0 }] })
  expect(nodes).toEqual([
    { id: 0, track: [] },
    { id: 7, track: [] },
  ])
})

test.each([
  ["", 60],
  ["flows: [{ from: 1, to: 2, start: 2, interval: 0.5, count: 41 }]", 32],
  ["flows: [{ from: 1, to: 2, start: 100, interval: 4, count: 10000 }]", 160],
  ["events: [{ at: 80, link: { from: 1, to: 2, rssi: -90, over: 10 } }]", 100],
  ["  - { id: 3, waypoints: [{ t: 5, x: 0, y: 0 }, { t: 99, x: 9, y: 0 }] }", 99],
])("with no duration, %j runs for %d s", (text, seconds) => {
  expect(load(TWO_NODES + text).duration).toBe(seconds)
})

describe("generators", () => {
  const roaming = {
    duration: 100,
    nodes: { generate: "random-waypoint", count: 20, width: 500, height: 300, speed: 10, pause: 2 },
    flows: { generate: "random-pairs", pairs: 5 },
  }

  test("a grid takes the ids after those before it", () => {
    const { nodes } = defineScenario({
      nodes: [
        { id: 3, x: -9, y: 0 },
        { generate: "grid", columns: 2, rows: 2, spacing: 50 },
        { id: 7, name: "far" },
      ],
    })
    expect(nodes.map(({ id, track: [{ x, y }] }) => `${id}@${x},${y}`).join(" ")).toBe(
      "3@-9,0 4@0,0 5@50,0 6@0,50 7@50,50",
    )
    expect(nodes[4].name).toBe("far")
  })

  test("movement and traffic depend on the seed, and on nothing about the protocol", () => {
    const drawn = overrides => {
      const { nodes, flows } = defineScenario(roaming, overrides)
      return { nodes, flows }
    }
    expect(drawn({ protocol: "mp-aomdv-link", radio: "wavelan", strict: true })).toEqual(drawn())
    expect(drawn({ seed: 2 }).nodes).not.toEqual(drawn().nodes)
    expect(drawn({ seed: 2 }).flows).not.toEqual(drawn().flows)
  })

  test("random waypoint pauses, then moves at its speed within its area, to the end", () => {
    for (const { track } of defineScenario(roaming).nodes) {
      expect(track.at(-1).t).toBeGreaterThanOrEqual(98)
      track.slice(1).forEach((point, leg) => {
        const [metres, seconds] = [distanceM(point, track[leg]), point.t - track[leg].t]
        expect(leg % 2 ? metres / seconds : seconds + metres).toBeCloseTo(leg % 2 ? 10 : 2)
        expect(point.x >= 0 && point.x <= 500 && point.y >= 0 && point.y <= 300).toBe(true)
      })
    }
  })

  test("connectedWithin leaves no node apart", () => {
    const spread = connectedWithin =>
      [1, 2, 3, 4, 5].map(seed => {
        const { nodes } = defineScenario({
          seed,
          nodes: { generate: "random", count: 2, width: 1000, height: 0, connectedWithin },
        })
        return distanceM(nodes[0].track[0], nodes[1].track[0])
      })
    expect(Math.max(...spread(undefined))).toBeGreaterThan(100)
    expect(Math.max(...spread(100))).toBeLessThanOrEqual(100)
  })

  test("more pairs keep the first ones, and none is drawn twice", () => {
    const flows = entry => defineScenario({ ...roaming, flows: { generate: "random-pairs", ...entry } }).flows
    expect(flows({ pairs: 9 }).slice(0, 5)).toEqual(flows({ pairs: 5 }))
    expect(new Set(flows({ pairs: 190, twoWay: true }).map(({ from, to }) => `${from}>${to}`)).size).toBe(380)
  })

  test("pairs can be chosen by distance", () => {
    const { flows, warnings } = defineScenario({
      nodes: { generate: "grid", columns: 5, spacing: 10 },
      flows: { generate: "random-pairs", pairs: 3, minDistance: 25, maxDistance: 35 },
    })
    expect(flows.map(({ from, to }) => Math.abs(from - to))).toEqual([3, 3])
    expect(warnings).toEqual([expect.stringContaining("only 2 pairs")])
  })

  test("sensors take even turns to report to a sink", () => {
    const { flows } = defineScenario({
      nodes: { generate: "grid", columns: 5, spacing: 10 },
      flows: { generate: "to-sink", to: 2, interval: 8 },
    })
    expect(flows.map(flow => flow.from)).toEqual([0, 1, 3, 4])
    expect(flows.map(flow => flow.start).sort()).toEqual([1, 3, 5, 7])
  })
})

test.each([
  ["flows:\n  - { from: 1, to: 9 }", ":5: flows[0].to: there is no node 9; the nodes are 1, 2"],
  ["flows: { from: 1, to: 1 }", ":4: flows.to: a flow needs two different nodes"],
  [
    "flows:\n  - { from: 1, to: 2, intervall: 1 }",
    ':5: flows[0].intervall: unknown key; did you mean "interval"?',
  ],
  ["flows:\n  - { from: 1, to: 2, interval: 0 }", ":5: flows[0].interval: must be at least 0.0001"],
  ["flows:\n  - { from: 1, to: 2, count: 1.5 }", ":5: flows[0].count: expected a whole number"],
  ["flows:\n  - { from: 1, to: 2, bytes: 70000 }", ":5: flows[0].bytes: must be at most 65535"],
  [
    "flows:\n  - { from: 1, to: 2, rate: 1000 }\nduration: 99999",
    ":4: flows: 99998000 messages in 99999 s are more",
  ],
  ["events:\n  - { at: -1, kill: 1 }", ":5: events[0].at: must be at least 0, found -1"],
  ["events:\n  - { at: 1, kill: 3 }", ":5: events[0].kill: there is no node 3"],
  ["events:\n  - { at: 1, kill: 1, reboot: 2 }", ":5: events[0]: an event takes exactly one of"],
  [
    "links:\n  - { from: 1, to: 2 }\n  - { from: 2, to: 1 }",
    ":6: links[1]: the link from 2 to 1 is given twice",
  ],
  ["links:\n  - { from: 1, to: 2, loss: 10 }", ":5: links[0].loss: must be at most 1, found 10"],
  ["  - { id: 2, x: 1, y: 1 }", ":4: nodes[2].id: node 2 is listed twice"],
  ["  - { id: 3 }", ":4: nodes[2]: node 3 has no position"],
  ["  - { id: 65535, x: 1, y: 1 }", ":4: nodes[2].id: must be at most 65534"],
  ["  - { generate: gird }", ':4: nodes[2].generate: "gird" is not known; did you mean "grid"?'],
  [
    "  - { generate: grid, columns: 2000, rows: 2000, spacing: 1 }",
    "4000002 nodes are more than the limit of 2000",
  ],
  ["protocol: mp-aomdw", ':4: protocol: "mp-aomdw" is not known; did you mean "mp-aomdv"?'],
  ["radio:\n  sigmaDB: 3", ':5: radio.sigmaDB: unknown key; did you mean "sigmaDb"?'],
  ["traffic: lost.tcl", ":4: traffic: no such file"],
  ["settings:\n  heartbeatms: 500", ':5: settings.heartbeatms: unknown setting; did you mean "heartbeatMs"?'],
  [
    "  - { id: 3, x: 0, y: 0, settings: { channel: 99 } }",
    ":4: nodes[2].settings.channel: must be a whole number",
  ],
  ["version: 2", ":4: version: this file is of a later version"],
])("%j is refused", (text, message) => {
  expect(() => load(TWO_NODES + text)).toThrow(message)
})
