// `mesh.report` on real VMs: to a sink's program, and through a gateway board to its host.

import { readdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { defineScenario } from "../../sim/index.js"
import { Feature, ProgramKind } from "../../src/programs/usb/messages.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { ReadingMarks } from "../../tools/gateway/reading-marks.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { chain, Network, range } from "../support/network.js"
import { scratchFolder } from "../support/programs.js"

const program = packagePath("test", "reports", "station.ts")

describe("a program that only calls onMessage", () => {
  const read = (run, node) =>
    run
      .of("console", event => event.node === node && event.line.startsWith("{"))
      .map(({ line, timeUs }) => ({ ...JSON.parse(line), timeUs }))

  test("gets readings with their id and age, and hears how many were dropped", () => {
    const run = new Network({
      program,
      nodes: [{ id: 0 }, { id: 1 }, { id: 2, settings: { reportMs: 500, sink: 0 } }],
      links: chain([0, 1, 2]),
      events: [
        { at: 5, kill: 0 },
        { at: 70, reboot: 0 },
      ],
    })
    run.runSoundly(120)
    expect(run.console(2)).toEqual(["tooLarge"])
    const readings = read(run, 0)
    const takenUs = run.of("sent").map(({ message }) => message.offeredUs)
    const boot = readings[0].id.split("-")[1]
    let next = 0
    for (const { from, count, id, ageMs, lost, timeUs } of readings) {
      expect({ from, count, id }).toEqual({ from: 2, count: next + lost, id: `2-${boot}-${count}` })
      expect(Math.abs(timeUs / 1000 - ageMs - takenUs[count] / 1000)).toBeLessThan(200)
      next = count + 1
    }
    expect(readings.filter(({ lost }) => lost > 0)).toHaveLength(1)
    expect(next).toBeGreaterThanOrEqual(takenUs.length - 1)
  })

  test("confirms only what it has read, so that a reboot loses none of what waited for it", () => {
    const run = new Network({
      program,
      nodes: [
        { id: 0, settings: { role: "sink" } },
        { id: 1, settings: { reportMs: 1000 } },
      ],
      links: chain([0, 1]),
      events: [{ at: 30, reboot: 0 }],
    })
    run.runUntil(5.5)
    run.send(1, 0, "stall")
    run.runSoundly(45)
    expect(read(run, 0).filter(({ timeUs }) => timeUs > 6e6 && timeUs < 30e6)).toEqual([])
    expect(
      read(run, 0)
        .map(({ count }) => count)
        .slice(0, 40),
    ).toEqual(range(0, 40))
  })

  test("gets its own node's readings, if it is the sink", () => {
    const run = new Network({
      program,
      nodes: [{ id: 0, x: 0, y: 0, settings: { role: "sink", reportMs: 1000 } }],
    })
    run.runSoundly(4.5)
    expect(read(run, 0).map(({ count }) => count)).toEqual(range(0, 5))
  })
})

describe("a gateway", () => {
  /** Runs a gateway board, a relay and a sensor. `isCut` says when the cable loses what goes up, and down. */
  async function serve({ events = [], isCut = () => [false, false], duration = 60, wants, twin = false }) {
    const nodes = [{ id: 0 }, { id: 1, program }, { id: 2, program, settings: { reportMs: 500 } }]
    if (twin) nodes.push({ id: 3, program, settings: { id: 2, reportMs: 500 } })
    const scenario = defineScenario({
      duration,
      nodes,
      links: chain(twin ? [3, 0, 1, 2] : [0, 1, 2]),
      events,
    })
    const line = new SimulatedLine(scenario, 0, ProgramKind.Gateway, Infinity)
    const startMs = line.now() - 1000 * line.simulation.now
    const takenMs = []
    line.simulation.listen(event => event.type === "sent" && takenMs.push(startMs + event.timeUs / 1000))
    const cable = {
      now: () => line.now(),
      send: frame => isCut(line.simulation.now)[1] || line.send(frame),
      run: (listener, stop) =>
        line.run(
          { ...listener, frame: frame => isCut(line.simulation.now)[0] || listener.frame(frame) },
          stop,
        ),
    }
    const emitted = []
    const outlet = { emit: event => emitted.push(event), open() {}, setBoardPresent() {}, async close() {} }
    const board = new Board(cable, ProgramKind.Gateway)
    const run = board.run.bind(board)
    if (wants) board.run = (listener, stop) => run({ ...listener, wants }, stop)
    const notices = []
    await new Gateway(board, outlet, { notice: text => notices.push(text) }).run(new AbortController().signal)
    const readings = emitted.filter(({ type }) => type === "message")
    const timeErrorMs = Math.max(
      ...readings.map(({ text, time }) => Math.abs(Date.parse(time) - takenMs[parseInt(text)])),
    )
    const overflows = emitted.filter(({ type }) => type === "overflow")
    return { counts: readings.map(({ text }) => parseInt(text)), overflows, timeErrorMs, notices }
  }

  test("loses nothing when its computer is away and its board then loses power", async () => {
    const isCut = now => [now > 10 && now < 35, now > 10 && now < 35]
    const { counts, overflows, timeErrorMs } = await serve({ isCut, events: [{ at: 30, reboot: 0 }] })
    expect(counts.slice(0, 110)).toEqual(range(0, 110))
    expect(overflows).toEqual([])
    expect(timeErrorMs).toBeLessThan(500)
  })

  test("publishes once a reading that its board lost before confirming it", async () => {
    const { counts } = await serve({
      isCut: now => [false, now > 10 && now < 15],
      events: [{ at: 15, reboot: 0 }],
      duration: 30,
    })
    expect(counts.slice(0, 50)).toEqual(range(0, 50))
  })

  test("says how many readings a full backlog dropped", async () => {
    const { counts, overflows } = await serve({
      events: [
        { at: 5, kill: 0 },
        { at: 70, reboot: 0 },
      ],
      duration: 85,
    })
    expect(overflows).toMatchObject([{ queue: "node", node: 2, lost: counts.at(-1) + 1 - counts.length }])
    expect(overflows[0].lost).toBeGreaterThan(15)
  })

  test("that knows only messages, as in the first release, gets each reading as one", async () => {
    const { counts } = await serve({ wants: Feature.Messages, duration: 15 })
    expect(counts.slice(0, 25)).toEqual(range(0, 25))
  })

  test("tells two boards with one id from one that reboots, and publishes the readings of both", async () => {
    const warning = "two boards have the id 2"
    const twins = await serve({ twin: true, duration: 15 })
    expect([twins.counts.filter(count => count < 20).length, twins.notices]).toEqual([
      40,
      expect.arrayContaining([warning]),
    ])
    const rebooted = await serve({ events: [{ at: 5, reboot: 2 }], duration: 15 })
    expect(rebooted.notices).not.toContain(warning)
  })

  test("remembers what it has published from one run to the next, and runs on if that file is damaged", () => {
    const folder = scratchFolder()
    const notices = []
    const open = () => new ReadingMarks(folder, text => notices.push(text))
    const marks = open()
    marks.published(7, 1234, 41)
    marks.save()
    expect([open().wanted(7, 1234), open().wanted(7, 1235), notices]).toEqual([42, 0, []])
    writeFileSync(join(folder, readdirSync(folder)[0]), '{"version":1,"marks":[[7,')
    expect([open().wanted(7, 1234), notices]).toEqual([0, [expect.stringContaining("cannot be read")]])
  })
})
