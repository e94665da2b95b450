import { gzipSync } from "node:zlib"
import iconv from "iconv-lite"
import { describe, expect, test } from "vitest"
import { parseQuantity, parseTimeMs } from "../../files/table/cells.js"
import { formatLogRow, LOG_HEADER } from "../../tools/survey/log-format.js"
import { namedDistanceM } from "../../tools/survey/read/rows/named-distance.js"
import { readLog } from "../../tools/survey/read/read-log.js"
import { saved } from "./logs.js"

async function read(content, options = {}) {
  const [file] = saved({ "log.csv": content })
  const rows = []
  const losses = []
  const log = await readLog(file, { purpose: "fit", ...options }, ({ distanceM, rssiDbm, loss }) => {
    rows.push([Number(distanceM.toFixed(4)), rssiDbm])
    losses.push(loss)
  })
  return { ...log, count: log.rows, rows, losses }
}

const CLEAN = "distance,rssi\n1.5,-40.5\n10,-60\n"
const ROWS = [
  [1.5, -40.5],
  [10, -60],
]

describe("these all read like the clean file", () => {
  test.each([
    ["clean", CLEAN],
    ["semicolons and decimal commas", "distance;rssi\n1,5;-40,5\n10;-60\n"],
    ["tabs", "distance\trssi\n1,5\t-40,5\n10\t-60"],
    ["aligned with spaces", "  Distance (m)   RSSI [dBm]\n  1.5 m  -40.5 dBm\n  10     -60\n"],
    ["quoted decimal commas", 'distance,rssi\n"1,5", "-40,5"\n10,-60\n'],
    ["a BOM and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["CR alone", CLEAN.replaceAll("\n", "\r")],
    ["UTF-16", iconv.encode(CLEAN, "utf-16")],
    [
      "Windows-1252, with a dash for minus",
      iconv.encode("Abstand;Signalstärke\n1,5;–40,5\n10;–60\n", "cp1252"),
    ],
    ["gzip", gzipSync(CLEAN)],
    ["a title that speaks of RSSI", `RSSI and distance, north field\nTx power,20\n\n${CLEAN}`],
    ["a title of one word", `RSSI\n${CLEAN}`],
    ["Excel's hint", "sep=;\ndistance;rssi\n1,5;-40,5\n10;-60\n"],
    ["blank rows and columns", ",,\n,distance,rssi,\n,1.5,-40.5,\n,,,\n\n,10,-60,\n"],
    ["a row of units", "distance,rssi\ncm,dBm\n150,-40.5\n1000,-60\n"],
    ["units in headings", "DIST_CM,Rx Power [dBm]\n150,-40.5\n1000,-60\n"],
    ["camel case", "distanceMm,rssiDbm\n1500,-40.5\n10000,-60\n"],
    ["units in cells, and a Unicode minus", "d,rss\n150 cm,−40.5dBm\n10m,−60 dBm\n"],
    [
      "look-alike columns",
      "tx power (dBm),mRSS10,rssi_std,path loss,RSSI (dBm),dist_m\n20,-1,2,60,-40.5,1.5\n20,-1,2,80,-60,10\n",
    ],
    ["files joined, and comments", "distance,rssi\n1.5,-40.5\n# moved on\ndistance,rssi\n10,-60\n"],
    ["a note over two lines", 'distance,rssi,note\n1.5,-40.5,"wet,\ngrass"\n10,-60,5" pipe\n'],
    ["thousands", 'distance (mm),rssi\n"1,500",-40.5\n"10,000",-60\n'],
  ])("%s", async (_, content) => {
    expect(await read(content)).toMatchObject({ rows: ROWS, leftOut: [] })
  })

  test.each([
    ["1.5,-40.5\n10,-60\n", { columns: { distance: "1", rssi: "2" } }],
    ["my walk\n-40,5;1,5\n-60;10\n", { columns: { distance: "2", rssi: "1" } }],
    ["Weg,A,B\n150,-1,-40.5\n1000,-1,-60\n", { columns: { distance: "weg", rssi: "B" }, distanceUnit: "cm" }],
    ["distance,rssi\n1.5,40.5\n10,60\n", { rssiUnit: "unsigned" }],
  ])("with flags: %j", async (content, options) => {
    expect((await read(content, options)).rows).toEqual(ROWS)
  })
})

test("one column has no delimiter, so its commas are decimal", async () => {
  expect((await read("rssi\n-40,5\n-60\n", { distanceM: 2 })).rows.map(row => row[1])).toEqual([-40.5, -60])
  expect((await read("-40.5\n-60\n", { distanceM: 2 })).rows.map(row => row[1])).toEqual([-40.5, -60])
})

test("merged cells are filled down on request", async () => {
  const { rows } = await read("distance,rssi\n2,-40\n,-41\n4,-50\n", { fillDown: true })
  expect(rows.map(row => row[0])).toEqual([2, 2, 4])
})

test.each([
  ["1,-40\n2,-50\n", /log.csv:1: .*no header.*--distance-column 1 --rssi-column 2/],
  ["-40,5\n-50,5\n", /no header/],
  ["a,b\n1,-40\n", /log.csv:1: no heading here means RSSI \("a", "b"\).*--rssi-column/],
  ["d,rssi_a,rssi_b\n1,-40,-41\n", /"rssi_a" \(column 2\) and "rssi_b" \(column 3\).*--rssi-column/],
  ["d;rssi\n5;-40\n1,200;-80\n", /log.csv:3: "1,200" may be 1.2 or 1200.*--decimal/],
  ['d,rssi\n1,-40\n2,"-50\n3,-60\n4,-61\n', /log.csv:3: a quotation mark/],
  ["\n\n", /empty/],
  [`${LOG_HEADER},1,2,-50,0,1,1,5,,1,2\n`, /log.csv:2: .*version 2/],
])("%j is refused, with the way out", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message)
})

