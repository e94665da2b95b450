// If these fail after a change to the speed of src/, run `npm run bench -- derive-costs`.

import { expect, test } from "vitest"
import { TRIALS } from "../../benchmarks/native-costs/cases.js"
import { fitCosts } from "../../benchmarks/native-costs/least-squares.js"
import { defineScenario, simulate } from "../../sim/index.js"

test.each(Object.keys(TRIALS))("the native engine is close to the VM: %s", name => {
  const [vm, native] = ["bytecode", "native"].map(engine =>
    simulate(defineScenario({ ...TRIALS[name], engine })),
  )
  expect(vm.delivered).toBeGreaterThan(5)
  expect(Math.abs(native.deliveryRatio - vm.deliveryRatio)).toBeLessThanOrEqual(0.03)
  expect(Math.abs(native.medianDelayMs / vm.medianDelayMs - 1)).toBeLessThanOrEqual(0.25)
})

test("the fit finds the costs of causes that are mixed, and makes none negative", () => {
  const observations = Array.from({ length: 3000 }, (_, i) => {
    const counts = [1, i % 3, i % 7, i % 2]
    return { counts: new Map(counts.entries()), total: 300 + 50 * counts[1] + 20 * counts[2] - counts[3] }
  })
  expect(fitCosts(observations, 4)).toEqual([
    expect.closeTo(299, -0.5),
    expect.closeTo(50, 0),
    expect.closeTo(20, 0),
    0,
  ])
})
