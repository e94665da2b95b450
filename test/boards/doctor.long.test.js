import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { ESP32_C3 } from "../../sim/board/chip/figures.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { networkKey } from "../../sim/board/provision.js"
import { loadRadio } from "../../sim/radio/profile-file.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { doctorProgram } from "../../tools/doctor/calibrate.js"
import { Examination } from "../../tools/doctor/examination.js"
import { findOwnProgram } from "../../tools/doctor/own-program.js"
import { FleetFile } from "../../tools/fleet/fleet.js"
import { programHash, Runtime } from "../../tools/usb/runtime.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { scratchFile, scratchFolder } from "../support/programs.js"
import { startMpmesh, UsbBoard } from "../support/usb-board.js"

const PAIR = { radio: "espnow", links: [{ from: 1, to: 2 }] }
const ALONE = {
  radio: "espnow",
  nodes: [
    { id: 1, x: 0, y: 0 },
    { id: 2, x: 50_000, y: 0 },
  ],
}
const gatewayHash = () => programHash(compileProgram(bundledProgram("programs/gateway")))

const lineTo = scenario =>
  new SimulatedLine(defineScenario({ duration: 300, ...scenario }), 1, ProgramKind.Gateway, Infinity)

/** Runs the simulation on, for `work` to speak to the board's runtime. */
async function withRuntime(line, work) {
  const runtime = new Runtime(line)
  const stop = new AbortController()
  const listener = { frame: frame => runtime.frame(frame), tick: () => runtime.tick(), notice() {} }
  const running = line.run(listener, stop.signal)
  expect(await runtime.find(5000)).toBe(true)
  const result = await work(runtime)
  stop.abort()
  await running
  return result
}

/** Each check by its name, and the hash of the program that the board is left with. */
async function examine(line, options) {
  const checks = {}
  const examination = new Examination(line, {
    stop: new AbortController().signal,
    onCheck: ({ name, verdict, found, advice = "" }) => (checks[name] = `${verdict}: ${found}. ${advice}`),
    onProgress() {},
    role: "gateway",
    ...options,
  })
  await examination.run()
  const left = await withRuntime(line, runtime => runtime.readProgramHash())
  return { checks, left, figures: examination.figures }
}

function expectWithinATenth(measured, figures) {
  for (const [key, us] of Object.entries(figures))
    expect(Math.abs(measured[key] / us - 1), key).toBeLessThan(0.1)
}

test("the command recovers the figures that a simulation was given, as a profile, and prints no key", async () => {
  const figures = {
    turnUs: 900,
    stepUs: 1.7,
    allocationUs: 41,
    cipherUs: 330,
    aesBlockUs: 6,
    driverDelayUs: 650,
  }
  const cwd = scratchFolder()
  writeFileSync(join(cwd, "pair.yaml"), JSON.stringify(PAIR))
  writeFileSync(join(cwd, "chip.yaml"), JSON.stringify(figures))
  const run = startMpmesh(["doctor", "--sim", "pair.yaml", "--radio", "chip.yaml", "--speed", "max"], { cwd })
  expect(await run.status, run.stderr).toBe(0)
  const { stdout, stderr } = run
  expect(stdout.match(/^ok +\w+/gm).map(line => line.split(/ +/)[1])).toEqual(
    "cable store key program bridge radio peer timing".split(" "),
  )
  expect(stdout + stderr).not.toContain(networkKey(defineScenario(PAIR)).toString("hex").slice(0, 12))
  expectWithinATenth(loadRadio(join(cwd, "measured.yaml")), figures)
})

