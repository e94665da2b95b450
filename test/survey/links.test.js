import { describe, expect, test } from "vitest"
import { readLinkHistory } from "../../tools/survey/read/link-history.js"
import { formatLogRow, LOG_HEADER } from "../../tools/survey/log-format.js"
import { replayLinks } from "../../tools/survey/replay/replay.js"
import { deliveryChance } from "../../sim/radio/propagation.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { mpmesh, needPublicData, scratchFile } from "../support/programs.js"
import { saved } from "./logs.js"

const K7 = `{"location": "shed", "node_count": 4, "channels": [11, 12], "start_date": "2025-03-01T10:00:00.0"}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2025-03-01T10:00:00.0,0,1,11,-60.5,1.0,100
2025-03-01T10:00:02.0,0,2,11,-96.0,0.25,100
2025-03-01T10:00:10.0,1,0,11,-62.0,0.9,100
2025-03-01T10:00:20.0,3,0,12,-70.0,1.0,100
2025-03-01T10:05:00.0,0,1,11,-65.0,0.8,100
`
const historyOf = (content, channel) => readLinkHistory(saved({ "links.k7": content })[0], channel)
const stepsOf = (history, from, to) =>
  history.links.find(link => link.from === from && link.to === to)?.steps.map(step => Object.values(step))
const logOf = rows =>
  LOG_HEADER +
  rows
    .map(([seconds, sender, receiver, rssiDbm, heard, lost]) =>
      formatLogRow({ timeMs: 1000 * seconds, sender, receiver, rssiDbm, heard, lost, channel: 1 }),
    )
    .join("")

describe("a K7 trace", () => {
  test("gives the busiest channel's links, and every channel's nodes", async () => {
    const history = await historyOf(K7)
    expect(history.nodes.map(node => node.id)).toEqual([0, 1, 2, 3])
    expect(stepsOf(history, 0, 1)).toEqual([
      [0, -60.5, 1],
      [300, -65, 0.8],
    ])
    expect(stepsOf(history, 3, 0)).toBeUndefined()
    expect(history.warnings).toEqual([expect.stringContaining("this is channel 11")])
    expect(stepsOf(await historyOf(K7, 12), 3, 0)).toEqual([[0, -70, 1]])
    await expect(historyOf(K7, 13)).rejects.toThrow("no rows on channel 13, only on 11, 12")
  })

  test("has a link fall silent when a burst leaves it no row", async () => {
    expect(stepsOf(await historyOf(K7), 0, 2)).toEqual([
      [0, -96, 0.25],
      [300, NaN, 0],
    ])
  })

  test("has a sender fall silent when it misses its turn", async () => {
    const rows = ["0,0,1", "10,1,0", "20,2,0", "300,0,1", "310,1,0", "600,0,1"].map(
      row => `${row},11,-60,1,100\n`,
    )
    const history = await historyOf(K7.split(/^2025/m)[0] + rows.join(""))
    expect(stepsOf(history, 2, 0)).toEqual([
      [20, -60, 1],
      [310, NaN, 0],
    ])
  })

  test("may have been through a spreadsheet", async () => {
    const { nodes } = await historyOf("src,dst,rssi\n1.00E+00,002,-70\n2.0,１,-70\nn/a,1,-70\n")
    expect(nodes).toEqual([{ id: 1 }, { id: 2 }])
  })

  test("may name its nodes by address", async () => {
    const { nodes } = await historyOf("datetime,src,dst,mean_rssi,pdr\n0,05-43-a1,05-43-b2,-70,1\n")
    expect(nodes).toEqual([
      { id: 1, name: "05-43-a1" },
      { id: 2, name: "05-43-b2" },
    ])
  })

  test("from the Grenoble testbed has 50 nodes", async context => {
    const history = await readLinkHistory(needPublicData(context, "links/grenoble.k7.gz"))
    expect(history.nodes).toHaveLength(50)
    expect(new Set(history.links.flatMap(({ from, to }) => [from, to])).size).toBe(50)
    expect(history.warnings).toEqual([expect.stringContaining("16 channels")])
  })
})

describe("our own log", () => {
  test("of a walk is pooled into steps, and taken to hold both ways", async () => {
    const heard = Array.from({ length: 8 }, (_, i) => [i, 2, 1, -70 - (i % 2) * 2, 1, 0])
    const history = await historyOf(
      logOf([...heard, [8, 2, 1, undefined, 0, 2], [10, 2, 1, undefined, 0, 10]]),
    )
    const steps = [
      [0, -71, 0.8],
      [10, NaN, 0],
    ]
    expect([stepsOf(history, 2, 1), stepsOf(history, 1, 2)]).toEqual([steps, steps])
    expect(history.warnings).toEqual([expect.stringContaining("alike both ways")])
  })

  test("of a site keeps a one-way link, and a late one absent until it was heard", async () => {
    const history = await historyOf(
      logOf([
        [100, 3, 1, -80, 20, 0],
        [0, 2, 1, -70, 20, 0],
        [3, 1, 2, -71, 20, 0],
      ]),
    )
    expect(stepsOf(history, 1, 3)).toBeUndefined()
    expect(stepsOf(history, 3, 1)).toEqual([
      [0, NaN, 0],
      [100, -80, 1],
    ])
  })
})

describe("a replay", () => {
  const scenario = duration => defineScenario({ duration }, { measuredNodes: [0, 1] })

  test("delivers what was measured, with the radio's own losses counted once", async () => {
    const { links, radio, nodes } = replayLinks(scenario(60), await historyOf(K7))
    const weak = links.find(link => link.to === 2)
    expect(deliveryChance(radio, weak.rssi) * (1 - weak.loss)).toBeCloseTo(0.25, 9)
    expect(links.every(link => link.oneWay)).toBe(true)
    expect(nodes).toHaveLength(4)
  })

  test("plays the part of the log that the run covers", async () => {
    const history = await historyOf(K7)
    expect(replayLinks(scenario(60), history).events).toEqual([])
    expect(replayLinks(scenario(60), history, 280).events).toMatchObject([
      { at: 20, link: { from: 0, to: 1, rssi: -65 } },
      { at: 20, link: { from: 0, to: 2, loss: 1 } },
    ])
    expect(() => replayLinks(scenario(60), history, 301)).toThrow("300 s long")
  })
})

describe("mpmesh sim --links", () => {
  const summaryOf = (...args) => JSON.parse(mpmesh(["sim", ...args, "--json"]).stdout)

  test("carries messages for as long as the log had the link", () => {
    const both = (seconds, rssiDbm, heard) =>
      [1, 2].map(id => [seconds, id, 3 - id, rssiDbm, heard, 20 - heard])
    const log = scratchFile("log.csv", logOf([...both(0, -60, 20), ...both(10, undefined, 0)]))
    const scenario = scratchFile(
      "run.yaml",
      "duration: 20\nflows: [{ from: 2, to: 1, start: 0.5, interval: 1 }]",
    )
    expect(summaryOf(scenario, "--links", log, "--engine", "native")).toMatchObject({
      sent: 20,
      delivered: 10,
    })
  })
})
