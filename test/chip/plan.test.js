import { expect, test } from "vitest"
import { defineScenario } from "../../sim/index.js"
import { batteryWords } from "../../tools/survey/plan/batteries.js"
import { planSite } from "../../tools/survey/plan/plan.js"
import { siteOfScenario } from "../../tools/survey/plan/site.js"

const links = [
  { from: 0, to: 1 },
  { from: 0, to: 2, loss: 0.4 },
  { from: 3, to: 4 },
]
const batteriesOf = keys => planSite(siteOfScenario(defineScenario({ links, ...keys })), 0).batteries

test("a plan gives battery life, which a poor link shortens", () => {
  const batteries = batteriesOf({})
  const [poor, good] = batteries.leaves
  expect(batteries.leaves.map(({ id }) => id)).toEqual([2, 1])
  expect(poor.averageMa).toBeGreaterThan(1.1 * good.averageMa)
  const { rows, caveat } = batteryWords(batteries)
  expect(rows.map(row => row.join(": "))).toEqual([
    "a relay or a gateway: 23 hours, at 84 mA",
    expect.stringMatching(
      /^a sleeping leaf, at best: \d+ days, at 0\.\d+ mA \(node 1, reporting every 60 s\)$/,
    ),
    expect.stringContaining("node 2"),
  ])
  expect(caveat).toContain("Real boards often draw more asleep")
})

test("it follows the scenario's reports and the profile's currents", () => {
  const overSleepMa = (keys, sleepMa) => batteriesOf(keys).leaves[0].averageMa - sleepMa
  const usual = overSleepMa({}, 0.13)
  expect(overSleepMa({ settings: { reportMs: 6000 } }, 0.13) / usual).toBeCloseTo(10, 1)
  expect(overSleepMa({ radio: { sleepMa: 2 } }, 2) / usual).toBeCloseTo(1, 1)
})
