import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { request } from "node:http"
import { createInterface } from "node:readline"
import { describe, expect, test } from "vitest"
import { HealthUsb } from "../../src/programs/usb/health.js"
import { newUsbMessage, UsbAt } from "../../src/programs/usb/messages.js"
import { HealthAt, Role } from "../../src/services/health/format.js"
import { packValues } from "../../src/services/values/pack.js"
import { brokerOf } from "../../tools/gateway/broker.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { accessOf } from "../../tools/gateway/live/access.js"
import { MqttOutlet } from "../../tools/gateway/mqtt-outlet.js"
import { placeNodes } from "../../tools/viewer/live/places.js"
import { scratchFile, scratchFolder } from "../support/programs.js"
import { eventually } from "../support/usb-board.js"
import { mosquitto } from "./mosquitto.js"
import { PlayedBoard } from "./stand-ins.js"
import { fleetFile, startWatched } from "./watched.js"

const TOKEN = "0123456789abcdef"
const JSON_TYPE = { "content-type": "application/json" }
const COMMAND = JSON.stringify({ action: "command", node: 7, text: "open" })

/** The status, the headers and the first line. Unlike `fetch`, it sends any header that it is given. */
async function get(url, headers = {}, body) {
  const [response] = await once(
    request(url, { method: body ? "POST" : "GET", headers, agent: false }).end(body),
    "response",
  )
  const [line] = await once(
    createInterface({ input: response }).on("error", () => {}),
    "line",
  )
  response.destroy()
  return { status: response.statusCode, headers: response.headers, line }
}
const everything = async url => JSON.parse((await get(`${url}updates`)).line)

describe("who can reach the page", () => {
  test("another site can neither read it, nor frame it, nor send a command", async () => {
    const { url, board } = await startWatched({ web: "0" })
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/)
    const rebound = `other.example:${new URL(url).port}`
    for (const headers of [
      { origin: "http://other.example" },
      { origin: "http://127.0.0.1:1" },
      { origin: "null" },
      { "sec-fetch-site": "same-site" },
      { host: rebound, origin: `http://${rebound}`, "sec-fetch-site": "same-origin" },
      { host: "127.0.0.1.other.example" },
    ]) {
      expect((await get(`${url}updates`, headers)).status).toBe(403)
      expect((await get(`${url}actions`, { ...headers, ...JSON_TYPE }, COMMAND)).status).toBe(403)
    }
    expect((await get(`${url}actions`, { "content-type": "text/plain" }, COMMAND)).status).toBe(415)
    expect(
      (await get(`${url}actions`, JSON_TYPE, '{"action":"command","node":65535,"text":"x"}')).status,
    ).toBe(400)
    expect((await get(`${url}actions`, JSON_TYPE, " ".repeat(40_000))).status).toBe(413)
    expect(board.commands()).toEqual([])
    expect((await get(url)).headers["content-security-policy"]).toContain("frame-ancestors 'none'")
    expect(await get(`${url}actions`, { origin: url.slice(0, -1), ...JSON_TYPE }, COMMAND)).toMatchObject({
      status: 200,
      line: "{}",
    })
    expect(board.commands()).toEqual(["open"])
  })

  test("with a token, nothing is given without it", async () => {
    const { url, board } = await startWatched({
      web: "0",
      webTokenFile: scratchFile("token", `\ufeff${TOKEN}\r\n`),
    })
    for (const headers of [{}, { authorization: `Bearer ${TOKEN}0` }, { cookie: `token=${TOKEN}` }]) {
      expect((await get(`${url}updates?token=${TOKEN}`, headers)).status).toBe(401)
      expect((await get(`${url}actions`, { ...headers, ...JSON_TYPE }, COMMAND)).status).toBe(401)
    }
    expect(board.commands()).toEqual([])
    expect(
      (await get(`${url}updates`, { authorization: `Bearer ${TOKEN}`, host: "pi.example" })).status,
    ).toBe(200)
  })

  test.each([
    ["0.0.0.0:8080", undefined, /needs a token/],
    ["[::]:8080", undefined, /needs a token/],
    ["8080", "short", /16 or more/],
    ["70000", undefined, /takes a port/],
    ["pi.example:80", undefined, /takes a port/],
  ])("--web %s with the token %s is refused before it listens", (web, token, message) => {
    expect(() => accessOf(web, token && scratchFile("token", token))).toThrow(message)
  })

  test("a port that is taken is named", async () => {
    const { url } = await startWatched({ web: "0" })
    await expect(startWatched({ web: new URL(url).port })).rejects.toThrow("another program has that port")
  })
})

