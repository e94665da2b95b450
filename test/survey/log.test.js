import { appendFileSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { parse } from "csv-parse/sync"
import { describe, expect, test } from "vitest"
import { Annotations } from "../../tools/survey/log/annotations.js"
import { LogFile } from "../../tools/survey/log/log-file.js"
import { LOG_HEADER } from "../../tools/survey/log-format.js"
import { BEACON_MS } from "../../src/programs/survey/formats.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { mpmesh, scratchFile, scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh, UsbBoard } from "../support/usb-board.js"

const rowsOf = file => parse(readFileSync(file), { columns: true, cast: true })
const sum = (rows, value) => rows.reduce((total, row) => total + value(row), 0)

test("a simulated walk test gives back the exponent that was put in, where least squares would not", () => {
  const log = join(scratchFolder(), "walk.csv")
  expect(mpmesh(["log", "--sim", "walk-test", "--walk", "--out", log]).status).toBe(0)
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

describe("a file that is there already", () => {
  const row = { timeMs: 0, sender: 1, receiver: 2, rssiDbm: -70, heard: 1, lost: 0, channel: 1 }

  test.each([
    ["my notes\n", /left alone/],
    [`${LOG_HEADER}x,1,2,-70,0,1,1,,,1,2\n`, /version 2/],
  ])("is left alone unless it is a log like ours: %j", (content, message) => {
    const file = scratchFile("log.csv", content)
    expect(() => new LogFile(file, false)).toThrow(message)
    expect(readFileSync(file, "utf8")).toBe(content)
  })

  test("has a torn row closed, so that it does not swallow the next", () => {
    const file = scratchFile("log.csv", LOG_HEADER)
    appendFileSync(file, 'x,1,2,-70,0,1,1,,"gate, no')
    const log = new LogFile(file, false)
    log.append([row])
    log.close()
    const rows = parse(readFileSync(file), { relax_column_count: true })
    expect(rows.map(cells => cells.length)).toEqual([11, 9, 11])
  })
})

describe("what is typed", () => {
  const annotationsAt1 = () => Object.assign(new Annotations(), { home: 1 })
  const of = (annotations, sender, receiver, timeMs) => annotations.annotate({ sender, receiver, timeMs })

  test("applies from that moment, even to rows that arrive late", () => {
    const annotations = annotationsAt1()
    annotations.type("2,5", 100)
    annotations.type("14:05", 150)
    annotations.type("-", 200)
    expect([50, 120, 170, 220].map(timeMs => of(annotations, 2, 1, timeMs))).toEqual([
      {},
      { distanceM: 2.5 },
      { distanceM: 2.5, note: "14:05" },
      {},
    ])
  })

  test("must name its link once several nodes are in range", () => {
    const annotations = annotationsAt1()
    for (const sender of [2, 3]) of(annotations, sender, 1, 0)
    expect(annotations.type("25", 1)).toContain("say which")
    annotations.type("3: 25", 1)
    annotations.type("2-3: 40 m", 1)
    const pairs = [
      [2, 1],
      [1, 3],
      [3, 1],
      [3, 2],
    ]
    expect(pairs.map(pair => of(annotations, ...pair, 2).distanceM)).toEqual([undefined, 25, 25, 40])
  })
})
