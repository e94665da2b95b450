// The files in fixtures/ are invented, in the shapes of real ones. The fits that they should give are NumPy's.

import { copyFileSync, readdirSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { loadScenario } from "../../sim/scenario/load.js"
import { fitLogs } from "../../tools/survey/fit/fit.js"
import { planSite } from "../../tools/survey/plan/plan.js"
import { readSite } from "../../tools/survey/plan/read-site.js"
import { readLinkHistory } from "../../tools/survey/read/link-history.js"
import { mpmesh, scratchFolder } from "../support/programs.js"
import { saved } from "../survey/logs.js"

const fixture = name => packagePath("test", "files", "fixtures", name)
const fitOf = async (name, options) => (await fitLogs([fixture(name)], options)).fit
const planOf = async name => planSite((await readSite(fixture(name), {})).site, 1)
const figuresOf = fit =>
  `${fit.rows}: ${fit.rssiAt1mDbm.toFixed(2)}, ${fit.exponent.toFixed(3)}, ${fit.sigmaDb.toFixed(2)}`

test.each([
  ["03-true-and-estimated.csv", "12: -42.65, 2.690, 3.01", { distance: '"real_distance"' }],
  ["04-name-and-estimate", "12: -40.07, 2.826, 3.08", { distance: "the name or title" }],
  ["05-trials-across.csv", "40: -42.34, 2.667, 4.32", { rssi: '"RSSI 1", "RSSI 2", "RSSI 3", "RSSI 4"' }],
  ["07-arduino", "12: -40.41, 2.773, 2.31", { rssi: '"RSSI"' }],
  ["08-idf", "12: -42.33, 2.593, 2.99", { rssi: '"rssi"' }],
  ["09-arduino-csv.txt", "12: -42.52, 2.677, 2.04", { distance: '"distance"' }],
  ["10-column-per-distance.csv", "18: -43.38, 2.732, 3.20", { distance: "the headings" }],
  ["11-list", "18: -41.19, 2.799, 3.23", { rssi: "the lists" }],
])("%s fits as %s", async (name, figures, columns) => {
  const fit = await fitOf(name)
  expect(figuresOf(fit)).toBe(figures)
  expect(fit).toMatchObject({ columns: [columns], leftOut: [], doubted: false })
})

test("a folder's files may be named one by one, and their columns by number", async () => {
  const files = name => readdirSync(fixture(name)).map(file => join(fixture(name), file))
  const fit = async (name, rssi) => figuresOf((await fitLogs(files(name), { columns: { rssi } })).fit)
  expect(await fit("07-arduino", "4")).toBe("12: -40.41, 2.773, 2.31")
  expect(await fit("11-list", "2")).toBe("18: -41.19, 2.799, 3.23")
})

test("62 lost of 1,000 is 6%", async () => {
  const plan = await planOf("01-lost-count.csv")
  expect(plan.unreachable).toEqual([])
  expect(plan.links.find(link => link.to === 3).forth.delivery).toBeCloseTo(0.938, 3)
})

test("21 received of 100 is no link", async () => {
  expect((await planOf("02-sent-received.csv")).unreachable).toEqual([3])
})

test.each([{}, { distance: "3" }])("a row of averages and a computed distance (%j)", async columns => {
  const fit = await fitOf("06-average-row.csv", { columns })
  expect(fit).toMatchObject({ rows: 12, leftOut: [{ rows: 1, line: 15 }], doubted: true })
  expect(fit.warnings).toEqual([expect.stringContaining("computed from the RSSI")])
  expect(fit.suggested.spacingM).toBeUndefined()
})

test("ns-2's shutdown and startup are a kill and a reboot", () => {
  const { flows, events } = loadScenario(undefined, {
    movement: fixture("12-two-nodes.tcl"),
    traffic: fixture("12-power.tcl"),
  })
  expect(flows).toMatchObject([{ from: 0, to: 1 }])
  expect(events).toEqual([
    { at: 0, kill: 0 },
    { at: 1, reboot: 0 },
  ])
})

test("a traffic file alone has no positions", () => {
  const { status, stderr } = mpmesh(["sim", "--traffic", fixture("12-power.tcl")])
  expect([status, stderr]).toEqual([2, expect.stringContaining("a traffic file has no positions")])
})

test.each(["csv", "gpx", "kml"])("positions as %s make a plan", async format => {
  const [gateway, barn] = (await planOf(`13-positions.${format}`)).nodes
  expect([gateway, barn]).toMatchObject([
    { id: 1, name: "gateway" },
    { id: 2, name: "barn", bestPath: [2, 1] },
  ])
  expect(Math.hypot(barn.x - gateway.x, barn.y - gateway.y)).toBeCloseTo(100, 0)
})

test.each([
  ["13-positions.csv", "this holds positions"],
  ["13-positions.kml", "this holds positions"],
  ["12-two-nodes.tcl", "this is an ns-2 file"],
])("%s, given as links, is called what it is", async (name, message) => {
  await expect(readLinkHistory(fixture(name))).rejects.toThrow(message)
})

test("a workbook is fitted", async () => {
  expect((await fitOf("14-walk.xlsx")).rows).toBe(6)
})

test("a header in unknown words is listed, whatever stands beside it", async () => {
  await expect(fitOf("15-header-called-none.csv")).rejects.toThrow(/:1: .*"ubin", "jarak", "sinyal"/)
  const fit = await fitOf("15-header-called-none.csv", { columns: { distance: "2", rssi: "3" } })
  expect(figuresOf(fit)).toBe("12: -44.25, 2.642, 3.32")
})

test("a line that is warned against gives no advice, and no profile", () => {
  const { stdout, stderr, status } = mpmesh([
    "fit",
    fixture("16-flat.csv"),
    "--profile",
    join(scratchFolder(), "a.yaml"),
  ])
  expect(stdout).toMatch(/Exponent.*read RSSI from "rssi"; distance from "distance_m"/s)
  expect(stdout).not.toMatch(/spacing|threshold/)
  expect([status, stderr]).toEqual([2, expect.stringMatching(/no profile is written: an exponent of 0\.\d+/)])
})

test("distances that contradict their files' names give no advice", async () => {
  const log = (metres, dbm) =>
    `rssi,distance\n${[1.31, 1.17, 1.52, 1.24, 1.43, 1.09].map((share, n) => `${dbm - 5 * (n % 2)},${(share * metres).toFixed(2)}\n`).join("")}`
  const { fit } = await fitLogs(saved({ "2m.csv": log(1, -45), "40m.csv": log(21, -80) }))
  expect(fit.warnings.at(-1)).toContain("disagree with their file's name")
  expect(fit.suggested.spacingM).toBeUndefined()
})

test("a fleet whose fingerprint looks like a number takes a node", () => {
  const cwd = scratchFolder()
  copyFileSync(fixture("17-fleet.yaml"), join(cwd, "fleet.yaml"))
  writeFileSync(
    join(cwd, "17-test.key"),
    "4d2b4fbd24d5dd2e2c5ae2251dfb3446afbcd39bc59f7bd98cae707ddc1c3446\n",
    { mode: 0o600 },
  )
  const { status, stdout, stderr } = mpmesh(["flash", "--fleet", "fleet.yaml", "--dry-run"], { cwd })
  expect([status, stdout + stderr]).toEqual([0, expect.stringMatching(/node 2\b.*475e5998/is)])
})

test("a radio profile in a code page gets a scenario's warning", () => {
  const { warnings } = loadScenario(packagePath("examples", "three-paths.yaml"), {
    radio: fixture("18-radio-cp1251.yaml"),
  })
  expect(warnings).toEqual([expect.stringMatching(/18-radio-cp1251.yaml:1: not UTF-8/)])
})
