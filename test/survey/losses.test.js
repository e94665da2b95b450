import { expect, test } from "vitest"
import { readLinkHistory } from "../../tools/survey/read/link-history.js"
import { readLog } from "../../tools/survey/read/read-log.js"
import { saved } from "./logs.js"

async function read(headings, rows, options) {
  const [file] = saved({ "log.csv": `d,rssi,${headings}\n${rows.map(row => `5,-80,${row}\n`).join("")}` })
  const losses = []
  const log = await readLog(
    file,
    { purpose: "fit", ...options },
    ({ loss }) => void losses.push(Number(loss.toFixed(4))),
  )
  return { ...log, losses }
}

test.each([
  ["sent,lost", ["200,50", "200,1"]],
  ["Packets Sent,Packets Received", ["200,150", "200,199"]],
  ["tx_count,rx_count", ['"1,000",750', '"1,000",995']],
  ["tx_packets,dropped", ["200,50", "200,1"]],
  ["pktsRecv,numLost", ["150,50", "199,1"]],
  ["Paquetes enviados,Paquetes recibidos", ["200,150", "200,199"]],
  ["send,receive", ["200,150", "200,199"]],
  ["total,success", ["200,150", "200,199"]],
  ["sent,received,loss", ["200,150,50", "200,199,1"]],
  ["sent,lost,loss (%)", ["200,50,25", "200,1,0.5"]],
  ["sent,loss", ["1000,250", "1000,5"]],
  ["sent,loss", ["200,50", "200,1"], { lossUnit: "count" }],
  ["sent,gone", ["200,50", "200,1"], { lossUnit: "count", columns: { loss: "gone" } }],
  ["sent,loss", ["200,25", "200,0.5"]],
  ["lost (%)", ["25", "0.5"]],
  ["lost", ["0.25", "0.005"]],
  ["received", ["75%", "99.5%"]],
])("%s: %j is a quarter and a two-hundredth", async (headings, rows, options) => {
  expect(await read(headings, rows, options)).toMatchObject({ losses: [0.25, 0.005], warnings: [] })
})

test.each([
  ["sent,lost", ["1000,1", "1000,0"], [0.001, 0]],
  ["sent,loss", ["1000,1", "1000,0"], [0.001, 0]],
  ["lost", ["1", "0"], [1, 0]],
  ["received", ["1", "0"], [0, 1]],
  ["tx,rx", ["50,50", "50,40", "50,25"], [0, 0.2, 0.5]],
  ["sent,received", ["10,10", "20,20", "30,25", "40,25", "50,35"], [0, 0, 0.5, 1, 0]],
])("%s: %j is %j", async (headings, rows, losses) => {
  expect((await read(headings, rows)).losses).toEqual(losses)
})

test.each([
  ["lost", ["62", "3"]],
  ["sent,loss", ["200,50", "200,1"]],
])("%s: %j is asked about", async (headings, rows) => {
  await expect(read(headings, rows)).rejects.toThrow(/may be a count of packets or a percentage.*--loss-unit/)
})

test.each([
  ["packet_loss", ["62", "3"], "are read as percentages"],
  ["loss", ["21/100", "1/100"], 'no losses are read from "loss"'],
  ["lähetetty,saapunut", ["100,21", "100,99"], 'no losses are read from "saapunut"'],
])("%s: %j is warned of", async (headings, rows, warning) => {
  expect((await read(headings, rows)).warnings).toEqual([expect.stringContaining(warning)])
})

test.each(["received", "frames lost in total"])(
  "losses under %s alone are said not to be read",
  async heading => {
    const { losses, warnings } = await read(heading, ["62", "3"])
    expect(losses).toEqual([NaN, NaN])
    expect(warnings).toEqual([expect.stringContaining(`no losses are read from "${heading}"`)])
  },
)

test.each([
  "id,name,x,y\n1,gateway,0,0\n",
  "1,2,-60\n2,1,-61\n",
  "sender,receiver,rssi_a,rssi_b\n1,2,-60,-61\n",
  "sender,receiver,rssi,rssi_raw\n1,2,-60,-61\n",
  "sender,receiver,rssi,lost\n1,2,-60,62\n",
  "sender,receiver,rssi,received\n1,2,-60,62\n",
  `sender,receiver,rssi,loss\n${"1,2,-60,0.5\n".repeat(60)}1,2,-60,7\n`,
])("what is said of links, which have no flags for columns, names none (%#)", async content => {
  const said = await readLinkHistory(saved({ "links.csv": content })[0]).then(
    history => history.warnings.filter(warning => !warning.includes("alike both ways")).join(),
    error => error.message,
  )
  expect(said).toMatch(/links\.csv/)
  expect(said).not.toMatch(/--[a-z]/)
})

test("a serial monitor's times are a link's times", async () => {
  const log = "09:00:00.000 -> from=2 to=1 rssi=-60\n09:00:30.500 -> from=2 to=1 rssi=-70\n"
  const { links } = await readLinkHistory(saved({ "log.txt": log })[0])
  expect(links[0]).toMatchObject({ from: 2, to: 1, steps: [{ at: 0 }, { at: 30.5, rssiDbm: -70 }] })
})

test.each([
  "23:59:30.000 -> from=2 to=1 rssi=-60\n00:00:30.000 -> from=2 to=1 rssi=-70\n",
  "date,time,from,to,rssi\n2025-01-31,23:59:30,2,1,-60\n2025-02-01,00:00:30,2,1,-70\n",
])("times run on past midnight (%#)", async log => {
  const { links } = await readLinkHistory(saved({ "log.txt": log })[0])
  expect(links[0].steps).toMatchObject([{ at: 0 }, { at: 60, rssiDbm: -70 }])
})
