// Guards on the figures of docs/performance.md: a few of its seeded runs, with some slack.

import { expect, test } from "vitest"
import { readCases, simulateCase } from "../../benchmarks/ns2/cases.js"
import { sensorField } from "../../benchmarks/sensors.js"
import { defineScenario, simulate } from "../../sim/index.js"

test.each(["speed01-run1", "speed10-run1", "speed20-run1"])(
  "the default protocol beats ns-2's AODV on %s",
  name => {
    const { recorded, stem } = readCases("AODV").find(one => one.name === name)
    const ours = simulateCase({ stem }, {})
    expect(ours.deliveryRatio).toBeGreaterThan(recorded.delivered / recorded.sent + 0.04)
    expect(ours.meanDelayMs).toBeLessThan(70)
    expect(ours.controlFrames).toBeLessThan(recorded.controlFrames)
  },
)

test("a hundred sensors all reach their sink while relays reboot, without a storm of floods", () => {
  const { sent, delivered, duplicates, controlFramesPerDelivery } = simulate(
    defineScenario(sensorField(200), { engine: "native" }),
  )
  expect(delivered / sent).toBeGreaterThanOrEqual(0.999)
  expect(duplicates).toBe(0)
  expect(controlFramesPerDelivery).toBeLessThan(5)
})
