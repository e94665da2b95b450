import { chmodSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { beforeEach, expect, test, vi } from "vitest"
import { Feature } from "../../src/programs/usb/messages.js"
import { Door } from "../../tools/gateway/local/door.js"
import { findRemoteBoard } from "../../tools/gateway/local/remote-board.js"
import { scratchFolder } from "../support/programs.js"
import { eventually } from "../support/usb-board.js"
import { keptOutlet, PlayedBoard, startStation } from "./stand-ins.js"

beforeEach(() => vi.unstubAllEnvs)

function startGateway(prepare) {
  const folder = scratchFolder()
  vi.stubEnv("MPMESH_RUN_DIR", folder)
  prepare?.(folder)
  const board = new PlayedBoard(1, Feature.Messages | Feature.Updates)
  const [outlet, notices] = [keptOutlet(), []]
  const features = [gateway => new Door(gateway, () => "ttyA")]
  return {
    board,
    outlet,
    notices,
    ...startStation([board], outlet, { features, notice: text => notices.push(text) }),
  }
}

async function attach() {
  const remote = await findRemoteBoard("ttyA")
  const guest = { remote, starts: 0, messages: [] }
  const listener = {
    started: () => guest.starts++,
    message: m => guest.messages.push(m.toString("hex")),
    tick() {},
  }
  guest.failure = remote.run(listener, new AbortController().signal).catch(error => error.message)
  await eventually(() => expect(guest.starts).toBe(1))
  return guest
}

test("a second process reaches the board through a running gateway, which keeps its readings", async () => {
  const { board, outlet, stop } = startGateway(folder => writeFileSync(join(folder, "1.sock"), ""))
  expect(await findRemoteBoard("ttyB")).toBeUndefined()
  const guest = await attach()
  expect(guest.remote.identity).toEqual(board.identity)
  guest.remote.send(Buffer.from("d00000000001", "hex"))
  board.hear(7, "a reading")
  board.tell(Buffer.from("500000000002", "hex"))
  await eventually(() => expect(guest.messages).toEqual(["500000000002"]))
  await eventually(() => expect(board.sent.map(message => message.toString("hex"))).toContain("d00000000001"))
  expect(outlet.of("message")).toHaveLength(1)

  expect(await (await attach()).failure).toMatch(/another mpmesh update/)
  board.identity = { ...board.identity, session: 99 }
  await eventually(() => expect(guest.starts).toBe(2))
  await stop()
  expect(await guest.failure).toMatch(/has stopped/)
  expect(await findRemoteBoard()).toBeUndefined()
})

test("it can send nothing but the messages of updates", async () => {
  const { board } = startGateway()
  const guest = await attach()
  guest.remote.send(Buffer.from("81000000000100070041", "hex"))
  await guest.failure
  expect(board.commands()).toEqual([])
})

test.skipIf(process.platform === "win32")("a folder that others may enter is not used", async () => {
  const { notices } = startGateway(folder => chmodSync(folder, 0o755))
  expect(notices[0]).toMatch(/closed to others/)
  await expect(findRemoteBoard()).rejects.toThrow(/closed to others/)
})
