import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { describe, expect, test } from "vitest"
import { fitLogs } from "../../tools/survey/fit/fit.js"
import { normalCdf } from "../../tools/survey/fit/numeric.js"
import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { loadRadio } from "../../sim/radio/profile-file.js"
import { deliveryChance } from "../../sim/radio/propagation.js"
import { Random } from "../../sim/random.js"
import { mpmesh, needPublicData } from "../support/programs.js"
import { saved } from "./logs.js"

const fitOf = async (content, options) => (await fitLogs(saved({ "log.csv": content }), options)).fit

/** Beacons at -30 dBm at 1 m, exponent 3 and σ 6 dB, through a radio that hears half of them at -97 dBm. */
function walk(distances, { recordsLoss }) {
  const random = new Random(1, "walk")
  const radio = { ...BUILT_IN_RADIOS.espnow, thresholdDbm: -97, curveWidthDb: 1, senseDbm: -200 }
  const rows = distances.flatMap(metres =>
    Array.from({ length: 400 }, () => {
      const rssi = -30 - 30 * Math.log10(metres) + 6 * random.normal()
      const heard = random.next() < 0.98 * deliveryChance(radio, rssi)
      if (recordsLoss) return heard ? `${metres},${Math.round(rssi)},0\n` : `${metres},,1\n`
      return heard ? `${metres},${Math.round(rssi)}\n` : ""
    }),
  )
  return `dist_m,rssi${recordsLoss ? ",loss" : ""}\n${rows.join("")}`
}
const FAR = [10, 20, 40, 80, 120, 160, 200, 250, 300, 400]
const NEAR = [1, 2, 4, 8, 16, 32]

describe("other people's logs give the figures of ordinary least squares", () => {
  test.for([
    ["herald-ble-20210109-A.csv", 3903, "-60.60", "1.972", "11.25", [90]],
    ["pcng-ble-hand-hand.csv", 3981, "-75.46", "2.244", "6.18", []],
  ])("%s", async ([name, ...expected], context) => {
    const file = needPublicData(context, `rssi/${name}`)
    const { fit } = await fitLogs([file], { distanceUnit: "cm" })
    const figures = [fit.rssiAt1mDbm.toFixed(2), fit.exponent.toFixed(3), fit.sigmaDb.toFixed(2)]
    expect([fit.rows, ...figures, fit.leftOut.map(({ rows }) => rows)]).toEqual(expected)
    expect((await fitLogs([file])).fit.warnings.join()).toMatch(/look like centimetres.*--distance-unit cm/)
  })

  test("a header alone", context => {
    const { status, stderr } = mpmesh(["fit", needPublicData(context, "rssi/herald-header-only.csv")])
    expect([status, stderr]).toEqual([2, expect.stringContaining("no data rows")])
  })
})

test("a fit worked by hand", async () => {
  const fit = await fitOf("d,rssi\n1,-39\n1,-41\n10,-59\n10,-61\n")
  expect(fit).toMatchObject({ rows: 4, rssiAt1mDbm: expect.closeTo(-40, 9), exponent: expect.closeTo(2, 9) })
  expect(fit.sigmaDb).toBeCloseTo(Math.SQRT2, 9)
})

test("the normal distribution matches its tables, in the tail too", () => {
  expect(normalCdf(1.96)).toBeCloseTo(0.9750021, 7)
  expect(normalCdf(-3.5) / 2.326291e-4).toBeCloseTo(1, 5)
  expect(normalCdf(-10) / 7.619853e-24).toBeCloseTo(1, 5)
})

describe("readings lost below the sensitivity", () => {
  test("are allowed for where the log counts them", async () => {
    const fit = await fitOf(walk(FAR, { recordsLoss: true }))
    expect(fit.leastSquares.exponent).toBeLessThan(2.7)
    expect(fit.corrected).toBe(true)
    expect(fit.exponent).toBeCloseTo(3, 1)
    expect(fit.sigmaDb).toBeCloseTo(6, 0)
    expect(fit.delivery.ceiling).toBeCloseTo(0.98, 1)
    expect(fit.suggested).toMatchObject({ thresholdDbm: -97, thresholdFrom: "losses" })
    // -97 dBm + 2.2 dB for 90% + 1.645 × 6 dB is reached at 68 m.
    expect(Math.abs(fit.suggested.spacingM - 68)).toBeLessThan(5)
  })

  test("are warned of where it does not, and allowed for once the sensitivity is given", async () => {
    const log = walk(FAR, { recordsLoss: false })
    const plain = await fitOf(log)
    expect(plain.exponent).toBe(plain.leastSquares.exponent)
    expect(plain.warnings).toEqual([expect.stringMatching(/biases the exponent low: --sensitivity -9[678]/)])
    expect(Math.abs((await fitOf(log, { sensitivityDbm: -97 })).exponent - 3)).toBeLessThan(0.1)
  })

  test.each([true, false])(
    "are not imagined in a log of strong links (losses recorded: %s)",
    async recordsLoss => {
      const fit = await fitOf(walk(NEAR, { recordsLoss }))
      expect(fit).toMatchObject({ corrected: false, warnings: [], delivery: undefined })
    },
  )
})