test("a board alone is timed over a cable that loses packets, and gets its program back", async () => {
  const line = lineTo(ALONE)
  const send = line.send.bind(line)
  let count = 0
  line.send = frame => ++count % 40 && send(frame)
  const { checks, left, figures } = await examine(line)
  expect(checks).toMatchObject({
    cable: expect.stringMatching(/^warning: \d+ packets had to be sent again/),
    peer: expect.stringMatching(/^warning: no other board was heard/),
    timing: expect.stringMatching(/^warning: .*only with a second board/),
  })
  const { turnUs, stepUs, allocationUs, cipherUs, aesBlockUs } = ESP32_C3
  expectWithinATenth(figures, { turnUs, stepUs, allocationUs, cipherUs, aesBlockUs })
  expect(figures).not.toHaveProperty("driverDelayUs")
  expect(left).toBe(gatewayHash())
})

test.for([
  [
    "a second board with another key",
    { nodes: [{ id: 1 }, { id: 2, network: "other" }] },
    "peer",
    /^failed: .*another key/,
  ],
  ["the first release's bridge", { bridge: "first" }, "bridge", /^warning: .*first release's.*--runtime/],
  [
    "a radio socket that never opens",
    { events: [{ at: 0, radio: { node: 1, fault: "close", for: 200 } }] },
    "bridge",
    /^failed: .*no ESP-NOW bridge/,
  ],
  ["a CPU that takes no time", { cpu: "none" }, "timing", /^skipped: .*too fast/],
])("it tells of %s", async ([, changes, name, verdict]) => {
  const { checks, left } = await examine(lineTo({ ...PAIR, ...changes }))
  expect(checks[name]).toMatch(verdict)
  expect(left).toBe(gatewayHash())
})

test("an examination that is stopped puts the program back", async () => {
  const stop = new AbortController()
  const line = lineTo(PAIR)
  line.simulation.scheduler.at(8e6, () => stop.abort())
  const { checks, left } = await examine(line, { stop: stop.signal })
  expect(Object.keys(checks)).toEqual(["cable", "store", "key", "program"])
  expect(line.simulation.now).toBeLessThan(15)
  expect(left).toBe(gatewayHash())
})

test("a program that it cannot build again is left alone, unless it may be erased", async () => {
  const line = lineTo({ ...PAIR, cpu: "none" })
  const foreign = Buffer.concat([compileProgram(bundledProgram("programs/mp-aomdv")), Buffer.alloc(32)])
  await withRuntime(line, runtime => runtime.deploy(foreign))
  const refused = await examine(line)
  expect(refused.checks.program).toMatch(/^failed: .*--overwrite/)
  expect(refused.left).toBe(programHash(foreign))

  const erased = await examine(line, { overwrite: true })
  expect(erased.checks.peer).toMatch(/^ok/)
  expect(erased.left).toBe(programHash([]))
})

test("a board that still has the doctor's program gets the one in its fleet file", async () => {
  const line = lineTo({ ...PAIR, cpu: "none" })
  await withRuntime(line, runtime => runtime.deploy(compileProgram(doctorProgram())))
  const fleetFile = new FleetFile(scratchFile("fleet.yaml", "nodes:\n  - { id: 1, role: gateway }\n"))
  expect((await examine(line, { fleetFile })).left).toBe(gatewayHash())
})

test("a program that is named for such a board keeps the updater that its fleet file records", () => {
  const fleetFile = new FleetFile(scratchFile("fleet.yaml", "nodes: [{ id: 1, updatable: true }]"))
  const program = bundledProgram("programs/gateway")
  const own = findOwnProgram(programHash(compileProgram(doctorProgram())), { id: 1 }, { fleetFile, program })
  expect(own.image.equals(compileProgram(program, { updatable: true }))).toBe(true)
})

test("the command examines a board through a serial port", async context => {
  const board = new UsbBoard(context, { ...PAIR, cpu: "none" }, ProgramKind.Gateway, 20)
  board.plug()
  const run = startMpmesh(["doctor", "--port", board.path, "--json"], { cwd: scratchFolder() })
  expect(await run.status, run.stdout).toBe(0)
  const checks = Object.fromEntries(JSON.parse(run.stdout).checks.map(check => [check.name, check]))
  expect(checks.peer).toMatchObject({ verdict: "ok", found: expect.stringContaining("node 2 answered") })
})
