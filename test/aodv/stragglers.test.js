import fc from "fast-check"
import { expect, test } from "vitest"
import { DUPLICATE } from "../../src/messaging/senders.js"
import { Stragglers } from "../../src/messaging/stragglers.js"
import { Reason } from "../../src/wire/events.js"
import { Kind, MessageAt, newPacket } from "../../src/wire/packets.js"

/** Returns a function that offers a message as the inbox does, and gives the outcome. */
function receiver() {
  const context = { now: 100_000, settings: {} }
  const senders = new Stragglers(context)
  return (origin, id) => {
    const packet = newPacket(Kind.Data, MessageAt.End, origin, 0, id & 0x7fff)
    const verdict = senders.admit(packet)
    if (verdict === 0) senders.remember(packet)
    return verdict
  }
}

test("a message up to 255 behind is delivered, once", () => {
  const offer = receiver()
  const ids = [1, 300, 299, 299, 45, 45, 44, 1]
  const { Late } = Reason
  expect(ids.map(id => offer(7, id))).toEqual([0, 0, 0, DUPLICATE, 0, Late, Late, Late])
})

test("in any order, and across the wrap of ids, none is delivered twice and none within reach is lost", () => {
  const steps = fc.array(fc.integer({ min: -40, max: 40 }), { minLength: 100, maxLength: 400 })
  fc.assert(
    fc.property(steps, fc.constantFrom(1, 9), (moves, stride) => {
      const offer = receiver()
      const first = 0x7f80
      const seen = new Set()
      let id = first
      for (const move of [0, ...moves]) {
        id = Math.max(first, id + move * stride)
        const expected = !seen.has(id) && Math.max(id, ...seen) - id < 256
        expect(offer(7, id) === 0).toBe(expected)
        if (expected) seen.add(id)
      }
    }),
  )
})

test("a sender for which there is no row loses its stragglers", () => {
  const offer = receiver()
  const outcomes = Array.from({ length: 17 }, (_, origin) => [1, 100, 2].map(id => offer(origin + 1, id))[2])
  expect(outcomes).toEqual([...Array(16).fill(0), Reason.Late])
})