test("what needs attention is found, the gravest first, and nothing else", async () => {
  const fleet = fleetFile([
    { id: 3, name: "Gate" },
    { id: 9, flashed: "2026-01-01" },
    { id: 10 },
    { id: 11, retired: true },
  ])
  const { url, board, gateway, health } = await startWatched({ web: "0", fleet })
  const report = rssiDbm => {
    health(2, [
      [1, rssiDbm],
      [3, -70],
    ])
    health(3, [
      [1, -70],
      [2, -70],
    ])
    health(
      4,
      [
        [3, -70],
        [2, -70],
      ],
      { batteryV: 3.2 },
    )
    health(5, [[3, -93]], { role: "leaf" })
    // A leaf relays nothing, so it is no second way for this one.
    health(
      6,
      [
        [4, -70],
        [5, -70],
      ],
      { uptimeS: 30 },
    )
  }
  report(-70)
  for (const node of [7, 11]) board.hear(node, "last words")
  board.wait(400)
  report(-88)
  gateway.publish({
    node: 3,
    id: "",
    timeMs: board.now(),
    payload: packValues({ humidity: { fault: "missing" } }),
  })
  gateway.emit({ type: "update", node: 2, outcome: "rolledBack", error: "it threw" })
  const { attention, nodes } = await everything(url)
  expect(attention.map(({ title, detail }) => `${title}. ${detail}`.trim())).toEqual([
    "Node 7 is silent.",
    "Gate has a sensor fault. No humidity (missing).",
    "Node 4 has a low battery. 3.20 V.",
    "Node 2 has rolled an update back. it threw",
    "Node 2 has a fading link. To Node 1: from −70 to −88 dBm.",
    "Node 5 relies on a weak link. To Gate: −93 dBm, 0% of tries lost.",
    "Node 4 is a single point of failure. The only known way for Node 6.",
    "Gate is a single point of failure. The only known way for Node 5.",
    "Node 6 has restarted. Within the last hour.",
    "Node 9 has not been heard. Not since the gateway started.",
  ])
  expect(nodes.map(node => node.id)).not.toContain(11)
})

test("names and places follow the fleet file, and a mistake in it changes nothing", async () => {
  const fleet = fleetFile([
    { id: 1, lat: 48, lon: 11 },
    { id: 2, name: "Well", lat: 48.001, lon: 11 },
  ])
  const { url, notices } = await startWatched({ web: "0", fleet })
  const second = async () => (await everything(url)).nodes.find(node => node.id === 2)
  expect(await second()).toMatchObject({ name: "Well", place: { x: 0, y: expect.closeTo(111.2, 1) } })
  writeFileSync(fleet, "nodes: [")
  await eventually(() => expect(notices.join()).toContain("stay as they were"))
  expect((await second()).name).toBe("Well")
  writeFileSync(fleet, "version: 1\nnodes: [{ id: 2, name: Pump }]")
  await eventually(async () => expect((await second()).name).toBe("Pump"))
})

test("on a map with no places, a link between two gateways' branches passes no other node", () => {
  const nextHops = { 1: [], 2: [], 3: [1], 4: [3, 5], 5: [2], 6: [5] }
  const { places } = placeNodes(
    Object.entries(nextHops).map(([id, hops]) => ({
      id: Number(id),
      isGateway: hops.length === 0,
      health: { nextHops: hops.map(id => ({ id })) },
    })),
  )
  const [a, b] = [4, 5].map(id => places.get(id))
  const offLine = ({ x, y }) =>
    Math.abs((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) / Math.hypot(b.x - a.x, b.y - a.y)
  for (const id of [1, 2, 3]) expect(offLine(places.get(id))).toBeGreaterThan(10)
})

test("a node's values and their history are bounded", async () => {
  const { url, board } = await startWatched({ web: "0" })
  for (let i = 0; i < 100; i++) {
    board.hear(7, { t: i, [`name${i}`]: "x".repeat(1000) })
    board.aheadMs += 1000
  }
  const { series } = (await everything(url)).nodes.find(node => node.id === 7)
  expect(series).toHaveLength(12)
  expect(series[0].history.map(([, value]) => value)).toEqual(Array.from({ length: 30 }, (_, i) => 70 + i))
  expect(series.find(({ name }) => name === "name99").value).toHaveLength(255)
})

test("the page shows the nodes of another gateway on the same topic, and that gateway's silence", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const start = (clientId, node, flags) => {
    const options = {
      ...brokerOf({ mqtt: broker.url, topic: "farm", clientId }),
      prefix: "farm",
      notice() {},
    }
    return startWatched(flags, {
      broker: new MqttOutlet(new DiskQueue(scratchFolder(), 1 << 20), options),
      board: new PlayedBoard(node),
    })
  }
  const [{ url, board }, other] = [await start("a", 1, { web: "0" }), await start("b", 2, {})]
  await eventually(async () => {
    other.health(7, [[2, -70]])
    expect((await everything(url)).nodes.find(node => node.id === 7)).toMatchObject({
      online: true,
      health: { nextHops: [{ id: 2 }] },
    })
  })
  other.board.tell(
    Buffer.concat([newUsbMessage(HealthUsb.Own, UsbAt.Body), Buffer.alloc(HealthAt.Entries, Role.Gateway)]),
  )
  await eventually(async () =>
    expect((await everything(url)).nodes.find(node => node.id === 2).isGateway).toBe(true),
  )
  const silent = async () => (await everything(url)).attention.filter(({ kind }) => kind === "silent")
  expect(await silent()).toEqual([])
  board.wait(160)
  expect(await silent()).toMatchObject([{ title: "Node 2 is silent" }])
})
