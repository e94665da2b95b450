import assert from "node:assert/strict"
import { test } from "node:test"
import { fileURLToPath } from "node:url"
import { defineScenario, Simulation } from "mp-aomdv/sim"

test("the far node still reports after its relay reboots", () => {
  const simulation = new Simulation(
    defineScenario({
      program: fileURLToPath(new URL("hello.ts", import.meta.url)),
      links: [1, 2].map(from => ({ from, to: from + 1 })),
    }),
  )
  simulation.runUntil(9)
  const printed = []
  simulation.listen(event => event.type === "console" && printed.push(event.line))
  simulation.apply({ reboot: 2 })
  simulation.runUntil(18)

  assert.ok(printed.includes("3 says hello, with 1 in range"))
  assert.deepEqual(simulation.finish().crashes, [])
})
