import { describe, expect, test } from "vitest"
import { MAX_NEIGHBOURS } from "../../src/link/neighbours.js"
import { chain, Network, range, seeds } from "../support/network.js"

describe.each(["broadcast", "unicast"])("in %s mode", link => {
  const detour = chain([1, 2, 3, 4], { rssi: -80 })
  const flows = { from: 1, to: 4, interval: 0.25, stop: 20 }
  const oneWay = (from, to) => ({ from, to, rssi: -50, oneWay: true })
  const shortcuts = {
    "works only toward the sink": [oneWay(1, 4)],
    "works only toward the source": [oneWay(4, 1)],
    "works one way, between relays": [{ from: 1, to: 5 }, oneWay(5, 6), { from: 6, to: 4 }],
    "is strong but loses 80%": [{ from: 1, to: 4, rssi: -45, loss: 0.8 }],
    "is strong but loses 60%, after a relay": [
      { from: 1, to: 5 },
      { from: 5, to: 4, rssi: -45, loss: 0.6 },
    ],
  }

  describe.each(["keyed", "open"])("%s, a path is found past a link that", mode => {
    test.each(Object.keys(shortcuts))("%s", name => {
      for (const seed of seeds(1)) {
        const links = [...detour, ...shortcuts[name]]
        const network = new Network({ seed, link, encrypted: mode === "keyed", links, flows })
        network.runSoundly(22)
        expect(network.missing(0, 5).length, `seed ${seed}`).toBeLessThanOrEqual(2)
      }
    })
  })

  test.each(seeds(2))("a link that turns one-way under traffic is left (seed %i)", seed => {
    const links = [...detour, oneWay(1, 4), oneWay(4, 1)]
    const events = [{ at: 5, link: { ...oneWay(1, 4), rssi: -150 } }]
    const network = new Network({ seed, link, links, flows, events })
    network.runSoundly(22)
    expect(network.missing(0, 7)).toEqual([])
  })

  // The radio has 20 places for peers.
  test("a hub serves 30 neighbours, both ways", () => {
    const count = 30
    for (const seed of seeds(1)) {
      const spokes = range(1, count)
      const each = { interval: 10, count: 2, reliable: true }
      const network = new Network({
        seed,
        link,
        links: spokes.map(to => ({ from: 0, to })),
        flows: spokes.flatMap(id => [
          { from: id, to: 0, start: 1 + (10 * id) / count, ...each },
          { from: 0, to: id, start: 6 + (10 * id) / count, ...each },
        ]),
      })
      expect(network.runSoundly(35), `seed ${seed}`).toMatchObject({
        delivered: 4 * count,
        confirmed: 4 * count,
      })
    }
  })

  test("a hub hears from more neighbours than its table holds", () => {
    const network = new Network({
      link,
      links: range(1, MAX_NEIGHBOURS + 8).map(to => ({ from: 0, to })),
      flows: { generate: "to-sink", to: 0, interval: 10, count: 3, reliable: true },
    })
    const { sent, delivered, confirmed } = network.runSoundly(40)
    expect([delivered, confirmed]).toEqual([sent, sent])
  })

  test.each(seeds(2))("a network that splits heals (seed %i)", seed => {
    const middle = rssi => ({ from: 3, to: 4, rssi })
    const network = new Network({
      seed,
      link,
      links: chain(range(1, 6)),
      flows: [
        { from: 1, to: 6, stop: 60, reliable: true },
        { from: 6, to: 1, stop: 60 },
        { from: 1, to: 3, stop: 60, reliable: true },
        { from: 4, to: 6, stop: 60 },
      ],
      events: [
        { at: 5.5, link: middle(-150) },
        { at: 45, link: middle(-60) },
      ],
    })
    const summary = network.runSoundly(65)
    for (const across of [0, 1]) expect(network.missing(across, 51)).toEqual([])
    for (const within of [2, 3]) expect(network.missing(within)).toEqual([])
    expect(summary.failed).toBeGreaterThan(0)
    const accepted = network.of("sent", ({ message }) => message.reliable && message.id !== undefined)
    expect(summary.confirmed + summary.failed).toBe(accepted.length)
  })

  describe.each(["refuse", "silent", "close"])("after a radio's fault (%s)", fault => {
    test.each([1, 2, 3])("node %i carries traffic again, and no reliable message is lost", node => {
      for (const seed of seeds(1)) {
        const network = new Network({
          seed,
          link,
          links: chain([1, 2, 3]),
          flows: [
            { from: 1, to: 3, stop: 16, reliable: true },
            { from: 3, to: 1, stop: 16, interval: 0.25 },
          ],
          events: [{ at: 3.003, radio: { node, fault, for: 5 } }],
        })
        const { flows, failed } = network.runSoundly(22)
        expect(network.of("radioFault").length).toBeGreaterThan(0)
        expect(network.missing(1, 13), `seed ${seed}`).toEqual([])
        expect([flows[0].delivered, failed], `seed ${seed}`).toEqual([flows[0].sent, 0])
      }
    })
  })
})

test.each(["refuse", "silent", "close"])("a send fails on time while a radio's fault lasts (%s)", fault => {
  const network = new Network({ links: chain([1, 2]) })
  network.runUntil(1)
  network.send(1, 99, "for nobody", { reliable: true })
  network.runUntil(2)
  network.apply({ radio: { node: 1, fault, for: 36 } })
  network.runUntil(32)
  // A closed socket keeps the verdict from the simulator for now; api.long.test.js sees the program get it.
  if (fault !== "close") expect(network.verdicts()).toEqual(["noRoute"])
  network.runUntil(46)
  network.send(1, 2, "back again", { reliable: true })
  network.runSoundly(50)
  expect(network.verdicts()).toEqual(["noRoute", "delivered"])
})
