import { expect, test } from "vitest"
import { formatLogRow, LOG_HEADER } from "../../tools/survey/log-format.js"
import { planSite } from "../../tools/survey/plan/plan.js"
import { readSite } from "../../tools/survey/plan/read-site.js"
import { mpmesh, scratchFile } from "../support/programs.js"

//   2       5 hears 4, and is not heard
// 1   4 - 6 - 7, the last over a weak link
//   3       8 is alone
const LINKS = [
  [1, 2, -60],
  [1, 3, -85],
  [2, 4, -60],
  [3, 4, -60],
  [4, 6, -60],
  [6, 7, -93],
]
const SCENARIO = JSON.stringify({
  nodes: [1, 2, 3, 4, 5, 6, 7, 8].map(id => ({ id })),
  links: [
    ...LINKS.map(([from, to, rssi]) => ({ from, to, rssi })),
    { from: 4, to: 5, rssi: -60, oneWay: true },
  ],
  flows: [{ from: 7, to: 1 }],
})
const row = (sender, receiver, rssiDbm, heard = 20) =>
  formatLogRow({ timeMs: 0, sender, receiver, rssiDbm, heard, lost: 20 - heard, channel: 1 })
const LOG =
  LOG_HEADER +
  LINKS.map(([a, b, rssi]) => row(a, b, rssi) + row(b, a, rssi)).join("") +
  row(4, 5, -60) +
  row(8, 7, -99, 1)

const planOf = (...args) => JSON.parse(mpmesh(["plan", ...args, "--json"]).stdout)

test.each([
  ["site.yaml", SCENARIO, undefined],
  ["site.csv", LOG, 1],
])("the weak spots of %s", async (name, content, given) => {
  const { site, sink } = await readSite(scratchFile(name, content), {})
  const plan = planSite(site, given ?? sink)
  expect(plan.nodes.map(node => node.disjointPaths)).toEqual([0, 2, 2, 2, 0, 1, 1, 0])
  expect(plan.nodes.map(node => node.goodPaths)).toEqual([0, 2, 2, 2, 0, 1, 0, 0])
  expect(plan.nodes[6].bestPath).toEqual([7, 6, 4, 2, 1])
  expect(plan.singlePointsOfFailure).toEqual([
    { node: 4, cutsOff: [6, 7] },
    { node: 6, cutsOff: [7] },
  ])
  expect(plan.criticalLinks.map(({ from, to }) => `${from} ${to}`)).toEqual(["6 4", "7 6"])
  expect(plan.unreachable).toEqual([5, 8])
  expect(plan.links.filter(link => link.kind !== "good")).toMatchObject([
    { from: 4, to: 5, kind: "one-way" },
    { from: 6, to: 7, kind: "marginal" },
  ])
})

test("under --strict, a path's MP is the product of the paper's (P - Pmin) / P", () => {
  const plan = planOf(scratchFile("site.yaml", SCENARIO), "--strict")
  expect(plan.nodes[6].bestPathMp).toBeCloseTo((1 - 10 ** -0.4) * (1 - 10 ** -3.7) ** 3, 2)
})

test("a person reads the same", () => {
  const { stdout } = mpmesh(["plan", scratchFile("site.yaml", SCENARIO)])
  expect(stdout).toMatch(/node 4 +cuts off 6, 7/)
  expect(stdout).toMatch(/4 → 5 +-60 dBm, 100% heard +back: nothing heard/)
})

test("a log needs a sink, and one that is in it", () => {
  const log = scratchFile("site.csv", LOG)
  expect(mpmesh(["plan", log])).toMatchObject({ status: 2, stderr: expect.stringContaining("--sink") })
  expect(mpmesh(["plan", log, "--sink", "9"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("node 9"),
  })
})
