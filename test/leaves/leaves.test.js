import { describe, expect, test } from "vitest"
import { US_PER_S } from "../../sim/scheduler.js"
import { FrameAt, SEALED } from "../../src/wire/frame.js"
import { Kind } from "../../src/wire/packets.js"
import { chain, Network, range } from "../support/network.js"

const SINK = 0
const LEAF = 9
const DAY = 86_400

/** The leaf hears the relays 1 to 4, ever more weakly, and they hear the sink. It wakes at multiples of `sleep`. */
function field({ sleep = 60, relays = 4, nodes = [], links = [], ...keys } = {}) {
  const ids = range(1, relays)
  return new Network({
    engine: "native",
    nodes: [
      { id: SINK, settings: { role: "sink" } },
      ...ids.map(id => ({ id })),
      { id: LEAF, settings: { leaf: true, reportMs: 1000 * sleep } },
      ...nodes,
    ],
    links: [
      ...ids.flatMap(id => [
        { from: SINK, to: id },
        { from: id, to: LEAF, rssi: -45 - 10 * id },
      ]),
      ...links,
    ],
    ...keys,
  })
}

/** The simulator gives a sleeping leaf a flow's reading at its next wake. */
const readings = (interval, count, keys) => ({
  from: LEAF,
  to: SINK,
  report: true,
  start: interval / 2,
  interval,
  count,
  ...keys,
})

/** The kinds and receivers of the frames that the leaf has sent since `time`. */
function sentByLeaf(network, time) {
  return network
    .of(
      "transmission",
      ({ timeUs, transmission }) =>
        timeUs > time * US_PER_S && transmission.from === LEAF && transmission.payload,
    )
    .map(({ transmission: { payload } }) => ({
      kind: payload[FrameAt.Kind] & ~SEALED,
      to: payload.readUInt16LE(FrameAt.To),
    }))
}

const deliveryTimes = network => network.of("delivered").map(({ timeUs }) => timeUs / US_PER_S)
const averageMa = (summary, id) => summary.boards.find(board => board.id === id).averageMa

describe("a leaf's readings", () => {
  test.each([
    [1, {}],
    [60, {}],
    [60, { link: "unicast" }],
    [60, { encrypted: false }],
    [600, {}],
  ])("each wake from a sleep of %d s is one frame, to the best parent (%j)", (sleep, keys) => {
    const network = field({
      sleep,
      duration: 20.5 * sleep,
      flows: [readings(sleep, 20, { bytes: 8 })],
      ...keys,
    })
    expect(network.runSoundly()).toMatchObject({ sent: 20, delivered: 20 })
    expect(sentByLeaf(network, 10.5 * sleep)).toEqual(Array(10).fill({ kind: Kind.Service, to: 1 }))
  })

  test("a sleep of a day needs no greeting, and is broken once to learn that the reading is safe", () => {
    const network = field({ sleep: DAY, relays: 1, duration: 3.5 * DAY, flows: [readings(DAY, 3)] })
    expect(network.runSoundly()).toMatchObject({ sent: 3, delivered: 3 })
    expect(sentByLeaf(network, DAY / 2).filter(({ kind }) => kind !== Kind.Service)).toEqual([])
    const confirmedAt = network.of("settled").map(({ timeUs }) => (timeUs / US_PER_S) % DAY)
    expect(confirmedAt.map(seconds => seconds < 3600)).toEqual([true, true, true])
  })

  test("one that its parent took with it in dying arrives through the next, with no search", () => {
    const events = [
      { at: 170, link: { from: 1, to: SINK, loss: 1 } },
      { at: 190, kill: 1 },
    ]
    const network = field({ duration: 400, flows: [readings(60, 5)], events })
    expect(network.runSoundly()).toMatchObject({ sent: 5, delivered: 5 })
    expect(deliveryTimes(network).map(time => Math.round(time / 60))).toEqual([1, 2, 4, 4, 5])
    expect(new Set(sentByLeaf(network, 200).map(({ to }) => to))).toEqual(new Set([1, 2]))
  })

  test("it keeps three parents, and searches only when all have gone", () => {
    const events = [1, 2, 3].map(id => ({ at: 90 + 60 * id, kill: id }))
    const network = field({ duration: 400, flows: [readings(60, 6)], events })
    expect(network.runSoundly()).toMatchObject({ sent: 6, delivered: 6 })
    expect([...new Set(sentByLeaf(network, 100).map(({ to }) => to))]).toEqual([1, 2, 3, 0xffff, 4])
  })

  test("it leaves a parent that answers but is cut off", () => {
    const events = [{ at: 100, link: { from: 1, to: SINK, loss: 1 } }]
    expect(field({ duration: 500, flows: [readings(60, 6)], events }).runSoundly()).toMatchObject({
      delivered: 6,
    })
  })

  test("its only parent may reboot", () => {
    const events = [
      { at: 100, reboot: 1 },
      { at: 179.5, reboot: 1 },
    ]
    const network = field({ relays: 1, duration: 400, flows: [readings(60, 6)], events })
    expect(network.runSoundly()).toMatchObject({ sent: 6, delivered: 6 })
  })

  test("with no parent it spares its battery, and drains its backlog when one comes", () => {
    const events = [
      { at: 0, kill: 1 },
      { at: 3600, reboot: 1 },
    ]
    const network = field({ relays: 1, duration: 4000, flows: [readings(60, 60)], events })
    network.runUntil(3600)
    expect(network.board(LEAF).chip.power.chargeMc / 3600).toBeLessThan(0.25)
    expect(network.runSoundly()).toMatchObject({ sent: 60, delivered: 60 })
  })

  test("the longest readings keep up", () => {
    const network = field({ duration: 610, flows: [readings(60, 10, { bytes: 128 })] })
    expect(network.runSoundly()).toMatchObject({ sent: 10, delivered: 10 })
  })

  test("50 leaves that wake together share one parent", () => {
    const ids = range(10, 50)
    const network = field({
      relays: 1,
      duration: 420,
      nodes: ids.map(id => ({ id, settings: { leaf: true, reportMs: 60_000 } })),
      links: ids.map(id => ({ from: 1, to: id })),
      flows: ids.map(from => readings(60, 3, { from })),
    })
    expect(network.runSoundly()).toMatchObject({ sent: 150, delivered: 150 })
  })
})

