import { dirname } from "node:path"
import { describe, expect, test } from "vitest"
import { unzip } from "../../files/zip.js"
import { readLogs } from "../../tools/survey/read/read-logs.js"
import { saved, workbookOf, zipOf } from "./logs.js"

/** Each reading as "metres:dBm", in order. */
async function read(paths, options) {
  const readings = []
  const logs = await readLogs(paths, { purpose: "fit", ...options }, ({ distanceM, rssiDbm }) => {
    readings.push(`${Number(distanceM.toFixed(3))}:${rssiDbm}`)
  })
  return { ...logs, readings: readings.sort().join(" ") }
}
const readOne = (name, content, options) => read(saved({ [name]: content }), options)

const AT_5_M = "5:-60 5:-61 5:-65"
const TWO_STOPS = "2:-50 2:-51 2:-53 8:-70 8:-72 8:-75"
const each = write => [-60, -61, -65].map(write).join("\n") + "\n"
const BOOT =
  "ets Jun  8 2016 00:22:57\n\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\nload:0x3fff0030,len:1184\n"

describe("a serial monitor's log", () => {
  test.each([
    ["plain", each(dbm => `RSSI: ${dbm}`)],
    ["after a boot", BOOT + each(dbm => `09:15:00.204 -> RSSI: ${dbm} dBm`)],
    [
      "after noise at another baud rate",
      Buffer.from(
        `${"\x01\x8c\x02l\x00\x9e".repeat(20)}\n${BOOT.repeat(3)}${each(dbm => `RSSI: ${dbm}`)}`,
        "latin1",
      ),
    ],
    ["in a sentence", each((dbm, n) => `Received packet 'hello ${n}' with RSSI ${dbm}`)],
    ["with an address", each(dbm => `From 24:6F:28:AA:01:02, len 12, RSSI = ${dbm}dBm, SNR = -3.5`)],
    ["with a unit alone", each((dbm, n) => `Packet ${n} (${dbm} dBm)`)],
    ["with a unit in the label", each(dbm => `[2025-01-31 12:00:00.123] Signal strength (dBm): ${dbm}`)],
    ["with the noise and the power", each(dbm => `tx power: 20 dBm, noise: -95 dBm, rssi:${dbm}`)],
    [
      "of ESP-IDF, in colour",
      `I (31) boot: ESP-IDF v5.1\nI (700) wifi:security: WPA2-PSK, phy: bgn, rssi: -33\n${each(dbm => `\x1b[0;32mI (900) rx: seq=1 rssi=${dbm}\x1b[0m`)}`,
    ],
    ["of the Arduino core", each(dbm => `[  1234][I][main.cpp:12] onReceive(): rssi ${dbm}`)],
    ["of JSON", each(dbm => JSON.stringify({ seq: 1, rssi: dbm }))],
    ["of bare numbers", each(dbm => `09:15:00.204 > ${dbm}`)],
    ["of bare numbers, after a boot", BOOT + each(dbm => dbm)],
    ["with an average", `${each(dbm => `RSSI: ${dbm}`)}Average RSSI: -62.0\n`],
    ["cut off in a number", `${each(dbm => `RSSI: ${dbm}`)}RSSI: -6`],
    [
      "with a computed distance",
      each(dbm => `RSSI: ${dbm} dBm | Distance: ${(10 ** ((-59 - dbm) / 20)).toFixed(2)} m`),
    ],
    [
      "with one on the next line",
      each(dbm => `RSSI: ${dbm}\nDistance: ${(10 ** ((-59 - dbm) / 20)).toFixed(2)}`),
    ],
    ["of a list", "rssi = [-60, -61, -65]"],
    ["of a list without brackets", "-60,-61,-65\n"],
    ["of a wrapped list", "[\n  -60,\n  -61,\n  -65\n]\n"],
    [
      "of RadioLib",
      each(
        dbm =>
          `[SX1278] RSSI:\t\t${dbm}.00 dBm\n[SX1278] SNR:\t\t9.25 dB\n[SX1278] Frequency error:\t-120 Hz`,
      ),
    ],
    ["with a sender in the label", each(dbm => `RSSI from node 2: ${dbm} dBm`)],
    ["with an index in the label", each((dbm, n) => `RSSI[${n}] = ${dbm}`)],
    ["with nothing after the label", each(dbm => `RSSI${dbm}`)],
    ["after the sketch's constant", `RSSI at 1 m: -45\n${each(dbm => `RSSI: ${dbm}`)}`],
    [
      "with summaries in other words",
      `${each(dbm => `RSSI: ${dbm}`)}Promedio RSSI: -62\nBest of 3, RSSI: -60\n`,
    ],
    ["with a filter's output", each(dbm => `RSSI: ${dbm}\nEMA RSSI: -62.1\nOutput: -62.4 dBm`)],
    ["of bare numbers, after a terminal's time", each(dbm => `2025-01-31 12:00:00\t${dbm}`)],
    ["of a table under a banner", `${BOOT}ESP-NOW RSSI logger\nseq,rssi\n${each((dbm, n) => `${n},${dbm}`)}`],
    ["of a table of two negative columns", `rssi,snr\n${each(dbm => `${dbm},-8`)}`],
    ["of NumPy", "[-60 -61 -65]\n"],
  ])("%s", async (_, content) => {
    expect((await readOne("5m.txt", content)).readings).toBe(AT_5_M)
  })

  test("may count its readings in their label", async () => {
    const log = [1, 2, 3, 4, 5].map(n => `RSSI ${n}: -6${n}\n`).join("")
    expect((await readOne("5m.txt", log)).readings).toBe("5:-61 5:-62 5:-63 5:-64 5:-65")
  })

  test("with two kinds of RSSI is asked about", async () => {
    const log = each(dbm => `Peer RSSI: ${dbm}\nRouter RSSI: -40`)
    const chosen = async rssi => (await readOne("5m.txt", log, { columns: { rssi } })).readings
    await expect(chosen()).rejects.toThrow('"Peer RSSI" and "Router RSSI" could each be the RSSI')
    expect(await chosen("peer rssi")).toBe(AT_5_M)
    expect(await chosen("Peer RSSI,Router RSSI")).toBe(`5:-40 5:-40 5:-40 ${AT_5_M}`)
  })

  test("with several senders at one distance is warned of", async () => {
    const { warnings } = await readOne(
      "5m.txt",
      each((dbm, n) => `From 24:6F:28:AA:01:0${n} RSSI: ${dbm}`),
    )
    expect(warnings.join()).toContain('"From" names 3 senders')
  })

  test("of pairs is not taken for lists", async () => {
    await expect(
      readOne(
        "5m.txt",
        each(dbm => `[${dbm}, -95]`),
      ),
    ).rejects.toThrow("--rssi-column")
  })

  test("is read to its end, past the lines that it is judged by", async () => {
    const { logs } = await readOne("5m.txt", each(dbm => `09:15:00.204 -> RSSI: ${dbm}\nok`).repeat(2000))
    expect(logs).toMatchObject([{ rows: 6000, leftOut: [] }])
  })
})

describe("two stops of three readings", () => {
  const stops = write => [write(2, [-50, -51, -53]), write(8, [-70, -72, -75])].join("\n") + "\n"
  const rows = write => stops((metres, dbms) => dbms.map(dbm => write(metres, dbm)).join("\n"))
  const estimate = dbm => (10 ** ((-59 - dbm) / 20)).toFixed(2)
  const ACROSS = "-50,-70\n-51,-72\n-53,-75\n"
  const trials = header => `${header}\n${stops((metres, dbms) => `${metres},${dbms},${dbms[1] - 0.33}`)}`

  test.each([
    ["labelled", rows((metres, dbm) => `d=${metres} rssi=${dbm}`)],
    ["labelled in a phrase", rows((metres, dbm) => `RSSI at ${metres * 100} cm: ${dbm}`)],
    [
      "under markers",
      stops((metres, dbms) => `--- ${metres} m ---\n${dbms.map(dbm => `RSSI: ${dbm}`).join("\n")}`),
    ],
    [
      "under labelled markers",
      stops((metres, dbms) => `Distance: ${metres}\n${dbms.map(dbm => `RSSI: ${dbm}`).join("\n")}`),
    ],
    ["with the distance on the next line", rows((metres, dbm) => `RSSI: ${dbm}\nDistance: ${metres}`)],
    [
      "a table through ESP_LOGI",
      `I (1) app: dist;rssi\n${rows((metres, dbm) => `I (9) app: ${metres};${dbm}`)}`,
    ],
    [
      "a table with a time in brackets",
      `time dist rssi\n${rows((metres, dbm) => `[12:00:00] ${metres} ${dbm}`)}`,
    ],
    ["a column for each distance", `RSSI_2m,RSSI at 800 cm\n${ACROSS}`],
    ["the same, with bare headings", `2,8\n${ACROSS}`],
    ["the same, under a title", `Distance (cm)\n200,800\n${ACROSS}`],
    ["the same, numbered and averaged", "No,2 m,8 m\n1,-50,-70\n2,-51,-72\n3,-53,-75\nAverage,-51.3,-72.3\n"],
    ["the same, averaged with no label", `2m,8m\n${ACROSS}\n-51.33,-72.33\n`],
    ["the same, of unequal length", "2m,8m\n-50,-70\n-51,\n-53,-72\n,-75\n"],
    ["the same, turned", "Distance (m),2,8\nRSSI,-50,-70\nRSSI,-51,-72\nRSSI,-53,-75\n"],
    ["trials", trials("distance,rssi1,rssi2,rssi3,mean rssi")],
    ["trials in other words", trials("Jarak (m),Percobaan 1,Percobaan 2,Percobaan 3,Rata-rata")],
    ["trials by number", trials("Distance,1,2,3,Mean")],
    ["trials under a merged heading", trials("Distance,RSSI (dBm),,,\n,1,2,3,Mean")],
    ["trials under one heading", `distance,rssi\n${stops((metres, dbms) => `${metres},${dbms}`)}`],
    ["lists in quotes", `distance,rssi\n${stops((metres, dbms) => `${metres},"[${dbms.join(", ")}]"`)}`],
    ["lists not quoted", `distance,rssi,note\n${stops((metres, dbms) => `${metres},[${dbms}],dry`)}`],
    ["lists with spaces", `distance;rssi\n${stops((metres, dbms) => `${metres};${dbms.join(" ")}`)}`],
    ["lists under any heading", `distance,values\n${stops((metres, dbms) => `${metres},"[${dbms}]"`)}`],
    ["lists under markers", stops((metres, dbms) => `Distance: ${metres}\n[${dbms}]`)],
    ["bare readings under markers", stops((metres, dbms) => `${metres} m\n${dbms.join("\n")}`)],
    [
      "tables under markers",
      stops((metres, dbms) => `# ${100 * metres} cm\nseq,rssi\n${dbms.map(dbm => `1,${dbm}`).join("\n")}`),
    ],
    [
      "JSON on one line",
      `[${rows((distance, rssi) => JSON.stringify({ distance, rssi }))
        .trim()
        .replaceAll("\n", ",")}]`,
    ],
    [
      "a rounded average in an unknown word",
      `n,d,rssi\n${rows((metres, dbm) => `1,${metres},${dbm}`)}Keskiarvo,5,-62\n`,
    ],
    ["lists after a distance", stops((metres, dbms) => `${metres} m: ${dbms.join(", ")}`)],
    [
      "averages between the stops",
      `n,distance,rssi\n${stops((metres, dbms) => `${dbms.map((dbm, n) => `${n},${metres},${dbm}\n`).join("")}Moyenne,${metres},${dbms[1]}\nMax,${metres},${dbms[0]}`)}`,
    ],
    [
      "notes that are no summaries",
      `grade,distance,rssi,note\n${rows((metres, dbm) => `${metres > 2 ? "average" : "good"},${metres},${dbm},${dbm === -75 ? "max range" : ""}`)}`,
    ],
    [
      "a true distance and an estimate",
      `estimated distance,rssi,actual distance\n${rows((metres, dbm) => `${-dbm / 7},${dbm},${metres}`)}`,
    ],
    [
      "one distance in two units",
      `dist_m,dist_cm,rssi\n${rows((metres, dbm) => `${metres},${100 * metres},${dbm}`)}`,
    ],
    [
      "under worded markers",
      stops((metres, dbms) => `Test 1: ${metres} m\n${dbms.map(dbm => `RSSI: ${dbm}`).join("\n")}`),
    ],
    [
      "under markers, with estimates",
      stops(
        (metres, dbms) =>
          `--- ${metres} m ---\n${dbms.map(dbm => `RSSI: ${dbm} Distance: ${estimate(dbm)} m`).join("\n")}`,
      ),
    ],
    [
      "the same, as a table",
      `rssi,distance\n${stops((metres, dbms) => `# ${metres} m\n${dbms.map(dbm => `${dbm},${estimate(dbm)}`).join("\n")}`)}`,
    ],
    [
      "with a summary after each stop",
      stops(
        (metres, dbms) =>
          `Distance: ${metres} m\n${dbms.map(dbm => `RSSI: ${dbm}`).join("\n")}\nAverage RSSI: -60.3`,
      ),
    ],
    [
      "an actual distance, by its unit",
      `Actual (m),rssi,Measured distance (m)\n${rows((metres, dbm) => `${metres},${dbm},${estimate(dbm)}`)}`,
    ],
    [
      "a measured RSSI and a model's",
      `d,Predicted RSSI,Measured (dBm)\n${rows((metres, dbm) => `${metres},-60,${dbm}`)}`,
    ],
    ["a raw RSSI and a mean", `d,rssi_mean,rssi_raw\n${rows((metres, dbm) => `${metres},-60,${dbm}`)}`],
    [
      "lists and their mean",
      `d,samples,mean_rssi\n${stops((metres, dbms) => `${metres},"[${dbms}]",-60.3`)}`,
    ],
    [
      "lists of NumPy's numbers",
      `d,rssi\n${stops((metres, dbms) => `${metres},"[${dbms.map(dbm => `np.int64(${dbm})`).join(", ")}]"`)}`,
    ],
    ["lists named after their distances", stops((metres, dbms) => `rssi_${metres}m = [${dbms.join(", ")}]`)],
    ["trials in Roman numerals", trials("distance,Trial I,Trial II,Trial III,Avg RSSI")],
    ["trials in words", trials("distance,First,Second,Third,Average (dBm)")],
    [
      "an SNR for each distance too",
      "rssi_2m,snr_2m,rssi_8m,snr_8m\n-50,-8,-70,-12\n-51,-9,-72,-14\n-53,-7,-75,-13\n",
    ],
    [
      "the same, under merged headings",
      "2 m,,8 m,\nRSSI,SNR,RSSI,SNR\n-50,9,-70,5\n-51,9,-72,4\n-53,9,-75,3\n",
    ],
    [
      "rows of noise and theory",
      "Distance,2 m,8 m\nA,-50,-70\nB,-51,-72\nC,-53,-75\nNoise,-95,-96\nTheory,-48,-66\n",
    ],
    ["extremes and quartiles", "n,2m,8m\n1,-50,-70\n2,-51,-72\n3,-53,-75\nLowest,-53,-75\n25%,-52,-73.5\n"],
    ["averages under their label", `2m,8m\n${ACROSS}\nAverage,Average\n-51,-72\n`],
    [
      "an average in the column of samples",
      `d,n,rssi\n${stops((metres, dbms) => `${dbms.map((dbm, n) => `${metres},${n},${dbm}\n`).join("")}${metres},Keskiarvo,${dbms[1]}`)}`,
    ],
    [
      "an average beside the table",
      `d,rssi,,a,b\n${rows((metres, dbm) => `${metres},${dbm}${dbm === -50 ? ",,Average,-62" : ""}`)}`,
    ],
    [
      "a place that starts like a summary",
      `place,d,rssi\n${rows((metres, dbm) => `${dbm === -72 ? "media room" : `hall ${-dbm}`},${metres},${dbm}`)}`,
    ],
    [
      "a table of means below",
      `d,rssi\n${rows((metres, dbm) => `${metres},${dbm}`)}\nd,mean rssi\n2,-51\n8,-72\n`,
    ],
    ["other distances below", `2m,8m\n${ACROSS}\n10m,20m\n-80,-90\n`],
    [
      "a header again, in other words",
      "d,rssi\n2,-50\n2,-51\n2,-53\nDistance (m),RSSI (dBm)\n8,-70\n8,-72\n8,-75\n",
    ],
  ])("%s", async (_, content) => {
    expect((await readOne("log.csv", content)).readings).toBe(TWO_STOPS)
  })

  test.each([
    ["2m,50m\n-50,0\n-51,0\n-53,-90\n", "2:-50 2:-51 2:-53 50:-90"],
    ["d,rssi\n2,-50,-51\n8,-70,-72,-75\n", "2:-50 2:-51 8:-70 8:-72 8:-75"],
    ["rssi_0_5m,.5m,1/2 m,8m\n-41,-42,-43,-70\n", "0.5:-42 8:-70"],
  ])("%j, whose columns are uneven, gives %s", async (content, readings) => {
    expect((await readOne("log.csv", content)).readings).toBe(readings)
  })

  test("a distance's column that cannot be read is named", async () => {
    const { warnings } = await readOne("log.csv", "1 m,2 m,8 m\n47,-50,-70\n")
    expect(warnings).toEqual([expect.stringContaining('and not from "1 m"')])
  })

  test("readings under any other heading are named", async () => {
    const { warnings } = await readOne(
      "log.csv",
      `d,rssi,node 2,noise\n${rows((metres, dbm) => `${metres},${dbm},-60,-95`)}`,
    )
    expect(warnings).toEqual([expect.stringContaining('and not from "node 2":')])
  })

  test("columns that may not be trials are asked about, and can be listed", async () => {
    const log = trials("distance,rssi node 1,rssi node 2,rssi node 3,x")
    await expect(readOne("log.csv", log)).rejects.toThrow(/could each be the RSSI.*2,3/)
    for (const rssi of ["2-4", "2,3,rssi node 3"])
      expect((await readOne("log.csv", log, { columns: { rssi } })).readings).toBe(TWO_STOPS)
  })

  test("a second RSSI is named", async () => {
    const { warnings } = await readOne(
      "log.csv",
      `d,rssi,rssi_filtered\n${rows((metres, dbm) => `${metres},${dbm},-60`)}`,
    )
    expect(warnings).toEqual([expect.stringContaining('from "rssi", and not from "rssi_filtered"')])
  })

  test("a folder, at any depth, with other things in it", async () => {
    const [file] = saved({
      "2m.txt": "-50\n-51\n-53\n",
      "8m/dry/a.csv": "rssi\n-70\n",
      "8m/b.xlsx": workbookOf({ Sheet1: [["RSSI"], [-72], [-75]] }),
      "README.txt": "Taken in the orchard.\n",
      "photo.jpg": "\0",
      ".DS_Store": "\0",
    })
    const { readings, warnings } = await read([dirname(file)])
    expect(readings).toBe(TWO_STOPS)
    expect(warnings.filter(warning => warning.startsWith("skipped"))).toEqual([
      expect.stringContaining("photo.jpg"),
      expect.stringContaining("README.txt"),
    ])
  })
})

describe("a distance computed from the RSSI", () => {
  const DBMS = [-48, -52, -52, -57, -61, -61, -66, -66, -70, -70, -75, -48]
  const faultsOf = async metresAt =>
    (
      await readOne(
        "log.csv",
        `rssi,distance\n${DBMS.map((dbm, n) => `${dbm},${metresAt(dbm, n)}\n`).join("")}`,
      )
    ).logs[0].faults

  test.each([
    ["by the log-distance model", dbm => (10 ** ((-45 - dbm) / 27)).toFixed(1)],
    ["in whole centimetres", dbm => Math.round(100 * 10 ** ((-59 - dbm) / 20))],
    ["by a power law", dbm => (0.9 * (dbm / -59) ** 7.7 + 0.11).toFixed(3)],
  ])("%s is found out", async (_, metresAt) => {
    expect(await faultsOf(metresAt)).toEqual([expect.stringContaining("computed from the RSSI")])
  })

  test.each([
    ["at round stops, however clean", dbm => ({ 48: 1, 52: 2, 57: 4, 61: 8, 66: 15, 70: 25, 75: 50 })[-dbm]],
    ["at odd places", (dbm, n) => (10 ** ((-45 - dbm + (n % 3)) / 27)).toFixed(2)],
  ])("is not imagined in a walk %s", async (_, metresAt) => {
    expect(await faultsOf(metresAt)).toEqual([])
  })

  test("or any other that disagrees with the file's name is warned of", async () => {
    const { warnings } = await readOne("5m.csv", "rssi,distance\n-60,2.31\n-60,2.77\n-66,2.52\n")
    expect(warnings).toEqual([expect.stringMatching(/says 5 m, but "distance" disagrees/)])
  })
})

describe("a workbook", () => {
  const SHEETS = {
    Notes: [["Orchard, dry"]],
    "2 m": [["RSSI"], [-50], [-51], [-53]],
    "8 m": [[-70], [-72], [-75]],
  }
  const TABLE = [
    ["Distance", "RSSI"],
    [1.234, -50],
    ["2,5", "-60"],
  ]

  test("may have a sheet for each distance, beside a summary", async () => {
    const { readings, warnings } = await readOne("a.xlsx", workbookOf({ ...SHEETS, Means: TABLE }))
    expect(readings).toBe(TWO_STOPS)
    expect(warnings.join()).toContain('not read: "Notes", "Means"')
  })

  test("with two sheets of readings is asked about", async () => {
    const book = workbookOf({ Monday: TABLE, Tuesday: TABLE })
    await expect(readOne("a.xlsx", book)).rejects.toThrow(/"Monday", "Tuesday".*--sheet/)
    expect((await readOne("a.xlsx", book, { sheets: ["tuesday"] })).readings).toBe("1.234:-50 2.5:-60")
  })

  test("whose percentages may be fractions is asked about", async () => {
    const book = workbookOf({
      a: [
        ["d", "rssi", "Loss (%)"],
        [1, -50, 0.25],
      ],
    })
    await expect(readOne("a.xlsx", book)).rejects.toThrow("0.25 may stand for 25%")
  })

  test.each([
    ["cut short", () => workbookOf(SHEETS).subarray(0, 300), /damaged or cut short/],
    ["no workbook", () => zipOf({ "a.csv": "rssi" }), /no .xlsx workbook/],
    [
      "too wide and long",
      () => workbookOf({ a: '<row r="900000"><c r="XFD900000"><v>1</v></c></row>' }),
      /limit of 10000000 cells/,
    ],
  ])("that is %s is refused", async (_, make, message) => {
    await expect(readOne("a.xlsx", make())).rejects.toThrow(message)
  })
})

test("a zip is limited by what it unpacks to", () => {
  const [file] = saved({ "a.zip": zipOf({ a: "0".repeat(600_000), b: "0".repeat(600_000) }) })
  expect(unzip(file, /a/, 1 << 20).a).toHaveLength(600_000)
  expect(() => unzip(file, /./, 1 << 20)).toThrow("unpacked, the file is larger than the limit of 1 MiB")
})
