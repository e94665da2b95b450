// Network time on the native engine, and its two filters by themselves.

import { describe, expect, test } from "vitest"
import { TimedField, timedLine } from "../../benchmarks/time.js"
import { Random } from "../../sim/random.js"
import { UsbAt } from "../../src/programs/usb/messages.js"
import { SyncAt } from "../../src/programs/usb/time.js"
import { Clock } from "../../src/services/time/clock.js"
import { getUtc } from "../../src/services/time/packets.js"
import { Kind } from "../../src/wire/packets.js"
import { FrameAt, SEALED } from "../../src/wire/frame.js"
import { Capability } from "../../src/wire/records.js"
import { Time } from "../../tools/gateway/time.js"
import { chain, Network, range, seeds } from "../support/network.js"

const isData = ({ payload }) => (payload[FrameAt.Kind] & ~SEALED) === Kind.Data

/** Only the last node of the line links network time. */
function line(shape, keys) {
  const run = new Network({ ...timedLine(shape), duration: 7200, ...keys })
  return { run, field: new TimedField(run, [0], [shape.hops]) }
}

describe("a node", () => {
  test.each(seeds(1))("stays within 20 ms over ten lossy hops, and asks ever less: seed %i", seed => {
    const { field } = line({ hops: 10, loss: 0.2 }, { seed })
    expect(field.runUntil(7200)).toBeLessThan(20)
    expect(field.knownAt.get(10)).toBeLessThan(60)
    expect(field.questions.filter(at => at > 3600).length).toBeLessThan(8)
  })

  test("knows no time until a gateway's computer does, and then soon", () => {
    const { field } = line({ hops: 3 })
    field.computers.clear()
    field.runUntil(100)
    expect(field.knownAt.size).toBe(0)
    field.computers.set(0, field.startMs)
    expect(field.runUntil(300)).toBeLessThan(10)
    expect(field.knownAt.size).toBe(1)
  })

  test("keeps its learnt rate for an hour in which the gateway has rebooted and has no computer", () => {
    const { field } = line({ hops: 2 }, { events: [{ at: 3600, reboot: 0 }] })
    field.runUntil(3595)
    field.computers.clear()
    // Left to its crystal, it would be out by 144 ms.
    expect(field.runUntil(7200)).toBeLessThan(20)
    expect(field.errorMs(2)).toBeDefined()
  })

  test("stays with one gateway while it answers, and then takes another's time", () => {
    const run = new Network({
      engine: "native",
      nodes: range(0, 5).map(id => ({ id, settings: id % 4 === 0 ? { role: "sink" } : {} })),
      links: chain(range(0, 5)),
    })
    const field = new TimedField(run, [0, 4], [1])
    field.computers.set(4, field.startMs + 500)
    expect(field.runUntil(600)).toBeLessThan(10)
    field.computers.delete(0)
    field.runUntil(3000)
    expect(Math.abs(field.errorMs(1) - 500)).toBeLessThan(10)
  })

  test.each([true, false])("is not set back by recorded answers, with a key or without: %s", encrypted => {
    const { run, field } = line({ hops: 1 }, { encrypted })
    field.runUntil(400)
    const recording = run.frames().filter(frame => frame.from === 0 && isData(frame))
    expect(recording.length).toBeGreaterThan(1)
    const asked = field.questions.length
    // Each live answer is jammed, and the recording is played in its place.
    run.deafen(1, frame => {
      if (!isData(frame) || recording.some(({ payload }) => payload === frame.payload)) return false
      for (const old of recording) run.hear(1, old)
      return true
    })
    expect(field.runUntil(1200)).toBeLessThan(20)
    expect(field.questions.length).toBeGreaterThan(asked + 2)
  })

  test("takes no answer that was held back on its way", () => {
    const { run, field } = line({ hops: 1 })
    const late = new Set()
    const end = run.deafen(1, frame => {
      if (!isData(frame) || late.has(frame.payload)) return false
      const payload = Buffer.from(frame.payload)
      late.add(payload)
      run.scheduler.at(run.scheduler.now + 500_000, () => run.hear(1, { from: 0, payload }))
      return true
    })
    field.runUntil(60)
    expect([late.size > 0, field.knownAt.size]).toEqual([true, 0])
    end()
    expect(field.runUntil(200)).toBeLessThan(10)
    expect(field.knownAt.size).toBe(1)
  })
})

