import { appendFileSync, readFileSync } from "node:fs"
import { parse } from "csv-parse/sync"
import { describe, expect, test } from "vitest"
import { Annotations } from "../../tools/survey/log/annotations.js"
import { LogFile } from "../../tools/survey/log/log-file.js"
import { LOG_HEADER } from "../../tools/survey/log-format.js"
import { scratchFile } from "../support/programs.js"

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
