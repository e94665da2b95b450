import { readFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "csv-parse/sync"
import { expect, test } from "vitest"
import { BEACON_MS } from "../../src/programs/survey/formats.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { mpmesh, scratchFile, scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh, UsbBoard } from "../support/usb-board.js"

const rowsOf = file => parse(readFileSync(file), { columns: true, cast: true })
const sum = (rows, value) => rows.reduce((total, row) => total + value(row), 0)

test("a simulated walk test gives back the exponent that was put in, where least squares would not", async () => {
  const log = join(scratchFolder(), "walk.csv")
  // Awaited, since on a busy machine a worker that blocks this long misses the runner's replies.
  const walk = startMpmesh(["log", "--sim", "walk-test", "--walk", "--out", log])
  walk.child.stdin.end()
  expect(await walk.status).toBe(0)
  const fit = JSON.parse(mpmesh(["fit", log, "--json"]).stdout)
  expect(Math.abs(fit.exponent - 2.8)).toBeLessThan(0.1)
  expect(2.8 - fit.leastSquares.exponent).toBeGreaterThan(0.15)
  expect(Math.abs(fit.delivery.thresholdDbm + 97)).toBeLessThan(1)
  // Every beacon of the 1,200 s is accounted for, heard or lost, but for a few at either end.
  expect(Math.abs(sum(rowsOf(log), row => row.beacons) - 1_200_000 / BEACON_MS)).toBeLessThan(6)
})

test("one laptop logs a whole site, three hops deep, with each direction's RSSI and loss", () => {
  const scenario = scratchFile(
    "site.yaml",
    `duration: 100
settings: { channel: 6 }
links:
  - { from: 1, to: 2, rssi: -60 }
  - { from: 2, to: 3, rssi: -70 }
  - { from: 3, to: 4, rssi: -80, loss: 0.25 }
  - { from: 1, to: 4, rssi: -85, oneWay: true }`,
  )
  const log = join(scratchFolder(), "site.csv")
  expect(mpmesh(["log", "--sim", scenario, "--out", log]).stdout).toMatch(/ 3 +4 +-(79|80|81) dBm/)
  const rows = rowsOf(log)
  const links = [...new Set(rows.map(row => `${row.sender}>${row.receiver}`))].sort()
  expect(links).toEqual(["1>2", "1>4", "2>1", "2>3", "3>2", "3>4", "4>3"])
  const mean = (sender, receiver, column) => {
    const own = rows.filter(row => row.sender === sender && row.receiver === receiver)
    return sum(own, row => row[column] * row.beacons) / sum(own, row => row.beacons)
  }
  expect(mean(3, 4, "rssi_dbm")).toBeCloseTo(-80, 0)
  expect(Math.abs(mean(3, 4, "loss") - 0.25)).toBeLessThan(0.1)
  expect(mean(1, 2, "loss")).toBeLessThan(0.05)
  expect(mean(1, 2, "mp")).toBeGreaterThan(mean(3, 4, "mp"))
  expect(rows[0]).toMatchObject({ channel: 6, distance_m: "", log_version: 1 })
})

test("over a pseudo-terminal, the log outlasts a late board, a pulled cable, a reset and a kill", async context => {
  const board = new UsbBoard(context, { links: [{ from: 1, to: 2, rssi: -70 }] }, ProgramKind.Survey, 2)
  const log = join(scratchFolder(), "walk.csv")
  const start = () => startMpmesh(["log", "--port", board.path, "--walk", "--out", log])
  const moreRows = async () => {
    const before = rowsOf(log).length
    await eventually(() => expect(rowsOf(log).length).toBeGreaterThan(before + 2))
  }

  const first = start()
  await eventually(() => expect(first.stderr).toContain("does not exist; waiting"))
  board.plug()
  await moreRows()
  first.child.stdin.write("25 ft\n=cmd|' /C calc'!A0\n")
  const annotated = { sender: 2, receiver: 1, distance_m: 7.62, note: "'=cmd|' /C calc'!A0" }
  await eventually(() => expect(rowsOf(log).at(-1)).toMatchObject(annotated))

  await board.unplug()
  await eventually(() => expect(first.stderr).toContain("lost "))
  board.plug()
  await moreRows()
  board.reset()
  await eventually(() => expect(first.stderr.match(/logging through node 1/g)).toHaveLength(2))
  await moreRows()

  first.child.kill("SIGKILL")
  await first.status
  const written = readFileSync(log, "utf8")
  const second = start()
  await moreRows()
  second.child.kill("SIGINT")
  expect(await second.status).toBe(0)
  expect(readFileSync(log, "utf8").startsWith(written)).toBe(true)
  expect(rowsOf(log).every(row => row.sender === 2)).toBe(true)
})
