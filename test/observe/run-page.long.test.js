// A run's page in real Chromium, checked against the same run's JSON and trace.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, beforeAll, expect, test } from "vitest"
import { defineScenario, Simulation } from "../../sim/index.js"
import { runPage } from "../../tools/observe/report/pages.js"
import { Recorder } from "../../tools/observe/report/recorder.js"
import { mpmesh, scratchFile } from "../support/programs.js"
import { drawn, HOSTILE_NAME, rowsOf, textsOf, useBrowser } from "./browser.js"
import { BUSY_FIELD } from "./captures.js"

/** Three paths from 1 to 5, and then one way on to 6. That last node dies for a while, and so does a relay. */
const SCENARIO = {
  duration: 30,
  radio: "wavelan",
  strict: true,
  links: [2, 3, 4]
    .flatMap(relay => [1, 5].map(end => ({ from: end, to: relay, rssi: -52 - 2 * relay })))
    .concat({ from: 5, to: 6, rssi: -55 }),
  flows: [
    { from: 1, to: 5, start: 1, stop: 29, rate: 10 },
    { from: 2, to: 6, start: 4, stop: 29, rate: 2 },
  ],
  events: [
    { at: 10.2, kill: 6 },
    { at: 13, reboot: 6 },
    { at: 20.03, link: { from: 1, to: 2, rssi: -90 } },
  ],
}

const open = useBrowser()
const folder = mkdtempSync(join(tmpdir(), "mpmesh-test-"))
const file = join(folder, "run.html")
let summary, trace

beforeAll(() => {
  writeFileSync(join(folder, "run.yaml"), JSON.stringify(SCENARIO))
  const run = mpmesh(["sim", join(folder, "run.yaml"), "--json", "--trace", "--report", file])
  summary = JSON.parse(run.stdout)
  trace = [...run.stderr.matchAll(/^ *([\d.]+) {2}(.*)$/gm)].map(([, at, text]) => ({ at: Number(at), text }))
})
afterAll(() => rmSync(folder, { recursive: true }))

const traced = pattern => trace.filter(({ text }) => pattern.test(text))
const clock = async page => parseFloat((await textsOf(page, "[role=timer]"))[0])
const pathsOn = async (page, role) => {
  await drawn(page)
  return page.locator(`.path.${role}`).evaluateAll(paths => paths.map(path => path.dataset.nodes).sort())
}
const scrubTo = (page, seconds) => page.getByRole("slider").fill(String(seconds))

function pageOf(input) {
  const simulation = new Simulation(defineScenario({ engine: "native", ...input }), { detail: true })
  const recorder = new Recorder(simulation)
  return scratchFile("run.html", runPage(recorder.data(simulation.run())))
}

test("shows the run's figures", async context => {
  const page = await open(context, file)
  const figure = label => textsOf(page, `[data-figure="${label}"] dd > *`)
  const lost = Object.values(summary.drops).reduce((sum, count) => sum + count)
  expect((await figure("Delivered"))[1]).toBe(`${summary.delivered} of ${summary.sent}`)
  expect(await figure("Lost")).toEqual([String(lost)])
  expect(parseFloat((await figure("Mean delay"))[0])).toBeCloseTo(summary.meanDelayMs, -0.2)
  expect(await figure("Routing frames")).toEqual([String(summary.controlFrames)])
  expect(await figure("Switches")).toEqual([String(summary.pathSwitches)])

  const flows = await rowsOf(page.getByRole("region", { name: "Flows" }))
  expect(flows.map(row => row.slice(0, 3))).toEqual(
    summary.flows.map(flow => [`${flow.from} → ${flow.to}`, `${flow.sent}`, `${flow.delivered}`]),
  )
  expect(await page.locator("[data-node]").count()).toBe(summary.nodes)
  expect(await textsOf(page, ".chart h2")).toEqual(["Path MP", "Delivery", "Delay", "Air time"])
  expect((await textsOf(page, "[aria-label='Path MP'] .u-label")).slice(2).sort()).toEqual([
    "via 2",
    "via 3",
    "via 4",
  ])
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(1280)
})

