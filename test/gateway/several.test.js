import { createHash } from "node:crypto"
import { readFileSync, rmSync } from "node:fs"
import { hostname } from "node:os"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { brokerOf } from "../../tools/gateway/broker.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { MqttOutlet } from "../../tools/gateway/mqtt-outlet.js"
import { scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh } from "../support/usb-board.js"
import { mosquitto } from "./mosquitto.js"
import { keptOutlet, PlayedBoard, startStation } from "./stand-ins.js"

test("two gateways on one computer take a queue and a client id each, and the first has those of a lone one", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const { on } = await broker.subscribe("#")
  const cwd = broker.folder
  const left = new DiskQueue(join(cwd, "mpmesh-queue"), 1 << 20)
  left.push({ type: "message", node: 7, id: "left behind" })
  left.close()
  const start = async (port, ...flags) => {
    const run = startMpmesh(["gateway", "--port", port, "--mqtt", broker.url, ...flags], { cwd })
    await eventually(() => expect(run.stderr).toContain("connected to"))
    return run
  }
  const recordOf = folder => JSON.parse(readFileSync(join(cwd, folder, "gateway.json")))
  const joined = topic =>
    on(`${topic}/gateway/peers`).flatMap(({ gateway, joined }) => (joined ? gateway : []))

  const runs = [await start("a"), await start("b")]
  await eventually(() => expect(joined("mpmesh")).toHaveLength(2))
  const [first, second] = joined("mpmesh")
  expect(first).toBe(
    `mpmesh${createHash("sha256").update(`${hostname()} mpmesh`).digest("hex").slice(0, 16)}`,
  )
  expect(second).not.toBe(first)
  expect(on("mpmesh/7/message")).toMatchObject([{ id: "left behind" }])

  for (const { child, status } of runs) await (child.kill("SIGKILL"), status)
  await start("c", "--topic", "barn")
  await start("b")
  await eventually(() => expect(joined("mpmesh")).toEqual([first, second, second]))
  expect(["mpmesh-queue", "mpmesh-queue-2", "mpmesh-queue-3"].map(name => recordOf(name).port)).toEqual([
    "a",
    "b",
    "c",
  ])
})

describe("gateways that share a topic", () => {
  async function setUp(context) {
    const broker = await mosquitto(context)
    await broker.start()
    const { client, on } = await broker.subscribe("t/#")
    const start = (clientId, node) => {
      const options = { ...brokerOf({ mqtt: broker.url, topic: "t", clientId }), prefix: "t", notice() {} }
      const board = new PlayedBoard(node)
      const outlet = new MqttOutlet(new DiskQueue(scratchFolder(), 1 << 20), options)
      return { board, outlet, ...startStation([board], outlet) }
    }
    const command = async (node, text) => {
      const before = on(`t/${node}/result`).length
      await client.publishAsync(`t/${node}/command`, text, { qos: 1 })
      await eventually(() => expect(on(`t/${node}/result`).length).toBeGreaterThan(before))
    }
    return { on, start, command }
  }

  test("send each command once, through the one that last heard its node, even after one was away", async context => {
    const { on, start, command } = await setUp(context)
    const [a, b] = [start("a", 1), start("b", 2)]
    await eventually(() => (b.board.hear(7, "here"), expect(a.outlet.isAnothers(7)).toBe(true)))
    await command(7, "near b")
    await command(8, "unheard")
    await command("all", "flood")
    const before = on("t/gateway/state").length
    await b.stop()
    await eventually(() => expect(on("t/gateway/state").slice(before).join()).toMatch(/offline.*,online$/))
    await command(7, "b is away")
    const back = start("b", 2)
    await eventually(() => (back.board.hear(7, "here"), expect(a.outlet.isAnothers(7)).toBe(true)))
    await command(7, "b is back")
    expect([a, b, back].map(({ board }) => board.commands())).toEqual([
      ["unheard", "flood", "b is away"],
      ["near b"],
      ["b is back"],
    ])
  })

  test("do not call a node offline that has moved to the other, even to their own page", async context => {
    const { on, start } = await setUp(context)
    const [a, b] = [start("a", 1), start("b", 2)]
    const watched = []
    a.station.watch(event => watched.push(event))
    await eventually(() => (a.board.hear(7, "1"), expect(b.outlet.isAnothers(7)).toBe(true)))
    await eventually(() => (b.board.hear(7, "2"), expect(a.outlet.isAnothers(7)).toBe(true)))
    a.board.wait(100)
    a.board.hear(8, "after")
    await eventually(() => expect(on("t/8/message")).toHaveLength(1))
    expect(on("t/7/state")).not.toContain("offline")
    expect(watched.filter(event => event.online === false)).toEqual([])
    b.board.wait(100)
    await eventually(() => expect(on("t/7/state").at(-1)).toBe("offline"))
  })

  test("call a node online again that comes back to one, after the other has lost it", async context => {
    const { on, start } = await setUp(context)
    const [a, b] = [start("a", 1), start("b", 2)]
    await eventually(() => (a.board.hear(7, "1"), expect(b.outlet.isAnothers(7)).toBe(true)))
    await eventually(() => (b.board.hear(7, "2"), expect(a.outlet.isAnothers(7)).toBe(true)))
    await eventually(() => expect(b.outlet.isAnothers(7)).toBe(false))
    b.board.wait(100)
    await eventually(() => expect(on("t/7/state").at(-1)).toBe("offline"))
    a.board.hear(7, "3")
    await eventually(() => expect(on("t/7/message").at(-1).text).toBe("3"))
    expect(on("t/7/state").at(-1)).toBe("online")
  })
})

test("a broker that has lost what it retained hears each node's state again", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const notices = []
  const options = {
    ...brokerOf({ mqtt: broker.url, topic: "t" }),
    prefix: "t",
    notice: text => notices.push(text),
  }
  const connections = () => notices.filter(text => text.startsWith("connected"))
  const board = new PlayedBoard()
  const { station } = startStation([board], new MqttOutlet(new DiskQueue(scratchFolder(), 1 << 20), options))
  const states = []
  station.watch(event => event.type === "state" && states.push(event.online))
  for (const count of [1, 2]) {
    await eventually(() => expect(connections()).toHaveLength(count))
    for (const text of ["1", "2"]) board.hear(7, text)
    expect(states).toEqual(Array(count).fill(true))
    if (count === 2) break
    await broker.stop()
    rmSync(join(broker.folder, "mosquitto.db"))
    await broker.start()
  }
})

test("the boards of one process share one state for each node, and the last to hear it sends its commands", async () => {
  const boards = [new PlayedBoard(1), new PlayedBoard(2)]
  const outlet = keptOutlet()
  const { station } = startStation(boards, outlet)
  for (const board of boards) board.hear(7, "here")
  boards[0].wait(100)
  station.command({ node: 7, payload: Buffer.from("on") })
  expect(boards.map(board => board.commands())).toEqual([[], ["on"]])
  boards[1].wait(100)
  expect(outlet.of("state").map(event => event.online)).toEqual([true, false])

  for (const board of boards) board.hear(7, "back")
  boards[1].wait(1000)
  boards[0].hear(7, "still here")
  expect(outlet.of("state").map(event => event.online)).toEqual([true, false, true, false, true])
})
