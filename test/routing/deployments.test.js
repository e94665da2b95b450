// Small shapes of the deployments that deployments.long.test.js has at full size.

import { describe, expect, test } from "vitest"
import { chain, Network, range } from "../support/network.js"
import { hall, hubOut, longLine, sameInstant, sendInTurn, sinkField } from "./deployments.js"

describe("a controller that sends to each of 24 lamps in turn", () => {
  const scattered = range(1, 24).map(i => (i * 7) % 25)

  test.each([
    ["in one room", 10, range(1, 24), {}],
    ["over several hops, in no order", 120, scattered, {}],
    ["over several hops, and awaits each receipt", 120, range(1, 24), { reliable: true }],
  ])("%s, reaches all with a few floods", (_, spacing, lamps, options) => {
    const network = hall(5, spacing)
    network.runUntil(5)
    sendInTurn(network, lamps, options)
    const { sent, delivered, frames } = network.runSoundly(network.now + 4)
    expect([sent, delivered]).toEqual([24, 24])
    expect(frames.RREQ / 25).toBeLessThan(8)
  })
})

describe("dead nodes delay nobody else", () => {
  test("that is sought after thirty of them", () => {
    const network = new Network({ engine: "native", links: chain(range(0, 4)) })
    network.runUntil(4)
    const seek = targets =>
      network.board(0).firmware.act(({ router }) => targets.forEach(id => router.discovery.seek(id)))
    for (let round = 0; round < 40; round++) {
      seek(range(1, 30).map(i => 100 * i))
      network.runFor(0.2)
    }
    network.send(0, 3, "off", { reliable: true })
    network.runSoundly(network.now + 1)
    expect(network.verdicts()).toEqual(["delivered"])
  })

  test("when their routes were good until a moment ago", () => {
    const network = new Network({ engine: "native", links: range(1, 15).map(to => ({ from: 0, to })) })
    network.runUntil(4)
    sendInTurn(network, range(1, 15), { reliable: true })
    for (const id of range(1, 14)) network.apply({ kill: id })
    for (const id of range(1, 15)) network.send(0, id, "off", { reliable: true })
    network.runSoundly(network.now + 3)
    expect(network.of("delivered", event => event.node === 15)).toHaveLength(2)
  })
})

describe("a sink that was off", () => {
  test("takes every reading that was still pending at its return", () => {
    const events = [
      { at: 20, kill: 0 },
      { at: 80, reboot: 0 },
    ]
    const network = sinkField(3, 3, 140, { to: 0, interval: 10, stop: 110 }, { events })
    network.runSoundly(120)
    expect(range(0, 8).flatMap(flow => network.missing(flow, 56))).toEqual([])
    expect(network.verdicts()).not.toContain("receiverRestarted")
  })

  const briefOutage = interval =>
    new Network({
      engine: "native",
      links: chain([1, 2, 0]),
      flows: { from: 1, to: 0, start: 2, stop: 13, interval, reliable: true },
      events: [
        { at: 9.9, kill: 0 },
        { at: 19, reboot: 0 },
      ],
    })

  test("takes even the message that found it dead, since a heartbeat went ahead", () => {
    expect(briefOutage(4).runSoundly(30)).toMatchObject({ sent: 3, delivered: 3 })
  })

  test("refuses only a message that came the moment after it was last heard, and so may have reached it", () => {
    const network = briefOutage(1)
    network.runSoundly(30)
    expect(network.missing(0)).toEqual([10])
  })
})

test("a sink hears from three times as many senders as its table holds", () => {
  const network = sinkField(5, 5, 120, { to: 12, interval: 30, stop: 61 }, { settings: { maxSenders: 8 } })
  expect(network.runSoundly(70)).toMatchObject({ sent: 48, delivered: 48, confirmed: 48 })
})

test("a hub sends to more spokes than it has routes for", () => {
  const { sent, delivered } = hubOut(24, 21, { settings: { maxRoutes: 16 } }).runSoundly(24)
  expect([sent, delivered]).toEqual([96, 96])
})

test("most of a hub's full table goes on serving, though it sends to its spokes in turn", () => {
  const network = hubOut(24, 41, { settings: { maxRoutes: 18 } })
  const { sent } = network.runSoundly(44)
  expect(network.of("discovery").length).toBeLessThan(0.6 * sent)
})

test("a link that loses frames is tried again at once, and not waited for as if it were busy", () => {
  const ratios = range(1, 6).map(seed => {
    const flows = { from: 0, to: 4, start: 2, stop: 22, rate: 5, bytes: 200 }
    const links = chain(range(0, 5), { rssi: -70, loss: 0.4 })
    return new Network({ engine: "native", seed, links, flows }).runSoundly(26).deliveryRatio
  })
  expect(ratios.reduce((sum, ratio) => sum + ratio) / ratios.length).toBeGreaterThan(0.7)
})

test("a burst from 24 sensors at one instant drains", () => {
  expect(sameInstant(5, 35).runSoundly(40)).toMatchObject({ sent: 48, delivered: 48 })
})

test("a flood reaches every board of a line whose hops fade in and out", () => {
  const { flows } = longLine(16, { to: "all", count: 10 }, 1).runSoundly(25)
  expect(flows[0].receptions).toBe(150)
})

test("a flood waits for a neighbour that is seldom heard, if it is the one way on", () => {
  const links = [...chain([0, 1, 2]), { from: 0, to: 2 }, { from: 2, to: 3, rssi: -97.5 }, { from: 3, to: 4 }]
  const flows = { from: 0, to: "all", start: 10, count: 50 }
  const summary = new Network({ engine: "native", links, flows }).runSoundly(70)
  expect(summary.flows[0].receptions / 200).toBeGreaterThan(0.95)
})

test("floods among thirty neighbours leave room for a flow", () => {
  const flows = [
    { from: 1, to: 2, start: 6, interval: 0.1, stop: 12 },
    { from: 0, to: "all", start: 8, interval: 1, count: 3 },
  ]
  const summary = new Network({
    engine: "native",
    nodes: { generate: "grid", columns: 6, rows: 5, spacing: 10 },
    flows,
  }).runSoundly(14)
  expect(summary.flows).toMatchObject([{ sent: 60, delivered: 60 }, { receptions: 3 * 29 }])
  expect(summary.flows[0].longestGapMs).toBeLessThan(400)
})
