// The first release's programs, boards and bridge work with today's.

import { readFileSync } from "node:fs"
import { describe, expect, test } from "vitest"
import { defineScenario } from "../../sim/index.js"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import { settingsOf } from "../../sim/board/provision.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { chain, Network, range } from "../support/network.js"
import { first } from "./first.js"

const OLD = { program: first("default.devs"), bridge: "first" }
const printedBy = (network, node) =>
  network.of("console", event => event.node === node).map(({ line }) => line)

test.each([{}, { bridge: "first" }])("a program that uses its whole API does what it did, with %j", keys => {
  const network = new Network({ program: first("api.ts"), links: chain([1, 2, 3], { rssi: -60 }), ...keys })
  network.runSoundly(12)
  expect(printedBy(network, 1)).toEqual(readFileSync(first("api.txt"), "utf8").trimEnd().split("\n"))
})

describe.each([0, 1])("where every second node from %i on is old", parity => {
  const nodes = ids => ids.map(id => ({ id, ...(id % 2 === parity && OLD) }))

  test.each(["broadcast", "unicast"])(
    "messages of every kind arrive, in %s mode, while a relay reboots",
    link => {
      const ids = range(0, 9)
      const rows = range(0, 3).flatMap(i => [...chain(range(3 * i, 3)), ...chain([i, i + 3, i + 6])])
      const pace = { start: 3, stop: 20, interval: 1 }
      const flows = [
        { from: 0, to: 8, reliable: true, bytes: 600, ...pace },
        { from: 7, to: 0, reliable: true, ...pace },
        { from: 1, to: 6, ...pace, stop: 10 },
        { from: 3, to: "all", ...pace, stop: 10 },
      ]
      const summary = new Network({
        link,
        nodes: nodes(ids),
        links: rows,
        flows,
        // After the last flood's repeats, which a node that has rebooted would take once more.
        events: [{ at: 15, reboot: 4 }],
      }).runSoundly(45)
      expect(summary.flows.map(flow => flow.delivered)).toEqual([17, 17, 7, 7])
    },
  )

  test("every stock sensor's readings reach the sink", () => {
    const ids = range(0, 5)
    const settings = { sink: 0, reportMs: 5000 }
    const network = new Network({ nodes: nodes(ids), links: chain(ids), settings })
    network.runSoundly(45)
    const lines = printedBy(network, 0)
    for (const id of ids.slice(1))
      for (const reading of range(1, 6))
        expect(lines.filter(line => line.startsWith(`${id}: {"reading":${reading},`))).toHaveLength(1)
  })
})

test("today's gateway takes readings and commands through a board with the first gateway program", async () => {
  const scenario = defineScenario({ duration: 40, links: chain([1, 2, 3]), settings: { reportMs: 5000 } })
  const line = new SimulatedLine(scenario, 1, ProgramKind.Gateway, Infinity)
  const { firmware, spec } = line.simulation.board(1)
  const image = readFileSync(first("gateway.devs"))
  Object.assign(firmware, { flash: buildFlashStore(image, settingsOf(scenario, spec)) })
  expect(firmware).toBeInstanceOf(BytecodeFirmware)
  const events = []
  const open = gateway => gateway.command({ node: 3, payload: Buffer.from("on") })
  const outlet = { emit: event => events.push(event), open, setBoardPresent() {}, close() {} }
  const board = new Board(line, ProgramKind.Gateway)
  await new Gateway(board, outlet, { offlineAfterMs: 1e9, notice() {} }).run(new AbortController().signal)
  expect(firmware.vm.memory.includes(image.subarray(0, 4096))).toBe(true)
  expect(events.find(event => event.type === "result")).toMatchObject({ node: 3, ok: true })
  const readings = events
    .filter(event => event.type === "message" && event.node === 3)
    .map(({ json }) => json.reading)
  expect(readings.slice(0, 5)).toEqual([1, 2, 3, 4, 5])
})
