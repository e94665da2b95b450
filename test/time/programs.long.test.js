// `mesh.time()` on real VMs, from the host's clock through the gateway's program.

import { beforeAll, expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { functionNamesIn } from "../../sim/board/engine/image.js"
import { defineScenario } from "../../sim/index.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { keptOutlet } from "../gateway/stand-ins.js"
import { first } from "../releases/first.js"
import { chain, Network, range } from "../support/network.js"

const program = packagePath("test", "time", "watch.ts")
const firstRelay = {
  program: first("default.devs"),
  bridge: "first",
}

const PROGRAMS = [program, bundledProgram("programs/gateway"), bundledProgram("programs/mp-aomdv")]

// One at a time, so that the worker is never blocked for long.
for (const path of PROGRAMS) beforeAll(() => void compileProgram(path), 180_000)

/** Node 0 is the gateway. Returns what the nodes printed, with how far it was from the host's unstepped clock. */
async function serve(keys, { stepMs = () => 0, isCut = () => false } = {}) {
  const line = new SimulatedLine(defineScenario(keys), 0, ProgramKind.Gateway, Infinity)
  const { simulation } = line
  const told = []
  simulation.listen(({ type, node, line: text }) => {
    expect(type).not.toBe("crash")
    if (type === "console" && /^\d+$/.test(text))
      told.push({ node, at: simulation.now, utcMs: Number(text), errorMs: Number(text) - line.now() })
  })
  const sleeps = []
  for (const { chip } of simulation.boards.values()) {
    const enter = chip.power.enter.bind(chip.power)
    chip.power.enter = state => {
      if (state === "asleep") sleeps.push(simulation.now)
      enter(state)
    }
  }
  const cable = {
    now: () => line.now() + stepMs(simulation.now),
    send: frame => isCut(simulation.now) || line.send(frame),
    run: (listener, stop) =>
      line.run({ ...listener, frame: frame => isCut(simulation.now) || listener.frame(frame) }, stop),
  }
  const notices = []
  const gateway = new Gateway(new Board(cable, ProgramKind.Gateway), keptOutlet(), {
    notice: text => notices.push(text),
  })
  await gateway.run(new AbortController().signal)
  return { told, notices, sleeps }
}

const worstMs = told => Math.max(...told.map(({ errorMs }) => Math.abs(errorMs)))

test("is within 20 ms over ten lossy hops of new and old relays, while the gateway comes and goes", async () => {
  const { told } = await serve(
    {
      duration: 600,
      nodes: [
        { id: 0, crystalPpm: -20, uptime: 30 * 86_400 },
        ...range(1, 9).map(id => ({ id, settings: { reportMs: 30_000 }, ...(id % 2 === 1 && firstRelay) })),
        { id: 10, program, crystalPpm: 40, uptime: 30 * 86_400 },
      ],
      links: chain(range(0, 11), { loss: 0.1 }),
      events: [{ at: 300, reboot: 0 }],
    },
    { isCut: now => now > 200 && now < 400 },
  )
  expect(told[0].at).toBeLessThan(40)
  expect(told.length).toBeGreaterThan(180)
  expect(worstMs(told)).toBeLessThanOrEqual(20)
})

test("finds a gateway that it never heard announce itself, and follows a step of its computer's clock", async () => {
  const { told, notices } = await serve(
    {
      duration: 330,
      flows: [{ from: 1, to: 0, interval: 60 }],
      nodes: [{ id: 0 }, { id: 1 }, { id: 2, program, settings: { reportMs: 30_000 } }],
      links: chain([0, 1, 2]),
    },
    { stepMs: now => (now > 60 ? -3_600_000 : 0) },
  )
  expect(told[0].at).toBeLessThan(40)
  expect(worstMs(told.filter(({ at }) => at < 60))).toBeLessThan(10)
  expect(Math.abs(told.at(-1).errorMs + 3_600_000)).toBeLessThan(10)
  expect(notices).toContain("this computer's clock went back by 3600 s; nodes will follow it")
})

test("is kept on a leaf, which wakes no more often for it", async () => {
  const leaf = { id: 3, program, crystalPpm: 300, settings: { leaf: true } }
  const keys = {
    duration: 1230,
    flows: [{ from: 1, to: 0, interval: 600 }],
    nodes: [{ id: 0 }, { id: 1 }, { id: 2 }, leaf],
    links: chain([0, 1, 2, 3]),
  }
  const { told, sleeps } = await serve(keys)
  expect(told[0].at).toBeLessThan(130)
  expect(worstMs(told)).toBeLessThan(20)
  expect(sleeps.filter(at => at > told[0].at)).toHaveLength(told.length)
})

test("stays undefined where there is only a sink, and says why once", () => {
  const run = new Network({
    nodes: [
      { id: 0, settings: { role: "sink" } },
      { id: 1, program },
    ],
    links: chain([0, 1]),
  })
  run.runSoundly(320)
  expect(run.console(1).filter(line => line !== "undefined")).toEqual([
    expect.stringContaining("mpmesh gateway"),
  ])
})

test("is linked only where it is called, and the gateway has only its own end", () => {
  const linked = path =>
    ["Timekeeper", "Asker", "Teller"].filter(name => functionNamesIn(compileProgram(path)).includes(name))
  expect(PROGRAMS.map(linked)).toEqual([["Timekeeper", "Asker"], ["Teller"], []])
})
