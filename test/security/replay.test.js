// Frames that a simulated network sent are fed back to its own simulated radios.

import { describe, expect, test } from "vitest"
import { kindOf } from "../../sim/run/kinds.js"
import { MAX_NEIGHBOURS } from "../../src/link/neighbours.js"
import { Kind } from "../../src/wire/packets.js"
import { chain, Network, range, seeds } from "../support/network.js"

/** Long enough for the modelled CPU, so that no frame is lost in the radio's queue. */
const GAP_S = 0.006

/** Plays frames in order to every one of `nodes`, from an address that none of them has. */
function playBack(network, frames, nodes) {
  for (const { payload } of frames) {
    for (const node of nodes) network.hear(node, { from: 999, payload })
    network.runFor(GAP_S)
  }
}

/** What the nodes did, beyond rejecting frames and greeting each other, since event number `mark`. */
function effects(network, mark) {
  const types = ["delivered", "duplicate", "corrupted", "forwarded", "route", "idConflict", "crash"]
  return network.events.slice(mark).filter(event => types.includes(event.type))
}

/** A line of three that has sent every kind of message, and is now quiet. */
function recorded(keys) {
  const each = { start: 0.5, interval: 0.3, count: 3 }
  const flows = [
    { from: 1, to: 3, reliable: true, ...each },
    { from: 3, to: 1, ...each },
    { from: 1, to: "all", ...each },
  ]
  const network = new Network({ links: chain([1, 2, 3]), flows, ...keys }, { detail: true })
  network.runUntil(3)
  // A flood whose echo was lost is still being repeated.
  while (network.frames().at(-1).timeUs > (network.now - 0.6) * 1e6) network.runFor(0.1)
  expect(network.finish().flows.map(flow => flow.delivered > 0)).toEqual([true, true, true])
  return [network, network.frames()]
}

describe.each(["broadcast", "unicast"])("in %s mode, a recording", link => {
  test.each([[[]], [[1]], [[2]], [[3]], [[1, 2, 3]]])("has no effect after nodes %j reboot", rebooted => {
    for (const seed of seeds(1)) {
      const [network, frames] = recorded({ seed, link })
      for (const reboot of rebooted) network.apply({ reboot })
      // It starts before the rebooted nodes have met their neighbours again.
      network.runFor(1.3)
      const mark = network.events.length
      playBack(network, [...frames, ...frames.toReversed(), ...frames], [1, 2, 3])
      network.runFor(1)
      expect(effects(network, mark)).toEqual([])
      expect(network.of("rejected", event => event.reason === "forged")).toEqual([])
    }
  })

  test.each([[[2]], [[1, 4]], [[1, 3, 4]]])(
    "of a dead relay holds no route, as nodes %j reboot",
    rebooted => {
      for (const seed of seeds(1)) {
        // The recording has a strong path through 2. Afterwards, only a weak one through 3 is left.
        const network = new Network({
          seed,
          link,
          links: [...chain([1, 2, 4]), ...chain([1, 3, 4], { rssi: -85 })],
          flows: { from: 1, to: 4, interval: 0.5, reliable: true },
        })
        network.runUntil(2)
        const frames = network.frames()
        for (const reboot of rebooted) network.apply({ reboot })
        network.apply({ kill: 2 })
        while (network.now < 13) playBack(network, frames, [1, 3, 4])
        network.runSoundly(network.now)
        expect(network.nextDelivery(0, 2.1), `seed ${seed}`).toBeLessThan(7)
        expect(network.missing(0, 7, 10), `seed ${seed}`).toEqual([])
      }
    },
  )
})

test("the same recording does reach an open network's application after a reboot", () => {
  const [network, frames] = recorded({ encrypted: false })
  network.apply({ reboot: 1 })
  network.runFor(2)
  playBack(network, frames, [1])
  expect(network.finish().duplicates).toBeGreaterThan(0)
})

test("a recording has no effect once its sender has been pushed out of the neighbour table", () => {
  const crowd = range(10, MAX_NEIGHBOURS + 4)
  const network = new Network({
    links: [1, ...crowd].map(to => ({ from: 0, to })),
    flows: [
      { from: 1, to: 0, count: 3, interval: 0.2 },
      ...crowd.map((from, i) => ({ from, to: 0, start: 72 + i / 10, count: 1, reliable: true })),
    ],
    events: crowd.flatMap((id, i) => [
      { at: 0, kill: id },
      { at: 70 + i / 10, reboot: id },
    ]),
  })
  network.runUntil(3)
  const frames = network.frames().filter(frame => frame.from === 1)
  network.apply({ kill: 1 })
  network.runUntil(85)
  const mark = network.events.length
  playBack(network, [...frames, ...frames], [0])
  network.runFor(1)
  // A node that still knew the sender would have counted replays.
  expect(network.of("rejected", event => event.from === 1)).toEqual([])
  expect(effects(network, mark)).toEqual([])
  expect(network.missing(0)).toEqual([])
})

test("a retry that its relay never heard cannot be kept until the receiver has forgotten the message", () => {
  const network = new Network({ links: chain([1, 2, 3]) })
  network.runUntil(1)
  network.send(1, 3, "find a route")
  network.runUntil(2)
  // The message arrives, but no receipt does, and the relay misses all that the sender says next.
  network.deafen(1, frame => kindOf(frame.payload) === Kind.Receipt)
  network.send(1, 3, "open the valve", { reliable: true })
  network.runUntil(2.3)
  const heard = network.frames().length
  const listen = network.deafen(2, frame => frame.from === 1)
  network.runUntil(4)
  const kept = network
    .frames()
    .slice(heard)
    .filter(({ from, payload }) => from === 1 && kindOf(payload) === Kind.Data)
  expect(kept.length).toBeGreaterThan(0)
  network.apply({ kill: 1 })
  listen()
  network.runUntil(100)
  playBack(network, kept, [2])
  expect(network.runSoundly(102).delivered).toBe(2)
})

test("a neighbour that has been silent for hours is believed at once", () => {
  const network = new Network({ engine: "native", links: chain([1, 2]), duration: 40_000 })
  network.runUntil(36_000)
  const mark = network.frames().length
  network.send(1, "all", "still here")
  expect(network.runSoundly(36_001).delivered).toBe(1)
  expect(
    network
      .frames()
      .slice(mark)
      .map(frame => kindOf(frame.payload)),
  ).not.toContain(Kind.Greeting)
})

test("a frame with any one bit changed, or cut short anywhere, is not believed", () => {
  const network = new Network({ links: chain([1, 2]) }, { detail: true })
  network.runUntil(1)
  network.send(1, 2, "find a route")
  network.runUntil(2)
  const listen = network.deafen(2, () => true)
  network.send(1, 2, "x")
  network.runFor(0.015)
  network.apply({ kill: 1 })
  listen()
  const { payload } = network.frames().at(-1)
  const flipped = range(0, 8 * payload.length).map(bit =>
    payload.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)),
  )
  const cut = range(0, payload.length).map(length => payload.subarray(0, length))
  const mark = network.events.length
  playBack(
    network,
    [...flipped, ...cut].map(payload => ({ payload })),
    [2],
  )
  expect(effects(network, mark)).toEqual([])
  playBack(network, [{ payload }], [2])
  expect(effects(network, mark).map(event => event.type)).toEqual(["delivered"])
})