test("plays, pauses and changes speed, by mouse and by keyboard", async context => {
  const page = await open(context, file)
  const start = await clock(page)
  await page.getByRole("button", { name: "Play" }).click()
  await expect.poll(() => clock(page), { timeout: 20_000 }).toBeGreaterThan(start + 0.1)
  await page.getByRole("button", { name: "Pause" }).click()
  const paused = await clock(page)
  expect(await clock(page)).toBe(paused)

  await page.getByRole("slider").focus()
  await page.keyboard.press("Shift+ArrowRight")
  expect(await clock(page)).toBeCloseTo(Math.min(paused + 2, summary.duration), 1)
  for (const key of "++++ ") await page.keyboard.press(key)
  await expect.poll(() => clock(page), { timeout: 20_000 }).toBe(summary.duration)
  expect(await page.getByLabel("Speed").inputValue()).toBe("30")
  expect(await page.getByRole("button", { name: "Play" }).count()).toBe(1)

  await scrubTo(page, 5)
  await page.keyboard.press("]")
  expect(await clock(page)).toBe(10.2)
})

test("scrubbing shows the paths of that moment, and marks what happened", async context => {
  const page = await open(context, file)
  const lanes = await page.locator(".lanes").boundingBox()
  await page.mouse.click(lanes.x + lanes.width / 10, lanes.y + lanes.height - 4)
  expect(await clock(page)).toBeCloseTo(3, 0)
  expect(await pathsOn(page, "primary")).toEqual(["1 2 5"])
  expect(await pathsOn(page, "alternate")).toEqual(["1 3 5", "1 4 5"])

  await scrubTo(page, 11)
  await drawn(page)
  expect(await page.locator(".node.down").getAttribute("data-node")).toBe("6")
  await scrubTo(page, 22)
  const [, next] = /^1 > (\d+)/.exec(traced(/^1 > \d+ +DATA 1>5/).findLast(({ at }) => at < 22).text)
  expect(next).not.toBe("2")
  expect(await pathsOn(page, "primary")).toEqual([`1 ${next} 5`])

  const marked = async kind => (await textsOf(page, `.lanes .${kind} title`)).map(parseFloat)
  const times = pattern => traced(pattern).map(({ at }) => expect.closeTo(at, 1))
  expect(await marked("discovery")).toEqual(times(/^1 seeks 5/))
  expect(await marked("switch")).toEqual(times(/^1 switches/))
  expect(await marked("break")).toEqual(expect.arrayContaining(times(/^1 loses 2/)))
  expect(await marked("reboot")).toEqual(times(/^6 is up/).slice(1))
})

test("a node shows its three next hops and its neighbours at that moment", async context => {
  const page = await open(context, file, { hash: "#t=3" })
  await page.locator("[data-node='1']").click()
  const route = traced(/^1 to 5: /).findLast(({ at }) => at <= 3).text
  const paths = route
    .split(": ")[1]
    .split(", ")
    .map(path => path.split(" ").map(Number))
  const shown = async label => rowsOf(page.getByRole("table", { name: label }).first())
  expect(paths).toHaveLength(3)
  expect((await shown("Next hops")).map(([, next, hops, mp]) => [next, mp, hops].map(Number))).toEqual(
    paths.map(([next, mp]) => [next, expect.closeTo(mp, 1), 2]),
  )
  expect((await shown("Neighbours")).map(row => row.slice(0, 2))).toEqual([
    ["2", "−56.0 dBm"],
    ["3", "−58.0 dBm"],
    ["4", "−60.0 dBm"],
  ])

  await scrubTo(page, 22)
  expect((await shown("Neighbours"))[0]).toContain("broken")
  await scrubTo(page, 11)
  await page.locator("[data-node='6']").press("Enter")
  expect(await textsOf(page, "[role=tabpanel]:visible b")).toEqual(["It is down."])
  await expect.poll(() => page.url()).toMatch(/#t=11&flow=0&node=6$/)
})

test("a lost message shows its hops, and where and why it died", async context => {
  const page = await open(context, file)
  await page.getByLabel("Flow", { exact: true }).selectOption("all")
  await page.getByRole("tab", { name: "Lost" }).click()
  const drops = Object.entries(summary.drops).map(
    ([why, count]) => `${why.replace(/[A-Z]/, " $&").toLowerCase()} ${count}`,
  )
  expect((await textsOf(page, ".chip")).sort()).toEqual(drops)

  const drop = traced(/^5 drops #\d+: linkBroken/)[0]
  const [serial] = /(?<=#)\d+/.exec(drop.text)
  await page.locator(`.row[data-serial='${serial}']`).click()
  expect(await clock(page)).toBeCloseTo(drop.at, 1)
  expect(await textsOf(page, ".steps span")).toEqual([
    "2 is given the message",
    "2 queues it for 5",
    "5 queues it for 6",
    "5 drops it: link broken",
  ])
  expect(await textsOf(page, ".verdict > *")).toEqual([
    "Lost at node 5: link broken",
    expect.stringContaining("no acknowledgement"),
    "Node 6 was down.",
  ])
  expect(await pathsOn(page, "journey")).toEqual(["2 5", "5 6"])

  await page.keyboard.press("Escape")
  await page.locator(".map .loss").first().click()
  expect(await textsOf(page, ".verdict:visible b")).toHaveLength(1)
})

test("follows the system's theme, and the reader's choice", async context => {
  const page = await open(context, file, { colorScheme: "dark" })
  const brightness = () =>
    page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)))
  expect(await brightness()).toBeLessThan(50)
  await page.getByRole("button", { name: "light and dark" }).click()
  expect(await brightness()).toBeGreaterThan(200)
})

