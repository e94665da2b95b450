import { expect, test } from "vitest"
import { leafCurrentMa } from "../../sim/board/chip/estimate.js"
import { Network } from "../support/network.js"

const REPORT_MS = 20_000

test.each([0, 0.25])("a plan's current for a leaf is close to a run's, on a link that loses %d", loss => {
  const network = new Network({
    links: [
      { from: 0, to: 1 },
      { from: 1, to: 2, loss },
    ],
    nodes: [
      { id: 0, settings: { role: "sink" } },
      { id: 1, settings: { role: "relay" } },
      { id: 2, settings: { leaf: true, sensors: "sht30", reportMs: REPORT_MS } },
    ],
  })
  const { power } = network.board(2).chip
  network.runUntil(100)
  const beforeMc = power.chargeMc
  network.runFor(1200)
  const plannedMa = leafCurrentMa(network.scenario.radio, REPORT_MS, (1 - loss) ** 2)
  expect(Math.abs((power.chargeMc - beforeMc) / 1200 / plannedMa - 1)).toBeLessThan(0.2)
})
