import { describe, expect, test } from "vitest"
import { kindOf } from "../../sim/run/kinds.js"
import { Kind } from "../../src/wire/packets.js"
import { chain, Network, range, seeds } from "../support/network.js"

describe("1,000-byte reliable messages all cross four hops that each lose 20% of frames", () => {
  const cases = ["broadcast", "unicast"].flatMap(link => [1, 2, 5].map(interval => [link, interval]))
  test.each(cases)("in %s mode, one in %i s", (link, interval) => {
    for (const seed of seeds(3)) {
      const network = new Network({
        seed,
        link,
        engine: seed === 1 ? "bytecode" : "native",
        links: chain(range(1, 5), { loss: 0.2 }),
        flows: { from: 1, to: 5, bytes: 1000, interval, count: 20, reliable: true },
      })
      const summary = network.runSoundly(20 * interval + 36)
      expect(summary, `seed ${seed}`).toMatchObject({ sent: 20, delivered: 20, confirmed: 20 })
    }
  })
})

test("an id that comes round again belongs to a new message", () => {
  const network = new Network({
    engine: "native",
    link: "unicast",
    encrypted: false,
    links: chain([2, 1, 3]),
  })
  const [stale, fresh] = ["a", "b"].map(letter => letter.repeat(400))
  network.runUntil(1)
  network.send(1, 2, "old")
  network.runUntil(2)
  // This one loses its first part, and the other stays behind.
  let parts = 0
  const listen = network.deafen(2, frame => kindOf(frame.payload) === Kind.Data && parts++ === 0)
  network.send(1, 2, stale)
  network.runUntil(3)
  listen()
  for (const count of range(0, 0x8000 - 2)) {
    network.send(1, 3, "")
    network.runFor(count < 10 ? 0.1 : 0.01)
    network.events.length = 0
  }
  for (const text of ["new", fresh]) network.send(1, 2, text)
  network.runSoundly(network.now + 2)
  expect(network.of("delivered", event => event.node === 2).map(event => event.payload.toString())).toEqual([
    "new",
    fresh,
  ])
})