describe("messages", () => {
  /** Node 7 is three hops from the leaf's parent. */
  const far = { nodes: [{ id: 6 }, { id: 7 }], links: chain([SINK, 6, 7]) }

  test.each([
    [7, 10, true],
    [7, 4096, true],
    [7, 10, false],
    [7, 1000, false],
    [1, 10, true],
  ])("from node %d, of %d bytes, reliable: %s, waits for the next wake", (from, bytes, reliable) => {
    const network = field({
      ...far,
      sleep: 600,
      duration: 1900,
      flows: [{ from, to: LEAF, start: 100, count: 1, bytes, reliable }],
    })
    const summary = network.runSoundly()
    expect(summary).toMatchObject({ delivered: 1 })
    expect(deliveryTimes(network)[0]).toBeCloseTo(600, -2)
    expect(network.verdicts()).toEqual(reliable ? ["delivered"] : [])
    expect(
      network.of("discovery", ({ target, timeUs }) => target === LEAF && timeUs > 105 * US_PER_S),
    ).toEqual([])
    expect(averageMa(summary, LEAF)).toBeLessThan(0.35)
  })

  test("one that waits at a parent that dies arrives through the next", () => {
    const flows = [{ from: 7, to: LEAF, start: 70, count: 1, reliable: true }]
    const network = field({ ...far, duration: 300, flows, events: [{ at: 90, kill: 1 }] })
    expect(network.runSoundly()).toMatchObject({ delivered: 1 })
    expect(network.verdicts()).toEqual(["delivered"])
  })

  test("one whose receipts are lost for a whole sleep is not read twice", () => {
    const flows = [{ from: 7, to: LEAF, start: 100, count: 1, reliable: true }]
    const events = [
      { at: 200, link: { from: 6, to: 7, loss: 1 } },
      { at: 602, link: { from: 6, to: 7, loss: 0 } },
    ]
    const network = field({ ...far, sleep: 600, duration: 1300, flows, events, crystalSpreadPpm: 0 })
    expect(network.runSoundly()).toMatchObject({ delivered: 1, duplicates: 0 })
    expect(network.verdicts()).toEqual(["delivered"])
  })

  test("one for a leaf whose program reads nothing fails, and keeps it awake no more", () => {
    const flows = [{ from: 7, to: LEAF, start: 70, count: 1, reliable: true }]
    const network = field({ ...far, duration: 600, flows })
    network.runUntil(10)
    network.board(LEAF).firmware.node.inbox.deliver = () => false
    const summary = network.runSoundly()
    expect(network.verdicts()).toEqual(["receiverBusy"])
    expect(summary.boards.find(({ id }) => id === LEAF).awakeMs).toBeLessThan(6000)
  })

  test("one for a leaf that has died fails, once", () => {
    const flows = [{ from: 7, to: LEAF, start: 70, count: 1, reliable: true }]
    const network = field({ ...far, duration: 300, flows, events: [{ at: 80, kill: LEAF }] })
    network.runSoundly()
    expect(network.verdicts()).toEqual([expect.stringMatching(/noRoute|timeout/)])
  })

  test("a leaf sends through its parent, and with none fails at once", () => {
    const flows = [{ from: LEAF, to: 7, start: 30, interval: 120, count: 2, bytes: 500, reliable: true }]
    const network = field({ ...far, relays: 1, duration: 200, flows, events: [{ at: 100, kill: 1 }] })
    const summary = network.runSoundly()
    expect(network.verdicts()).toEqual(["delivered", expect.stringMatching(/noRoute|timeout/)])
    expect(summary.boards.find(({ id }) => id === LEAF).awakeMs).toBeLessThan(3000)
  })

  test("nothing is routed through a leaf", () => {
    const flows = [{ from: 5, to: SINK, interval: 0.5, stop: 30 }]
    const network = field({ sleep: 0.1, duration: 40, nodes: [{ id: 5 }], links: chain([LEAF, 5]), flows })
    expect(network.runSoundly()).toMatchObject({ sent: 58, delivered: 0 })
  })
})
