// Simulated radios hear garbage as fast as the air could carry it, while flows go through them.

import { describe, expect, test } from "vitest"
import { PROTOCOLS } from "../../sim/protocols.js"
import { Random } from "../../sim/random.js"
import { FRAME_MAGIC, FrameAt, SEALED } from "../../src/wire/frame.js"
import { HopAt } from "../../src/wire/packets.js"
import { chain, Network, range, seeds } from "../support/network.js"

/** The air time of the shortest frame at 1 Mb/s, and no pause between frames. */
const GAP_S = 0.0006
const EDGES = [0, 1, 2, 3, 4, 34, 35, 0x7f, 0x80, 0xff]
const FLOWS = [
  { from: 1, to: 4, interval: 0.5, bytes: 600, reliable: true },
  { from: 4, to: 1, interval: 0.1 },
  { from: 1, to: "all" },
]

/** Random bytes, or a real frame cut short, lengthened or altered, most often still addressed to `node`. */
function garble(random, samples, node) {
  const sample = samples[random.below(samples.length)].payload
  const style = random.below(8)
  if (style === 0) return random.bytes(random.below(251))
  let frame = Buffer.from(sample)
  if (style === 1) return frame.subarray(0, random.below(frame.length))
  if (style === 2) frame = Buffer.concat([frame, random.bytes(random.below(251 - frame.length))])
  if (style === 3)
    frame = Buffer.concat([frame.subarray(0, FrameAt.OpenPacket), random.bytes(7 + random.below(60))])
  for (let changes = 1 + random.below(4); changes > 0; changes--) {
    const value = random.below(2) ? EDGES[random.below(EDGES.length)] : random.below(256)
    frame[random.below(Math.min(frame.length, 44))] = value
  }
  if (style === 4) return frame
  // An open network has no tag to stop these, so they reach the code behind the link.
  frame[FrameAt.Magic] = FRAME_MAGIC
  frame.setAt(FrameAt.To, "u16", random.below(4) ? node : 0xffff)
  frame.setAt(FrameAt.OpenPacket + HopAt.Ticket, "u16", random.below(0x10000))
  if (style <= 5) frame[FrameAt.OpenPacket + HopAt.Kind] = random.below(20)
  if (!(sample[FrameAt.Kind] & SEALED)) frame[FrameAt.Kind] = frame[FrameAt.OpenPacket + HopAt.Kind]
  return frame
}

function underGarbage(keys) {
  const network = new Network({ links: [...chain([1, 2, 4]), ...chain([1, 3, 4])], flows: FLOWS, ...keys })
  const random = new Random(keys.seed, "garbage")
  network.runUntil(4)
  const samples = network.frames()
  const pour = frames => {
    for (const step of range(0, frames)) {
      const node = [1, 2, 4][step % 3]
      network.hear(node, { from: 1 + random.below(4), payload: garble(random, samples, node) })
      network.runFor(GAP_S / 3)
    }
  }
  return [network, pour]
}

describe.each(seeds(1))("seed %i", seed => {
  test("a keyed network believes none of it, goes on delivering, and its heaps do not grow", () => {
    const [network, pour] = underGarbage({ seed, flows: FLOWS.map(flow => ({ ...flow, stop: 6 })) })
    const heaps = () => [1, 2, 4].map(id => network.heap(id))
    pour(10_000)
    network.runUntil(45)
    const before = heaps()
    pour(10_000)
    network.runFor(1)
    // The program's last message, or an array that has once been longer, can differ by a little.
    heaps().forEach((bytes, i) => expect(bytes - before[i]).toBeLessThan(512))
    const summary = network.runSoundly(network.now)
    expect(summary.flows[0].delivered).toBe(summary.flows[0].sent)
    expect(summary.rejectedFrames.forged).toBeGreaterThan(5000)
  })

  test("an open network does not crash, its heaps stay bounded, and it recovers", () => {
    const [network, pour] = underGarbage({ seed, encrypted: false })
    const peaks = range(0, 6).map(() => {
      pour(1500)
      // The turn that a look takes may find work due, and then counts that work's garbage too.
      return Math.max(...[1, 2, 4].map(id => Math.min(network.heap(id), network.heap(id))))
    })
    // Queues fill and drain, and garbage fills most tables in the first round.
    expect(Math.max(...peaks.slice(3)) - Math.max(...peaks.slice(0, 3))).toBeLessThan(4096)
    const calm = network.now
    network.runFor(75)
    expect(network.finish().crashes).toEqual([])
    expect(network.missing(0, calm + 70, calm + 73)).toEqual([])
  })

  test.each(Object.keys(PROTOCOLS))("%s, open, throws no exception", protocol => {
    for (const strict of [false, true]) {
      // With a free CPU every frame reaches the stack.
      const keys = { seed, protocol, strict, engine: "native", encrypted: false, cpu: "none" }
      const [network, pour] = underGarbage(keys)
      pour(8000)
      network.runFor(5)
      expect(network.finish().rejectedFrames.malformed).toBeGreaterThan(1000)
    }
  })
})