describe("the clock", () => {
  const UTC = Date.UTC(2040, 0, 1)

  function clockOf(settings = {}) {
    const context = { now: 1000, sleptMs: 0, driftMs: 0, capabilities: Capability.Sleep, settings }
    return { context, clock: new Clock(context) }
  }

  /** What it reads each 100 ms, less true time, as the computer's clock is stepped after five samples. */
  function stepped(stepMs, samples) {
    const { context, clock } = clockOf()
    const errors = []
    for (let i = 0; i < 5 + samples; i++) {
      clock.sample(UTC + context.now + (i < 5 ? 0 : stepMs), 10, 1)
      for (let j = 0; j < 20; j++, context.now += 100)
        errors.push(clock.read(context.now) - UTC - context.now)
    }
    return errors
  }

  test("believes no step on one answer", () => {
    expect(new Set(stepped(-60_000, 1))).toEqual(new Set([0]))
  })

  test("stands still for a small step back, and jumps for a large one or one forward", () => {
    expect([...new Set(stepped(-300, 2))]).toEqual([0, -100, -200, -300])
    expect([...new Set(stepped(-60_000, 2))]).toEqual([0, -60_000])
    expect([...new Set(stepped(300, 2))]).toEqual([0, 300])
  })

  test("learns the rate of a leaf's sleep, although that is out by 3%, and never goes back", () => {
    const { context, clock } = clockOf({ leaf: true })
    const errors = []
    let [utcMs, dueAt, latest] = [UTC, 0, 0]
    for (let wake = 0; wake < 120; wake++) {
      if (context.now >= dueAt) dueAt = context.now + clock.sample(utcMs + (wake % 3), 10, 1)
      expect(clock.read(context.now)).toBeGreaterThan(latest)
      latest = clock.read(context.now)
      errors.push(Math.abs(latest - utcMs))
      context.now += 60_100
      context.sleptMs += 60_000
      context.driftMs = context.sleptMs / 16
      utcMs += 100 + 0.97 * 60_000
    }
    expect(Math.max(...errors.slice(3))).toBeLessThan(20)
  })
})

describe("the host", () => {
  /** Returns the error of each time that the board was told. `delayMs` gives one trip's, down or up. */
  function told(delayMs) {
    let nowMs = Date.UTC(2031, 0, 1)
    const startMs = nowMs
    const boardAt = ms => Math.floor(3e9 + (ms - startMs) * (1 + 40e-6))
    const syncs = []
    const time = new Time({
      present: true,
      offers: () => true,
      now: () => nowMs,
      send: sync => syncs.push(sync),
    })
    const errors = []
    for (time.started(); nowMs < startMs + 600_000; nowMs += 250) {
      time.tick()
      for (let sync; (sync = syncs.shift());) {
        if (sync.length === SyncAt.End)
          errors.push(sync.readUInt32LE(SyncAt.Clock) - boardAt(getUtc(sync, SyncAt.Utc)))
        sync.writeUInt32LE(boardAt((nowMs += delayMs(false))), UsbAt.Clock)
        time.message(sync, (nowMs += delayMs(true)))
      }
    }
    return errors.map(Math.abs)
  }

  test("takes out the USB's delay, and the waits of a busy way up", () => {
    const random = new Random(1, "usb")
    const errors = told(isUp => 8 + (isUp && random.next() < 0.5 ? Math.round(random.between(0, 20)) : 0))
    expect(errors.length).toBeGreaterThan(100)
    expect(Math.max(...errors)).toBeLessThan(5)
  })

  test("tells the board nothing over a cable that is too slow to be sure", () => {
    expect(told(() => 30)).toEqual([])
  })
})
