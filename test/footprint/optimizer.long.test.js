import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import { FunctionAt, HeaderAt } from "../../sim/board/engine/image-layout.js"
import { functionNamesIn } from "../../sim/board/engine/image.js"
import { decode } from "../../sim/board/engine/optimize/code.js"
import { settingsOf } from "../../sim/board/provision.js"
import { defineScenario, Simulation } from "../../sim/index.js"

/** All that goes on the air in a busy field that loses frames and a relay. */
function airOf(image) {
  const scenario = defineScenario({
    cpu: "none",
    duration: 12,
    nodes: { generate: "grid", columns: 3, rows: 3, spacing: 170 },
    flows: [
      { from: 0, to: 8, interval: 0.1 },
      { from: 6, to: 2, interval: 1, bytes: 280, reliable: true },
      { from: 5, to: "all", interval: 2 },
    ],
    events: [{ at: 5, reboot: 4 }],
  })
  const air = []
  const { crashes } = new Simulation(scenario, {
    firmware: node => new BytecodeFirmware(buildFlashStore(image, settingsOf(scenario, node))),
    onEvent: ({ timeUs, transmission }) =>
      transmission && air.push(`${timeUs} ${transmission.payload?.toString("hex")}`),
  }).run()
  expect(crashes).toEqual([])
  return air
}

test("an optimized image puts on the air what a plain devs build does, to the microsecond", () => {
  const [plain, optimized] = [false, true].map(optimize =>
    compileProgram(packagePath("src", "main.ts"), { optimize }),
  )
  expect(optimized.length).toBeLessThan(0.9 * plain.length)
  const air = airOf(plain)
  expect(air.length).toBeGreaterThan(1000)
  expect(airOf(optimized)).toEqual(air)
})

/** From DeviceScript's bytecode.md. `getAt` and `setAt` are instructions, so the VM finds no field of those names. */
const BUILT_IN_FIELD = 26
const GET_AT = 29
const SET_AT = 59

test.each(["mp-aomdv", "gateway", "survey", "doctor"])(
  "the rewritten %s program keeps the types of its buffers",
  name => {
    const image = compileProgram(bundledProgram(`programs/${name}`), { updatable: name === "gateway" })
    const looksUp = ({ op, number, operands }) =>
      (op === BUILT_IN_FIELD && [GET_AT, SET_AT].includes(number)) || operands.some(looksUp)
    const failing = functionNamesIn(image).filter((_, index) => {
      const at = image.readUInt32LE(HeaderAt.Functions) + index * FunctionAt.End
      const start = image.readUInt32LE(at + FunctionAt.Start)
      return decode(image.subarray(start, start + image.readUInt32LE(at + FunctionAt.Length))).some(looksUp)
    })
    expect(failing).toEqual([])
  },
)
