// Reports as the simulator's flows make them, on the native engine.

import { describe, expect, test } from "vitest"
import { defineScenario } from "../../sim/index.js"
import { PROTOCOLS } from "../../sim/protocols.js"
import { MAX_UPTIME_MS } from "../../src/node.js"
import { FrameAt, SEALED } from "../../src/wire/frame.js"
import { Kind } from "../../src/wire/packets.js"
import { chain, Network, range } from "../support/network.js"

const network = keys => new Network({ engine: "native", ...keys })
const reports = (from, to, keys) => ({ from, to, report: true, ...keys })
const isKind = (kind, { payload }) => (payload[FrameAt.Kind] & ~SEALED) === kind
const timeErrorsMs = run =>
  run.of("delivered").map(event => Math.abs(event.takenUs - event.message.offeredUs) / 1000)
const gatewaysUsed = (run, from, until) => [
  ...new Set(
    run.of("delivered", ({ timeUs }) => timeUs > from * 1e6 && timeUs < until * 1e6).map(({ node }) => node),
  ),
]

function expectAll(run, count, until) {
  expect(run.runSoundly(until)).toMatchObject({
    sent: count,
    delivered: count,
    confirmed: count,
    conflictingIds: [],
  })
  expect(Math.max(...timeErrorsMs(run))).toBeLessThan(1000)
}

describe("an outage loses nothing that fits the backlog", () => {
  const flows = [reports(3, 0, { start: 10, interval: 6, count: 100 })]
  test.each([
    [
      "of the gateway",
      [
        { at: 5, kill: 0 },
        { at: 620, reboot: 0 },
      ],
    ],
    [
      "of a relay",
      [
        { at: 5, kill: 1 },
        { at: 620, reboot: 1 },
      ],
    ],
    [
      "of a link",
      [
        { at: 5, link: { from: 2, to: 3, loss: 1 } },
        { at: 620, link: { from: 2, to: 3, loss: 0 } },
      ],
    ],
  ])("%s", (_, events) => {
    const run = network({ links: chain([0, 1, 2, 3]), flows, events })
    expectAll(run, 100, 680)
    expect(run.nextDelivery(0, 0)).toBeGreaterThan(620)
  })

  test("and then only the oldest", () => {
    const run = network({
      links: chain([0, 1]),
      flows: [reports(1, 0, { start: 10, count: 150 })],
      events: [
        { at: 5, kill: 0 },
        { at: 170, reboot: 0 },
      ],
    })
    expect(run.runSoundly(200)).toMatchObject({ delivered: 107, drops: { queueFull: 43 } })
    expect(run.missing(0)).toEqual(range(10, 43))
  })
})

describe("with two gateways", () => {
  const links = chain([0, 1, 2, 3, 4, 5])
  const events = [
    { at: 30, kill: 0 },
    { at: 90, reboot: 0 },
  ]

  test("a sensor uses the nearer, the other while that is dead, and the nearer again", () => {
    const run = network({ links, events, flows: [reports(2, [5, 0], { start: 10, count: 110 })] })
    expectAll(run, 110, 130)
    expect([gatewaysUsed(run, 0, 30), gatewaysUsed(run, 30, 90), gatewaysUsed(run, 100, 130)]).toEqual([
      [0],
      [5],
      [0],
    ])
    expect(run.nextDelivery(0, 30)).toBeLessThan(36)
  })

  test("a sensor keeps to its sink, though it is further, for as long as that answers", () => {
    const nodes = [...range(0, 5).map(id => ({ id })), { id: 5, settings: { role: "sink" } }]
    const run = network({ nodes, links, events, flows: [reports(4, 0, { start: 10, count: 110 })] })
    expectAll(run, 110, 130)
    expect([gatewaysUsed(run, 0, 30), gatewaysUsed(run, 30, 90), gatewaysUsed(run, 100, 130)]).toEqual([
      [0],
      [5],
      [0],
    ])
  })

  test("a sensor that has rebooted finds one through its neighbours, and nobody further off hears of it", () => {
    const run = network({
      links: chain(range(0, 20)),
      flows: [reports(2, [0, 19], { start: 125, count: 1 })],
      events: [{ at: 120, reboot: 2 }],
    })
    expectAll(run, 1, 140)
    expect(run.nextDelivery(0, 0)).toBeLessThan(127)
    const late = run.of("transmission", ({ timeUs }) => timeUs > 120e6)
    expect(Math.max(...late.map(({ transmission }) => transmission.from))).toBeLessThan(8)
  })
})

test("a reading whose confirmation is lost is read once", () => {
  const run = network({ links: chain([0, 1]), flows: [reports(1, 0, { start: 5, count: 20 })] })
  const hearAgain = run.deafen(1, frame => isKind(Kind.Service, frame))
  run.runUntil(30)
  expect([run.of("delivered").length > 0, run.verdicts()]).toEqual([true, []])
  hearAgain()
  expectAll(run, 20, 100)
})

test("a node that collects no reports gets each reading as a reliable message", () => {
  const run = network({
    nodes: [{ id: 0, settings: { role: "relay" } }, { id: 1 }, { id: 2 }],
    links: chain([0, 1, 2]),
    flows: [reports(2, 0, { count: 30, bytes: 128 })],
  })
  const summary = run.runSoundly(60)
  expect(summary).toMatchObject({ rejectedFrames: {}, conflictingIds: [] })
  const payloads = flow =>
    run.of("delivered", ({ message }) => message.flow === flow).map(({ payload }) => `${payload}`)
  expect(payloads(0)).toHaveLength(30)
  expect(payloads(undefined)).toEqual(payloads(0))
})

const unlocated = Object.keys(PROTOCOLS).filter(name => !PROTOCOLS[name].located)
test.each([...unlocated.map(protocol => ({ protocol })), { strict: true }])(
  "reports outlast an outage with %o",
  keys => {
    const run = network({
      ...keys,
      links: chain([0, 1, 2, 3]),
      flows: [reports(3, 0, { interval: 15, count: 12 })],
      events: [
        { at: 20, kill: 0 },
        { at: 80, reboot: 0 },
      ],
    })
    expectAll(run, 12, 170)
  },
)

test("the longest reading crosses 27 hops", () => {
  const run = network({
    links: chain(range(0, 28)),
    flows: [reports(27, 0, { start: 10, count: 5, bytes: 128 })],
  })
  expectAll(run, 5, 40)
})

test("a node that is due to restart waits for its backlog to drain", () => {
  const run = network({
    nodes: [{ id: 0 }, { id: 1, uptime: MAX_UPTIME_MS / 1000 - 30 }],
    links: chain([0, 1]),
    flows: [reports(1, 0, { start: 10, count: 40 })],
    events: [
      { at: 5, kill: 0 },
      { at: 90, reboot: 0 },
    ],
  })
  expectAll(run, 40, 120)
  expect(run.of("down", ({ node }) => node === 1).map(({ timeUs }) => timeUs > 90e6)).toEqual([true])
})

test.each([
  [{ from: 1, to: [0] }, "only in a flow with report: true"],
  [reports(1, "all"), "goes to a gateway"],
  [reports(1, [0, 1]), "two different nodes"],
  [reports(1, [0, 9]), "9"],
  [reports(1, 0, { bytes: 129 }), "at most 128 bytes"],
])("the flow %o is refused", (flow, message) => {
  expect(() => defineScenario({ links: chain([0, 1]), flows: [flow] })).toThrow(message)
})
