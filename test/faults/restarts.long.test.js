import { describe, expect, test } from "vitest"
import { firmwareMaker } from "../../sim/board/provision.js"
import { MAX_UPTIME_MS } from "../../src/node.js"
import { SEQUENCE_MASK } from "../../src/routing/sequence.js"
import { chain, Network, range, seeds } from "../support/network.js"

const LINE = chain([1, 2, 3, 4])
const BOTH_WAYS = [
  { from: 1, to: 4, interval: 0.5, reliable: true },
  { from: 4, to: 1, interval: 0.25 },
]

describe.each(["broadcast", "unicast"])("in %s mode, service resumes within 5 s of power returning", link => {
  const roles = { "a source": [1], "a relay": [2], "a sink": [4], "every node": [1, 2, 3, 4] }
  const cases = Object.keys(roles).flatMap(role => [0, 20].map(outage => [role, outage]))

  test.each(cases)("to %s, after %i s off", (role, outage) => {
    for (const seed of seeds(1)) {
      const back = 3 + outage + seed / 7
      const events = roles[role].flatMap(id => [
        { at: 3, kill: id },
        { at: back, reboot: id },
      ])
      const network = new Network({ seed, link, links: LINE, flows: BOTH_WAYS, events })
      network.runSoundly(back + 11)
      for (const flow of [0, 1]) {
        expect(network.nextDelivery(flow, back) - back, `seed ${seed}`).toBeLessThan(5)
        expect(network.missing(flow, back + 5, back + 8), `seed ${seed}`).toEqual([])
      }
    }
  })
})

test.each([1, 4])("node %i is believed when it comes back with a far lower sequence number", id => {
  const network = new Network({ links: LINE, flows: BOTH_WAYS, settings: { firstSequence: 1_000_000 } })
  network.runUntil(3)
  const { firmware, spec } = network.board(id)
  firmware.flash = firmwareMaker(network.scenario)({ ...spec, settings: { firstSequence: 0 } }).flash
  network.apply({ reboot: id })
  network.runSoundly(12)
  for (const flow of [0, 1]) expect(network.missing(flow, 8, 11)).toEqual([])
})

test.each(seeds(2))("thirty nodes that power up in the same instant all get through (seed %i)", seed => {
  const network = new Network({
    seed,
    nodes: { generate: "grid", columns: 6, rows: 5, spacing: 130 },
    flows: range(1, 29).map(from => ({ from, to: 0, start: 0.1, count: 1, reliable: true })),
  })
  expect(network.runSoundly(31)).toMatchObject({ sent: 29, delivered: 29, confirmed: 29 })
})

test.each(seeds(2))("sequence numbers wrap (seed %i)", seed => {
  const paths = [2, 3].map(relay => chain([1, relay, 4]))
  // Only one relay is on at a time, so each change needs a new discovery.
  const events = range(0, 6).flatMap(i => [
    { at: 6 * i, kill: 2 + (i % 2) },
    { at: 6 * i + 4, reboot: 2 + (i % 2) },
  ])
  const network = new Network({
    seed,
    links: paths.flat(),
    settings: { firstSequence: SEQUENCE_MASK - 2 },
    flows: { from: 1, to: 4, interval: 0.5, stop: 35, reliable: true },
    events,
  })
  const summary = network.runSoundly(40)
  expect(summary.routeDiscoveries).toBeGreaterThan(4)
  expect(summary.delivered).toBe(summary.sent)
})

describe("the VM's 32-bit clock", () => {
  const aged = uptime =>
    new Network({
      links: LINE,
      nodes: range(1, 4).map(id => ({ id, uptime: id < 3 ? uptime : 0 })),
      flows: BOTH_WAYS,
    })

  test.each([2 ** 30, 2 ** 31])("passes %i ms unnoticed", ms => {
    const network = aged(ms / 1000 - 6)
    network.runSoundly(12)
    expect(network.of("down")).toEqual([])
    for (const flow of [0, 1]) expect(network.missing(flow, 0, 11)).toEqual([])
  })

  test("never reaches its wrap: the board settles its messages and restarts an hour before", () => {
    const network = aged(MAX_UPTIME_MS / 1000 - 10)
    network.runUntil(5)
    network.send(1, 99, "for nobody", { reliable: true })
    network.runSoundly(18)
    expect(network.verdicts()).toContain("restarting")
    expect(network.of("up", event => event.node === 1)).toHaveLength(2)
    for (const flow of [0, 1])
      expect([network.missing(flow, 0, 8), network.missing(flow, 14, 17)]).toEqual([[], []])
  })

  test.each([-3, 0.5, 1000])("is survived by a program that starts %f s after the wrap", seconds => {
    const network = aged(2 ** 32 / 1000 + seconds)
    network.runSoundly(10)
    for (const flow of [0, 1]) expect(network.missing(flow, 6, 9)).toEqual([])
  })
})
