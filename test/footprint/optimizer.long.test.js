import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { compileProgram } from "../../sim/board/engine/compiler.js"
import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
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
