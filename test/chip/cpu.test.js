import { describe, expect, test } from "vitest"
import { ESP32_C3 } from "../../sim/board/chip/figures.js"
import { defineScenario, simulate } from "../../sim/index.js"
import { RecordType } from "../../src/wire/records.js"
import { chain, Network } from "../support/network.js"
import { Job, LoneBoard } from "./rig.js"

function recordsIn(chunk) {
  if (chunk.length === 0) return []
  const size = 2 + chunk.readUInt16LE(0)
  return [chunk.subarray(0, size), ...recordsIn(chunk.subarray(size))]
}

describe("a turn of a user's program", () => {
  test("is counted in steps, allocations and blocks", () => {
    const board = new LoneBoard()
    const [none, some, twice] = [0, 100, 200].map(rounds => board.start(Job.SpinSendSpin, rounds).work)
    expect(some.allocations - none.allocations).toBe(200)
    expect(some.steps - none.steps).toBeGreaterThan(200 * 5)
    expect(twice.steps - some.steps).toBeCloseTo(some.steps - none.steps, -1)
    board.runFor(1)
    expect(board.start(Job.Seal, 200).work).toMatchObject({ ciphers: 1, aesBlocks: 28 })
  })

  test("lasts as long as the profile's figures say", () => {
    const radio = { turnUs: 1000, stepUs: 2, allocationUs: 30, cipherUs: 400, aesBlockUs: 5 }
    const { work, fromUs, untilUs } = new LoneBoard({ radio }).start(Job.Seal, 200)
    expect(untilUs - fromUs).toBe(1000 + 2 * work.steps + 30 * work.allocations + 400 + 5 * 28 + 1)
  })

  test("sends a frame at the point where it wrote it", () => {
    const board = new LoneBoard()
    const { fromUs, untilUs } = board.start(Job.SpinSendSpin, 1000)
    board.runFor(1)
    const [{ timeUs }] = board.of("transmission")
    expect(untilUs - fromUs).toBeGreaterThan(2000 * ESP32_C3.allocationUs)
    expect((timeUs - fromUs) / (untilUs - fromUs)).toBeCloseTo(0.5, 1)
  })

  test("sends nothing if the power goes before that point", () => {
    const board = new LoneBoard()
    board.start(Job.SpinSendSpin, 1000)
    const before = board.chip.cpu.busyUs
    board.runFor(0.01)
    board.apply({ kill: 1 })
    board.runFor(1)
    expect(board.of("transmission")).toEqual([])
    expect(board.chip.cpu.busyUs - before).toBeCloseTo(10_000, 0)
  })

  test("costs nothing for what it does only for the simulator", () => {
    const board = new LoneBoard()
    const [, without, some, more] = [0, 0, 1, 500].map(rounds => board.start(Job.Observe, rounds).work)
    expect([some, more]).toEqual([without, without])
  })

  test("takes no time on a free CPU", () => {
    const board = new LoneBoard({ cpu: "none" })
    const { fromUs } = board.start(Job.SpinSendSpin, 1000)
    board.runFor(1)
    expect(board.of("transmission")[0].timeUs - fromUs).toBeLessThan(1000)
    expect(board.finish().boards[0].cpuMs).toBe(0)
  })
})

