import { describe, expect, test } from "vitest"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import { defineScenario } from "../../sim/index.js"
import { firmwareMaker, networkKey } from "../../sim/board/provision.js"
import { decodeFrame } from "../../tools/observe/frames.js"
import { FrameAt, NONCE_BYTES, SESSION_BYTES } from "../../src/wire/frame.js"
import { chain, Network, range } from "../support/network.js"

const LINE = chain([1, 2, 3])
const FLOW = { from: 1, to: 3, interval: 0.2, reliable: true }
const field = (frame, at, bytes) => frame.payload.toString("hex", at, at + bytes)

test("espnow simulates with a key, and wavelan without", () => {
  const encrypted = radio => defineScenario({ radio, links: [{ from: 1, to: 2 }] }).encrypted
  expect([encrypted("espnow"), encrypted("wavelan")]).toEqual([true, false])
})

test("every frame, routing included, is AES-CCM under the network key, and shows no message", () => {
  const network = new Network({ links: LINE, flows: FLOW })
  network.runUntil(1)
  network.send(1, "all", "the gate code is 4711")
  network.runSoundly(3)
  const key = networkKey(network.scenario)
  for (const { payload } of network.frames()) {
    expect(decodeFrame(payload).packet).toBeUndefined()
    expect(decodeFrame(payload, [key]).packet).toBeDefined()
    expect(payload.includes("gate code")).toBe(false)
  }
  expect(Object.keys(network.finish().frames)).toEqual(
    expect.arrayContaining(["DATA", "FLOOD", "RECEIPT", "ACK", "GREETING", "RREQ", "RREP"]),
  )
})

test("no nonce repeats, across reboots or when a board is flashed again with the same id and key", () => {
  const network = new Network({ links: LINE, flows: FLOW })
  const { firmware, spec } = network.board(1)
  const asFlashed = firmwareMaker(network.scenario)(spec).flash
  for (const boot of range(1, 12)) {
    network.runUntil(2 * boot)
    if (boot % 2) firmware.flash = asFlashed
    network.apply({ reboot: 1 })
  }
  const nonces = network.frames().map(frame => field(frame, FrameAt.From, NONCE_BYTES))
  expect(new Set(nonces).size).toBe(nonces.length)
  // It would take both a boot's random session and its random counter to coincide.
  const own = network.frames().filter(frame => frame.from === 1)
  const counterOf = new Map(
    own.map(frame => [field(frame, FrameAt.Session, SESSION_BYTES), decodeFrame(frame.payload).counter]),
  )
  expect(counterOf.size).toBe(12)
  expect(new Set([...counterOf.values()].map(counter => counter >> 12)).size).toBe(12)
})

test("flash is never written: not for a message, and not for a boot", () => {
  const network = new Network({ links: LINE, flows: FLOW, events: [{ at: 3, reboot: 1 }] })
  expect(network.runSoundly(8).delivered).toBeGreaterThan(20)
  expect([1, 2, 3].map(id => network.board(id).firmware.flashWrites)).toEqual([0, 0, 0])
})

test.each([
  ["another key", { network: "next door" }],
  ["no key", { settings: { open: true } }],
])("a network with %s and the same ids shares the field without harm", (_, difference) => {
  const theirs = [1, 2, 3].map(id => ({
    id: 10 + id,
    ...difference,
    settings: { id, ...difference.settings },
  }))
  const across = [1, 2, 3].flatMap(from => theirs.map(({ id }) => ({ from, to: id })))
  const keyless = node =>
    node.settings?.open ? firmwareMaker(defineScenario({ links: LINE, encrypted: false }))(node) : undefined
  const network = new Network(
    {
      nodes: [{ id: 1 }, { id: 2 }, { id: 3 }, ...theirs],
      links: [...LINE, ...chain([11, 12, 13]), ...across],
      flows: [1, 11].map(from => ({ ...FLOW, from, start: from / 10, count: 25 })),
    },
    { firmware: keyless },
  )
  const summary = network.runSoundly(9)
  expect(summary).toMatchObject({ delivered: 50, confirmed: 50, conflictingIds: [] })
  expect(network.of("delivered", ({ message, node }) => node !== message.from + 2)).toEqual([])
  expect(Object.keys(summary.rejectedFrames)).toEqual([difference.network ? "forged" : "malformed"])
})

describe("a board refuses to start, and sends nothing,", () => {
  test.each([
    ["with no key", { id: 1 }, /no network key/],
    ["with no key and open set to anything but true", { id: 1, open: "false" }, /no network key/],
    ["with a short key, even if open", { id: 1, key: "abcd", open: true }, /network key/],
    ["with a key that is not hex", { id: 1, key: "z".repeat(64) }, /network key/],
    ["with no id", { open: true }, /no node id/],
    ["with settings of a later version", { id: 1, open: true, version: 2 }, /newer/],
  ])("%s", (_, settings, message) => {
    const flash = buildFlashStore(compileProgram(bundledProgram("programs/mp-aomdv")), settings)
    const network = new Network(
      { nodes: { id: 1, x: 0, y: 0 } },
      { firmware: () => new BytecodeFirmware(flash) },
    )
    network.runUntil(2)
    expect(network.finish().crashes[0]?.cause).toMatch(message)
    expect([network.of("up"), network.frames()]).toEqual([[], []])
  })
})
