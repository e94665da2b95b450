import { describe, expect, test } from "vitest"
import { Random } from "../../sim/random.js"
import { kindOf } from "../../sim/run/kinds.js"
import { Kind } from "../../src/wire/packets.js"
import { chain, Network, range, seeds } from "../support/network.js"

const RELIABLE = { reliable: true }
const isKind = kind => frame => kindOf(frame.payload) === kind

/** A line of nodes from 1 on, in which the first has a route to the last. */
function line(length, keys = {}) {
  const network = new Network({ links: chain(range(1, length)), ...keys })
  network.runUntil(1)
  network.send(1, length, "find a route", RELIABLE)
  network.runUntil(3)
  return network
}

const texts = network =>
  network
    .of("delivered")
    .map(event => event.payload.toString())
    .slice(1)

describe("sizes", () => {
  test.each([true, false])("messages around every boundary arrive whole (reliable: %s)", reliable => {
    const network = line(4)
    const sizes = [0, 1, 151, 152, 153, 199, 200, 201, 206, 207, 208, 304, 305, 400, 4095, 4096]
    const payloads = sizes.map(size => new Random(size, "payload").bytes(size))
    for (const payload of payloads) {
      network.send(1, 4, payload, { reliable })
      network.runFor(2)
    }
    network.runSoundly(network.now)
    expect(
      network
        .of("delivered")
        .slice(1)
        .map(event => event.payload.toString("hex")),
    ).toEqual(payloads.map(payload => payload.toString("hex")))
    expect(Math.max(...network.frames().map(frame => frame.payload.length))).toBeLessThanOrEqual(250)
  })

  test.each([
    ["a message of 4,097 bytes", 2, 4097, "tooLarge"],
    ["a flood of more than one frame", "all", 208, "tooLarge"],
    ["a message to the sender itself", 1, 1, "badTarget"],
  ])("%s is refused at once, with nothing on the air", (_, to, bytes, reason) => {
    const network = line(2)
    network.runFor(5)
    const frames = network.frames().length
    network.send(1, to, Buffer.alloc(bytes))
    network.runFor(0.02)
    expect(network.of("lost").map(event => event.reason)).toEqual([reason])
    network.runFor(0.5)
    expect(network.frames()).toHaveLength(frames)
  })

  test.each(seeds(2))("five nodes send 4 KiB to one at once, in bounded memory (seed %i)", seed => {
    const network = new Network({
      seed,
      links: range(0, 6).flatMap(from => range(0, from).map(to => ({ from, to }))),
      flows: range(1, 5).map(from => ({ from, to: 0, bytes: 4096, count: 1, reliable: true })),
    })
    network.runUntil(0.9)
    const idle = network.heap(0)
    for (const step of range(10, 100)) {
      network.runUntil(step / 10)
      expect(network.heap(0) - idle).toBeLessThan(3 * 4096)
    }
    expect(network.runSoundly(32)).toMatchObject({ delivered: 5, confirmed: 5 })
  })
})

describe("a reliable send ends in a verdict:", () => {
  test("noRoute, if it never left", () => {
    const network = line(2)
    network.send(1, 99, "hello?", RELIABLE)
    network.runSoundly(33.1)
    expect(network.verdicts()).toEqual(["delivered", "noRoute"])
  })

  test("timeout, if receipts are lost, and its retries reach the application only once", () => {
    const network = line(3)
    network.deafen(1, isKind(Kind.Receipt))
    network.send(1, 3, "once", RELIABLE)
    expect(network.runSoundly(33.1).frames.DATA).toBeGreaterThan(10)
    expect([network.verdicts(), texts(network)]).toEqual([["delivered", "timeout"], ["once"]])
  })

  test.each(seeds(2))("each of them, when far too many are offered on a lossy path (seed %i)", seed => {
    const network = new Network({
      seed,
      engine: "native",
      links: chain(range(1, 4), { loss: 0.3 }),
      flows: [32, 700].map(bytes => ({ from: 1, to: 4, bytes, interval: 0.05, count: 200, reliable: true })),
      events: [{ at: 5, reboot: 3 }],
    })
    const { sent, confirmed, failed, drops, inFlight } = network.runSoundly(50)
    const refused = network.of("lost", event => event.message.id === undefined).length
    expect(Object.keys(drops)).toContain("queueFull")
    expect([confirmed + failed + refused, inFlight]).toEqual([sent, 0])
  })
})

