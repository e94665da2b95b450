// What users stored with the first release opens, whole.

import { readFileSync } from "node:fs"
import { join } from "node:path"
import { gunzipSync } from "node:zlib"
import { expect, test } from "vitest"
import { parse } from "yaml"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { defineScenario, loadScenario, simulate, Simulation } from "../../sim/index.js"
import { FleetFile } from "../../tools/fleet/fleet.js"
import { STORE_BYTES } from "../../tools/fleet/store.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { mpmesh } from "../support/programs.js"
import { first, firstFolder, KEY } from "./first.js"

const text = name => readFileSync(first(name), "utf8")

function outputOf(args, cwd = firstFolder()) {
  const { status, stdout, stderr } = mpmesh(args, { cwd })
  expect(status, stderr).toBe(0)
  return stdout
}

test("a board's settings start today's program", () => {
  const scenario = defineScenario({ duration: 30, links: [{ from: 1, to: 2 }], settings: { role: "sink" } })
  const store = gunzipSync(readFileSync(first("store.bin.gz")))
  const old = new BytecodeFirmware(store, { flashBytes: STORE_BYTES })
  const simulation = new Simulation(
    { ...scenario, key: Buffer.from(KEY, "hex") },
    { firmware: ({ id }) => (id === 2 ? old : undefined) },
  )
  simulation.runUntil(1)
  old.vm.deploy(compileProgram(bundledProgram("programs/mp-aomdv")))
  const lines = []
  simulation.listen(event => event.type === "console" && event.node === 1 && lines.push(event.line))
  simulation.run()
  // Its id, key and sink, and a reading every two seconds.
  expect(lines.filter(line => line.startsWith('2: {"reading":')).length).toBeGreaterThan(10)
})

test("a scenario and its radio profile run, and the summary keeps every key", () => {
  const scenario = loadScenario(first("scenario.yaml"))
  expect(scenario.warnings).toEqual([])
  const [now, then] = [simulate(scenario), JSON.parse(text("summary.json"))]
  const { protocol, radio, link, engine, seed, nodes, sent, delivered } = then
  expect(now).toMatchObject({ protocol, radio, link, engine, seed, nodes, sent, delivered })
  expect(Object.keys(now)).toEqual(expect.arrayContaining(Object.keys(then)))
  expect(Object.keys(now.flows[0])).toEqual(expect.arrayContaining(Object.keys(then.flows[0])))
})

test("an RSSI log gives the same plan", () => {
  const plan = JSON.parse(outputOf(["plan", "survey.csv", "--sink", "1", "--json"]))
  expect(plan).toMatchObject(JSON.parse(text("plan.json")))
})

test("a sweep's results merge to the same summary", () => {
  const cwd = firstFolder()
  outputOf(["sweep", "study.yaml", "--merge", "sweep", "--out", "merged"], cwd)
  expect(readFileSync(join(cwd, "merged", "summary.csv"), "utf8")).toBe(text("sweep/summary.csv"))
})

test("a fleet file is read whole, and takes another board", () => {
  expect(new FleetFile(first("fleet.yaml")).read()).toMatchObject(parse(text("fleet.yaml")))
  expect(outputOf(["flash", "--dry-run"])).toMatch(/node 3: sensor.*channel 6/)
})

test("a gateway's queue keeps every event", () => {
  const queue = new DiskQueue(join(firstFolder(), "queue"), 1 << 20)
  const [, ...events] = text("queue/0000000000000000.jsonl").trimEnd().split("\n").map(JSON.parse)
  expect(Array.from({ length: queue.length }, (_, i) => queue.read(queue.head + i))).toEqual(events)
  queue.close()
})

test("frames from the air decode as they did", () => {
  expect(outputOf(["decode", "air.pcap", "--scenario", "scenario.yaml"])).toBe(text("air.txt"))
})

test.each(
  text("flags.txt")
    .trimEnd()
    .split("\n")
    .map(line => line.split(" ")),
)("mpmesh %s keeps its flags", (command, ...flags) => {
  expect(outputOf([command, "--help"], undefined).match(/--[a-z-]+/g)).toEqual(expect.arrayContaining(flags))
})
