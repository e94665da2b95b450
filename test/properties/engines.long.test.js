// The native engine stands in for the VM only as long as the two cannot be told apart.

import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { defineScenario, Simulation } from "../../sim/index.js"
import { packagePath } from "../../files/package.js"
import { PROTOCOLS } from "../../sim/protocols.js"
import { linkCost, paperLinkCost } from "../../src/routing/mp.js"
import { RSSI_PER_DB } from "../../src/wire/records.js"
import { fields, runs, simulationOf } from "./fields.js"

/** Under the model of the CPU, the native engine only estimates how long a turn takes. */
const FREE_CPU = { cpu: "none", crystalSpreadPpm: 40 }

/** Every record that passes each board's radio socket, either way, with its time. */
function recordingOf(simulation) {
  const lines = []
  for (const [id, { firmware, radio }] of simulation.boards) {
    const tap = (object, method) => {
      const pass = object[method].bind(object)
      object[method] = bytes => {
        lines.push(`${simulation.scheduler.now} us, node ${id}, ${method} ${bytes.toString("hex")}`)
        return pass(bytes)
      }
    }
    tap(firmware, "socketData")
    tap(radio, "write")
  }
  simulation.run()
  return lines
}

describe.each(Object.keys(PROTOCOLS))("%s", protocol => {
  test.each(["keyed", "open"])("answers the same inputs with the same bytes on both engines, %s", mode => {
    const property = fc.property(fields(), fc.boolean(), (field, strict) => {
      const [bytecode, native] = ["bytecode", "native"].map(engine =>
        recordingOf(
          simulationOf(field, {
            ...FREE_CPU,
            protocol,
            strict,
            engine,
            encrypted: mode === "keyed",
            duration: 5,
          }),
        ),
      )
      const first = bytecode.findIndex((line, i) => line !== native[i])
      if (first >= 0) expect(native.slice(first, first + 3)).toEqual(bytecode.slice(first, first + 3))
      expect(native.length).toBe(bytecode.length)
      expect(native.length).toBeGreaterThan(50)
    })
    fc.assert(property, { ...runs(2), endOnFailure: true })
  })
})

test("the VM's floating point gives the same link MP as Node's, for every RSSI", () => {
  const program = packagePath("test", "properties", "link-costs.ts")
  const lines = []
  const scenario = defineScenario({ duration: 10, cpu: "none", nodes: [{ id: 1, x: 0, y: 0, program }] })
  new Simulation(scenario, { onEvent: event => event.type === "console" && lines.push(event.line) }).run()

  const expected = []
  for (let db = -128; db < 128; db++) {
    let hash = 0
    for (let margin = db * RSSI_PER_DB; margin < (db + 1) * RSSI_PER_DB; margin++) {
      for (const cost of [paperLinkCost(margin), linkCost(margin, 64), linkCost(margin, 2048)])
        hash = (hash * 31 + cost) % 999_983
    }
    expected.push(`${db} dB: ${hash}`)
  }
  expect(lines).toEqual(expected)
})