test("a spreadsheet's error in the first column is no comment", async () => {
  expect((await read("rssi,d\n#DIV/0!,1\n-40,1\n")).leftOut).toMatchObject([{ rows: 1, line: 2 }])
})

test("each row that is left out is counted under its reason, with its line", async () => {
  const { rows, count, leftOut } = await read(
    "title\nd,rssi\n1,-40\n0,-40\n2,127\n2,-128\n\n2,\n2,oops\nfar,-50\n1,5,-40\n",
  )
  expect(rows).toEqual([[1, -40]])
  expect(count).toBe(8)
  expect(leftOut.map(({ rows, line, reason }) => `${rows} ${line} ${reason.slice(0, 22)}`)).toEqual([
    "1 4 the distance is 0 or l",
    "2 5 the RSSI is impossible",
    "1 8 there is no RSSI",
    "1 9 the RSSI is not a numb",
    "1 10 the distance is not a ",
    "1 11 the row has more numbe",
  ])
})

test.each([
  ["loss", "0.25", "1"],
  ["Loss (%)", "25", "100"],
  ["packet_loss", "25", "100"],
  ["PDR", "75%", "0%"],
])("%s gives a share lost", async (heading, some, all) => {
  const { losses, rows } = await read(`d,rssi,${heading}\n1,-80,${some}\n2,0,${all}\n`)
  expect(losses).toEqual([0.25, 1])
  expect(rows[1]).toEqual([2, NaN])
})

test("a row of our own log that was cut anywhere is left out, and never misread", async () => {
  const row = {
    timeMs: 0,
    sender: 1,
    receiver: 2,
    rssiDbm: -71,
    heard: 1,
    lost: 0,
    channel: 1,
    distanceM: 25,
  }
  const line = formatLogRow({ ...row, note: "gate, north" })
  for (let length = 1; length < line.length - 1; length++) {
    const { rows, leftOut } = await read(LOG_HEADER + line + line.slice(0, length))
    expect({ rows, leftOut }).toMatchObject({ rows: [[25, -71]], leftOut: [{ rows: 1, line: 3 }] })
  }
})

test.each([
  ["1.234,5", 1234.5],
  ["1,234.5", 1234.5],
  ["1 234,5", 1234.5],
  ["1'234", 1234],
  ["-6.05E+01", -60.5],
  ["'-60", -60],
  ["－６０", -60],
  ["60-", -60],
  ["1.2.3", undefined],
  ["2021-01-09", undefined],
  ["0x10", undefined],
])("the cell %s is %s", (cell, value) => {
  expect(parseQuantity(cell)?.value).toBe(value)
})

test("times are dates with the year first, or numbers", () => {
  const noon = Date.UTC(2025, 0, 31, 12)
  const cells = [
    "2025-01-31T12:00:00.0",
    "2025/1/31 12:00",
    "2025-01-31T13:00:00+01:00",
    `${noon}`,
    `${noon / 1000}`,
  ]
  expect(cells.map(cell => parseTimeMs(cell))).toEqual(cells.map(() => noon))
  expect(parseTimeMs("01/02/2025 12:00")).toBeNaN()
})

test.each([
  ["/a/5m.csv", 5],
  ["/a/run3_2.5m.csv.gz", 2.5],
  ["/a/rssi 150 cm.txt", 1.5],
  ["/a/10ft/log.csv", 3.048],
  ["/a/1_5m.csv", undefined],
  ["/a/5m_height_1m.csv", undefined],
  ["/a/10min.csv", undefined],
  ["/a/run 2 in lab.csv", undefined],
  ["/a/1,000m.csv", undefined],
  ["/5m/height_1m.csv", 5],
  ["/a/3.csv", undefined],
])("the name %s gives %s m", (file, metres) => {
  expect(namedDistanceM(file, [])).toBe(metres)
})