describe("no message is seen twice", () => {
  test("when its retry comes after more senders than the receiver can remember", () => {
    const network = new Network({
      settings: { maxSenders: 4 },
      links: range(1, 7).map(to => ({ from: 0, to })),
    })
    network.runUntil(1)
    const listen = network.deafen(1, isKind(Kind.Receipt))
    for (const from of range(1, 7)) {
      network.send(from, 0, `from ${from}`, RELIABLE)
      network.runFor(0.5)
    }
    network.runUntil(20)
    listen()
    network.runUntil(45)
    // The first sender's row has gone to another, so nobody can tell its retry from a new message.
    expect(network.verdicts().toSorted()).toEqual([...Array(6).fill("delivered"), "timeout"])
    network.send(7, 0, "there is room again", RELIABLE)
    expect(network.runSoundly(47)).toMatchObject({ delivered: 8, confirmed: 7 })
  })

  test("when a copy comes after a hundred later messages", () => {
    const network = line(2, { encrypted: false })
    network.send(1, 2, "first")
    network.runFor(0.1)
    const copy = network.frames().findLast(isKind(Kind.Data))
    for (const count of range(1, 100)) {
      network.send(1, 2, "later")
      network.runFor(0.02)
      if (count % 20 === 0) network.hear(2, copy)
    }
    expect(network.runSoundly(network.now + 1).delivered).toBe(102)
  })

  /** The receiver takes a message and reboots, before the sender has heard so much as the hop's acknowledgement. */
  function rebootOnArrival(seed, options) {
    // With one seed, the sender is old enough for its clock to have outgrown 31 bits.
    const network = line(2, { seed, nodes: [{ id: 1, uptime: seed === 3 ? 3e6 : 0 }, { id: 2 }] })
    network.deafen(1, () => network.now < 4 && network.of("delivered").length === 2)
    network.send(1, 2, "open the valve", options)
    while (network.of("delivered").length < 2 && network.now < 4) network.runFor(0.001)
    network.apply({ reboot: 2 })
    network.runUntil(20)
    return network
  }

  test.each(seeds(3))("when the receiver reboots before it can answer a reliable one (seed %i)", seed => {
    const network = rebootOnArrival(seed, RELIABLE)
    expect(network.runSoundly(20).delivered).toBe(2)
    expect(network.verdicts()).toEqual(["delivered", "receiverRestarted"])
  })

  test("but a short best-effort one can be seen once more, by the receiver's next boot", () => {
    expect(rebootOnArrival(1).finish().duplicates).toBe(1)
  })
})

test("a sender's new messages are not mistaken for its last boot's", () => {
  const events = range(1, 10).map(boot => ({ at: 3 * boot, reboot: 1 }))
  const flows = [true, false].map(reliable => ({
    from: 1,
    to: 2,
    start: 2,
    interval: 3,
    count: 10,
    reliable,
  }))
  expect(new Network({ links: chain([1, 2]), flows, events }).runSoundly(31).delivered).toBe(20)
})

describe("a flood", () => {
  test.each(seeds(2))("reaches a grid's nodes once each, and each sends it once (seed %i)", seed => {
    const nodes = { generate: "grid", columns: 4, rows: 4, spacing: 100 }
    const network = new Network({ seed, nodes, flows: { from: 0, to: "all", start: 3, count: 5 } })
    const { flows, frames } = network.runSoundly(9)
    expect(flows[0].receptions).toBeGreaterThanOrEqual(5 * 15 - 2)
    expect(frames.FLOOD).toBe(5 + flows[0].receptions)
  })

  test("goes 35 hops, and five a second at most", () => {
    const flows = { from: 0, to: "all", start: 6, interval: 0.11, count: 2 }
    const summary = new Network({ engine: "native", links: chain(range(0, 38)), flows }).runSoundly(9)
    expect(summary).toMatchObject({ flows: [{ receptions: 35 }], drops: { rateLimited: 1 } })
  })
})
