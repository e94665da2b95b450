import { describe, expect, test } from "vitest"
import { Kind, PacketAt } from "../../src/wire/packets.js"
import { decodeFrame } from "../../tools/observe/frames.js"
import { chain, Network, range, seeds } from "../support/network.js"

describe("a node that does not answer", () => {
  const star = [2, 3, 4, 5].map(to => ({ from: 1, to }))
  const live = { from: 1, to: 2, interval: 0.1, stop: 40, reliable: true }
  const burdens = {
    "one small reliable message": [{ to: 3, start: 4, count: 1, reliable: true }],
    "a stream of reliable messages": [{ to: 3, interval: 0.2, reliable: true }],
    "a stream of 4 KiB messages": [{ to: 3, interval: 1, bytes: 4096, reliable: true }],
    "a stream of best-effort messages": [{ to: 3, interval: 0.05 }],
    "streams to three dead nodes": [3, 4, 5].map(to => ({ to, interval: 0.3, reliable: true })),
  }

  test.each(Object.keys(burdens))("starves no other flow with %s", name => {
    for (const seed of seeds(1)) {
      const flows = [live, ...burdens[name].map(flow => ({ from: 1, ...flow }))]
      const events = [3, 4, 5].map(kill => ({ at: 3.5, kill }))
      const network = new Network({ seed, links: star, flows, events })
      const summary = network.runSoundly(41)
      expect(network.missing(0).length, `seed ${seed}`).toBeLessThanOrEqual(4)
      expect(summary.flows[0].longestGapMs, `seed ${seed}`).toBeLessThan(500)
    }
  })

  test("holds up nobody else's packets at a relay", () => {
    const network = new Network({
      links: [...star, { from: 0, to: 1 }],
      flows: [
        { from: 0, to: 2, interval: 0.1, stop: 15 },
        { from: 4, to: 3, interval: 0.05 },
      ],
      events: [{ at: 3.5, kill: 3 }],
    })
    expect(network.runSoundly(16).flows[0].longestGapMs).toBeLessThan(500)
    expect(network.missing(0).length).toBeLessThanOrEqual(1)
  })

  test.each([
    ["one id", 1, 1],
    ["ever new ids", 60_000, 6],
  ])("endless sends to %s that nobody has neither flood the air nor leak", (_, ids, framesPerSecond) => {
    const network = new Network({ links: chain([1, 2, 3]) })
    let sent = 0
    const sendFor = seconds => {
      for (const step of range(0, 5 * seconds)) {
        network.runFor(0.2)
        network.send(1, 100 + (sent++ % ids), "is anyone there?", { reliable: step % 2 === 0 })
      }
      return [1, 2].map(id => network.heap(id))
    }
    network.runUntil(0)
    const early = sendFor(20)
    const late = sendFor(60)
    expect(network.runSoundly(81).frames.RREQ / 3 / 80).toBeLessThan(framesPerSecond)
    for (const i of [0, 1]) expect(late[i] - early[i]).toBeLessThan(1024)
  })
})

test.each(seeds(2))("two sources that use the same request id both get their routes (seed %i)", seed => {
  const network = new Network({
    seed,
    encrypted: false,
    settings: { firstSequence: 7 },
    links: [{ from: 1, to: 3 }, ...chain([2, 3, 4, 5])],
    flows: [1, 2].map(from => ({ from, to: 5, count: 1, start: 1 + from / 100 })),
  })
  expect(network.runSoundly(2).delivered).toBe(2)
  const requests = network.frames().map(frame => decodeFrame(frame.payload))
  const firstId = from =>
    requests
      .find(frame => frame.kind === Kind.Request && frame.packet.getAt(PacketAt.Origin, "u16") === from)
      .packet.getAt(PacketAt.Id, "u16")
  expect(firstId(1)).toBe(firstId(2))
})

describe.each(["keyed", "open"])("two boards with one id are reported, %s", mode => {
  const run = (links, flows, seed) => {
    const nodes = [...new Set(links.flatMap(link => [link.from, link.to]))].map(id => ({
      id,
      ...(id === 9 && { settings: { id: 1 } }),
    }))
    const network = new Network({ seed, encrypted: mode === "keyed", links, nodes, flows })
    network.runUntil(25)
    return network
  }
  const report = (network, seed) => {
    expect(network.finish(), `seed ${seed}`).toMatchObject({ conflictingIds: [1], crashes: [] })
    expect(network.of("console").map(event => event.line)).toContain("mesh: two boards have the id 1")
  }
  const bothReport = [1, 9].map(from => ({ from, to: 3, start: from / 4, interval: 2, reliable: true }))

  test.each([
    ["side by side", chain([9, 1, 2, 3])],
    ["with a neighbour in common", [{ from: 9, to: 2 }, ...chain([1, 2, 3])]],
    ["on either side of their sink", chain([1, 2, 3, 4, 9])],
  ])("%s", (_, links) => {
    for (const seed of seeds(2)) report(run(links, bothReport, seed), seed)
  })

  test("but not one board that keeps rebooting", () => {
    const events = [3, 5, 9, 17].map(at => ({ at, reboot: 1 }))
    const flows = [true, false].map(reliable => ({ from: 1, to: 3, interval: 0.3, reliable }))
    const network = new Network({ encrypted: mode === "keyed", links: chain([1, 2, 3]), flows, events })
    expect(network.runSoundly(30).conflictingIds).toEqual([])
  })
})