describe("while a board computes", () => {
  test("16 frames wait, and go up afterwards in chunks of at most 1,024 bytes", () => {
    const board = new LoneBoard()
    const { untilUs } = board.start(Job.SpinSendSpin, 1000)
    for (let i = 0; i < 20; i++) board.hear(1, { from: 2, payload: Buffer.alloc(200, i) })
    board.runFor(1)

    const chunks = board.chunks.slice(1)
    const records = chunks.flatMap(chunk => recordsIn(chunk.bytes))
    const ofType = type => records.filter(record => record[2] === type)
    expect(chunks[0].timeUs).toBe(untilUs)
    expect(chunks.map(({ bytes }) => Math.floor(bytes.length / 211))).toEqual([4, 4, 4, 4])
    expect(ofType(RecordType.Received).map(record => record.at(-1))).toEqual([...Array(16).keys()])
    expect(ofType(RecordType.Status).map(record => record.readUInt32LE(3))).toEqual([4])
    expect(board.finish().saturated).toEqual([{ node: 1, seconds: 0, lostFrames: 4 }])
  })

  test("a timer waits; otherwise it fires when it is due", () => {
    const board = new LoneBoard()
    const idle = board.start(Job.Wait, 23)
    board.runFor(1)
    expect((board.turns.at(-1).fromUs - idle.fromUs) / 1000).toSatisfy(ms => ms > 22 && ms <= 23)

    board.start(Job.Wait, 23)
    const { untilUs } = board.start(Job.SpinSendSpin, 1000)
    board.runFor(1)
    expect(board.of("console").at(-1).timeUs - untilUs).toSatisfy(us => us > 0 && us < 3000)
  })

  test("for seconds on end, it counts as saturated", () => {
    const board = new LoneBoard()
    for (let i = 0; i < 100 && board.now < 4; i++) board.start(Job.SpinSendSpin, 500)
    board.runUntil(6)
    const { saturated, boards } = board.finish()
    expect(saturated).toEqual([{ node: 1, seconds: 3, lostFrames: 0 }])
    expect(boards[0].cpuMs).toSatisfy(ms => ms > 3000 && ms < 3200)
  })
})

describe("a mesh under the model", () => {
  const keys = {
    duration: 6,
    links: [...chain([1, 2, 3, 4], { loss: 0.1 }), ...chain([1, 5, 4], { rssi: -88 })],
    flows: [
      { from: 1, to: 4, rate: 20 },
      { from: 4, to: 2, reliable: true, bytes: 500 },
      { from: 3, to: "all" },
    ],
    events: [{ at: 3, reboot: 2 }],
  }

  test.each(["bytecode", "native"])("runs the same whether or not it is watched in detail, on %s", engine => {
    const [plain, watched] = [false, true].map(detail => new Network({ ...keys, engine }, { detail }))
    expect(watched.run()).toEqual(plain.run())
    expect(watched.of("route").length).toBeGreaterThan(0)
    expect(watched.of("transmission")).toEqual(plain.of("transmission"))
  })

  test("is the default on ESP-NOW's radios alone", () => {
    const cpuOn = (radio, cpu) => defineScenario({ ...keys, radio }, { cpu }).cpu
    expect(["espnow", "espnow-forest", "espnow-long-range"].map(radio => cpuOn(radio))).toEqual(
      Array(3).fill("esp32c3"),
    )
    expect([cpuOn("wavelan"), cpuOn("wavelan", "esp32c3"), cpuOn("espnow", "none")]).toEqual([
      "none",
      "esp32c3",
      "none",
    ])
  })

  test("delivers when boards with the first bridge are among the others", () => {
    const nodes = [1, 2, 3, 4].map(id => ({ id, bridge: id % 2 ? "first" : "current" }))
    const network = new Network({
      engine: "native",
      nodes,
      links: chain([1, 2, 3, 4]),
      flows: { from: 1, to: 4, count: 9 },
    })
    expect(network.runSoundly(12).delivered).toBe(9)
    expect([1, 2].map(id => network.board(id).firmware.node.context.capabilities > 0)).toEqual([false, true])
  })

  test("drops what is offered faster than the sender can compute, and does not save it up", () => {
    const flows = { from: 1, to: 2, rate: 5000, stop: 3 }
    const { sent, inFlight, drops, saturated } = simulate(
      defineScenario({ ...keys, engine: "native", flows, events: [] }),
    )
    expect([sent, inFlight]).toEqual([10_000, 0])
    expect(drops.queueFull).toBeGreaterThan(9000)
    expect(saturated[0].node).toBe(1)
  })

  test.each(["bytecode", "native"])("sends a message that is offered at time 0, on %s", engine => {
    const flows = { from: 1, to: 2, start: 0, count: 1, reliable: true }
    const summary = simulate(defineScenario({ engine, duration: 3, links: chain([1, 2]), flows }))
    expect(summary).toMatchObject({ sent: 1, delivered: 1 })
  })

  test("is slower on a slower chip", () => {
    const quiet = {
      duration: 6,
      engine: "native",
      links: chain([1, 2, 3, 4]),
      flows: { from: 1, to: 4, rate: 5 },
    }
    const delayWith = radio => simulate(defineScenario({ ...quiet, radio })).medianDelayMs
    expect(delayWith({ allocationUs: 200 })).toBeGreaterThan(1.5 * delayWith({}))
  })
})