test("nodes move, and their links are drawn", async context => {
  const page = await open(context, pageOf({ ...BUSY_FIELD, protocol: "aodv" }), { hash: "#t=5" })
  const place = () => page.locator("[data-node='3']").getAttribute("transform")
  const before = await place()
  const inked = await page
    .locator(".map canvas")
    .evaluate(canvas =>
      canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean),
    )
  expect(inked).toBe(true)
  await scrubTo(page, 15)
  expect((await textsOf(page, ".chart h2"))[0]).toBe("Path length")
  expect(await place()).not.toBe(before)
})

test("names stay text", async context => {
  const nodes = [1, 2, 3, 4, 5, 6].map(id => ({ id, name: id === 1 ? HOSTILE_NAME : `<!--<script>${id}` }))
  const page = await open(
    context,
    pageOf({ ...SCENARIO, name: `</title>${HOSTILE_NAME}`, nodes, duration: 12 }),
  )
  expect(await page.title()).toBe(`</title>${HOSTILE_NAME} · mpmesh`)
  await page.locator("[data-node='1'] .body").click()
  expect(await textsOf(page, "[role=tabpanel]:visible h2")).toEqual([`${HOSTILE_NAME} (node 1)`])
  expect(await page.locator("img").count()).toBe(0)
})

test("gives a flood's reach, and does not call a leaf pathless", async context => {
  const file = pageOf({
    duration: 20,
    nodes: [{ id: 1 }, { id: 2 }, { id: 3, settings: { leaf: true, reportMs: 5000 } }],
    links: [2, 3].map(to => ({ from: 1, to })),
    flows: [
      { from: 1, to: "all", start: 7.5, count: 1 },
      { from: 3, to: 1, report: true, count: 1 },
    ],
  })
  const page = await open(context, file, { hash: "#t=12&flow=1" })
  expect(await page.locator("option[value='0']").first().textContent()).toContain("(50% reached)")
  expect(await page.locator("main").innerText()).toContain("Node 3 is a leaf, so its parent routes for it.")
})

test.for([
  ["one node and no traffic", { duration: 5, nodes: [{ id: 0, x: 0, y: 0 }] }],
  [
    "a flood, an absent target and a borrowed id",
    {
      duration: 8,
      nodes: [{ id: 1 }, { id: 2 }, { id: 3, settings: { id: 77 } }, { id: 9 }],
      links: [
        { from: 1, to: 2 },
        { from: 2, to: 3 },
      ],
      flows: [
        { from: 1, to: "all" },
        { from: 3, to: 1 },
        { from: 1, to: 50, absent: true },
      ],
    },
  ],
])("copes with %s", async ([, input], context) => {
  const page = await open(context, pageOf(input), { hash: "#t=6&flow=99&node=1e9&lost=x" })
  const chooser = page.getByLabel("Flow", { exact: true })
  for (let index = 0; index <= (input.flows?.length ?? 0); index++) {
    await chooser.selectOption({ index })
    await page.locator("[data-node]").last().press("Enter")
    for (const tab of await page.getByRole("tab").all()) {
      await tab.dispatchEvent("click")
      await drawn(page)
      expect(await page.locator("main").innerText()).not.toMatch(/NaN|undefined|Infinity/)
    }
  }
})