test("a log with losses and no distances gives the delivery curve", async () => {
  const rows = [-104, -100, -98, -96, -94, -92, -88, -70].map(
    dbm => `${dbm},${90 * normalCdf((dbm + 95) / 3)}`,
  )
  const fit = await fitOf(`rssi,delivery (%)\n${rows.join("\n")}`)
  expect(fit.exponent).toBeUndefined()
  expect(fit.delivery.thresholdDbm).toBeCloseTo(-95, 1)
  expect(fit.delivery.spreadDb).toBeCloseTo(3, 1)
  expect(fit.delivery.ceiling).toBeCloseTo(0.9, 2)
})

test("several files, one for each distance, by name or by flag", async () => {
  const files = saved({ "1m.csv": "rssi\n-39\n-41\n", "1000cm.csv": "-59\n-61\n" })
  expect((await fitLogs(files)).fit.exponent).toBeCloseTo(2, 9)
  expect((await fitLogs(files, { distancesM: [1, 100] })).fit.exponent).toBeCloseTo(1, 9)
  await expect(fitLogs(saved({ "a.csv": "rssi\n-39\n" }))).rejects.toThrow(/--distance-column.*--distances/)
})

test.each([
  ["d,rssi\n4,-50\n5,-52\n6,-54\n", /too narrow a span/],
  ["d,rssi\n1,-70\n10,-60\n100,-50\n", /exponent is negative/],
  ["d,rssi\n20,-50\n100,-64\n500,-78\n", /look like centimetres/],
  ["d,rssi\n1,-40\n10,-60\n10,12\n", /impossible readings: 1, from .*log.csv:4/],
  [
    `d,rssi\n${[...Array(12).keys()].map(n => `${(1.13 * 1.3 ** n).toFixed(2)},${-40 - 3 * n + (n % 2)}\n`).join("")}`,
    /computed from the RSSI\?/,
  ],
])("%j is warned of, and gives no spacing", async (content, warning) => {
  const { warnings, suggested } = await fitOf(content)
  expect(warnings.join("\n")).toMatch(warning)
  expect(suggested.spacingM).toBeUndefined()
})

test("the command writes a plot, and a profile that the simulator takes", () => {
  const [log] = saved({ "log.csv": walk(FAR, { recordsLoss: true }) })
  const [plot, profile] = ["fit.svg", "site.yaml"].map(name => join(dirname(log), name))
  const { stdout, status } = mpmesh(["fit", log, "--plot", plot, "--profile", profile])
  expect(status).toBe(0)
  expect(stdout).toMatch(/Exponent +(2\.9|3\.0)\d+ +\(2\.\d+ by plain least squares\)/)
  const radio = loadRadio(profile)
  expect(radio.exponent).toBeCloseTo(3, 1)
  expect(Math.hypot(radio.sigmaDb, radio.fadingDb, radio.rssiNoiseDb)).toBeCloseTo(6, 0)
  expect(radio.defaults.settings.thresholdDbm).toBe(-97)
  expect(readFileSync(plot, "utf8")).toMatch(/^<svg.*dBm at 1 m.*Beacons heard/s)
})

test("a fit that means nothing gives no profile, and no output replaces a log", () => {
  const [log] = saved({ "log.csv": "d,rssi\n1,-70\n10,-60\n" })
  const profile = join(dirname(log), "site.yaml")
  expect(mpmesh(["fit", log, "--profile", profile])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("exponent -1"),
  })
  expect(existsSync(profile)).toBe(false)
  expect(mpmesh(["fit", "--plot", log, log]).status).toBe(2)
  expect(readFileSync(log, "utf8")).toBe("d,rssi\n1,-70\n10,-60\n")
})
