// The pages of `mpmesh plan` and `mpmesh sweep` in real Chromium, checked against their JSON.

import { dirname, join } from "node:path"
import { expect, test } from "vitest"
import { mpmesh, scratchFile } from "../support/programs.js"
import { HOSTILE_NAME, rowsOf, textsOf, useBrowser } from "./browser.js"

const open = useBrowser()

function run(command, input, ...flags) {
  const file = scratchFile("input.yaml", JSON.stringify(input))
  const page = join(dirname(file), "new folder", "page.html")
  const { stdout, stderr } = mpmesh([command, file, "--json", "--report", page, ...flags], {
    cwd: dirname(file),
  })
  expect(stderr).toContain(page)
  return { json: JSON.parse(stdout), file: page }
}

test("a plan shows the weak spots, and a node's best path", async context => {
  const links = [
    [1, 2],
    [1, 3],
    [2, 4],
    [3, 4],
    [4, 5],
  ].map(([from, to]) => ({ from, to }))
  const odd = [
    { from: 2, to: 3, rssi: -94 },
    { from: 6, to: 5, oneWay: true },
  ]
  const { json: plan, file } = run(
    "plan",
    {
      nodes: [1, 2, 3, 4, 5, 6].map(id => (id === 4 ? { id, name: HOSTILE_NAME } : { id })),
      links: [...links, ...odd],
    },
    "--sink",
    "1",
  )
  const page = await open(context, file)
  const marked = look =>
    page.locator(`.node.${look}`).evaluateAll(nodes => nodes.map(node => Number(node.dataset.node)))
  expect(await marked("weak")).toEqual(plan.singlePointsOfFailure.map(({ node }) => node))
  expect(await marked("down")).toEqual(plan.unreachable)
  expect(await textsOf(page, ".panel p")).toContain(`${HOSTILE_NAME} cuts off 5`)
  const nodes = await rowsOf(page.getByRole("region", { name: "Nodes" }))
  expect(nodes.map(row => Number(row[1]))).toEqual(plan.nodes.slice(1).map(node => node.disjointPaths))
  expect((await rowsOf(page.getByRole("region", { name: "Marginal" }))).map(row => row[1])).toEqual([
    "marginal",
    "one-way",
  ])

  await page.locator("[data-node='5']").click()
  expect(await page.locator(".path").getAttribute("data-nodes")).toBe(
    plan.nodes.find(node => node.id === 5).bestPath.join(" "),
  )
})

test("a sweep shows its plots, and means that sort", async context => {
  const { json: results, file } = run(
    "sweep",
    {
      name: HOSTILE_NAME,
      scenario: {
        duration: 3,
        engine: "native",
        links: [{ from: 1, to: 2 }],
        flows: { from: 1, to: 2, rate: 5 },
      },
      vary: { "flows.bytes": [10, 200] },
      seeds: 2,
      metrics: { delay: "meanDelayMs" },
      plots: [{ x: "flows.bytes", y: "delay", yLabel: HOSTILE_NAME }],
    },
    "--jobs",
    "1",
  )
  const page = await open(context, file, { colorScheme: "dark" })
  expect(await textsOf(page, "h1")).toEqual([HOSTILE_NAME])
  expect(await textsOf(page, "figure > svg text")).toContain(HOSTILE_NAME)

  const means = async () =>
    (await rowsOf(page.getByRole("region", { name: "Means" }))).map(row => parseFloat(row[1]))
  const expected = results.points.map(point => expect.closeTo(point.metrics.delay.mean, 2))
  expect(await means()).toEqual(expected)
  await page.getByRole("button", { name: "delay" }).dblclick()
  expect(await means()).toEqual(expected.toReversed())
})
