import { execFileSync, spawnSync } from "node:child_process"
import { readdirSync, symlinkSync } from "node:fs"
import { dirname, join } from "node:path"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { ReadyAt, RecordType, SendOutcome } from "../../src/wire/records.js"
import { needProgram, scratchFolder } from "../support/programs.js"
import { BRIDGE, BRIDGE_SOURCES, compilerFlags, linesOf, needHeader, startBoard } from "./bridge-board.js"
import {
  ALL,
  at,
  byte,
  data,
  open,
  openRadio,
  OWN,
  PEER,
  ready,
  recordsIn,
  send,
  sent,
  state,
} from "./bridge-talk.js"
import { playVector } from "./play-vector.js"
import { BASICS, RECORD_VECTORS } from "./record-vectors.js"

function capabilitiesOf(board) {
  board("connect", "espnow", 6)
  return recordsIn(data(board("write", open())))[0].readUInt16LE(ReadyAt.Capabilities)
}

let offered

describe.for([
  [0, RECORD_VECTORS],
  [5, BASICS],
])("the record vectors, with ESP-IDF 5.%i's send callback", ([idfMinor, vectors]) => {
  test.for(Object.keys(vectors))("%s", (name, context) => {
    const board = startBoard(context, { idfMinor })
    const seen = { data: [], air: [], error: [] }
    const run = (...words) => {
      const lines = board(...words)
      for (const word in seen) seen[word].push(...linesOf(word, lines))
    }
    const capabilities = (offered ??= capabilitiesOf(startBoard(context)))
    run("connect", "espnow", 6)
    playVector(vectors[name], {
      own: OWN,
      peer: PEER,
      capabilities,
      write: hex => run("write", hex),
      hear: (dbm, hex) => run("hear", PEER, dbm, hex),
      report: acked => run("report", Number(acked)),
      wait: ms => run("pass", 1000 * ms),
      written: () => seen.data.splice(0).join(""),
      aired: () => seen.air.splice(0),
      failed: () => seen.error.length > 0,
    })
  })
})

describe("the socket", () => {
  test("is available with no access point", context => {
    expect(startBoard(context)("available")).toEqual(["returned 1"])
  })

  test("passes every other host through, and gives the radio up for it", context => {
    const board = openRadio(startBoard(context))
    expect(board("connect", "espnow.example", -443)).toEqual(["stock new espnow.example -443", "returned 0"])
    expect(board("write", "0102")).toEqual(["stock write 0102", "returned 0", "stock process"])
    expect(state(board).espnow).toBe(0)
    expect(board("close")).toEqual(["stock close"])
    board("connect", "example", 80)
    expect(board("connect", "espnow", 6)).toEqual(["stock close", "returned 0", "open"])
  })

  test.for([0, 15, 262, -6])("refuses %i as a channel", (port, context) => {
    expect(linesOf("error", startBoard(context)("connect", "espnow", port))).toEqual([
      "the port must be a Wi-Fi channel, from 1 to 14",
    ])
  })

  test("takes any bytes without a memory error, and opens cleanly afterwards", context => {
    const board = startBoard(context)
    const body = fc.tuple(fc.integer({ min: 0, max: 6 }), fc.uint8Array({ maxLength: 300, size: "max" }))
    const record = body.map(([type, rest]) => [
      (rest.length + 1) & 255,
      (rest.length + 1) >> 8,
      type,
      ...rest,
    ])
    const piece = fc.oneof({ weight: 9, arbitrary: record }, { weight: 1, arbitrary: fc.uint8Array() })
    const property = fc.property(fc.array(piece), pieces => {
      openRadio(board)
      for (const bytes of pieces) {
        board("write", Buffer.from(bytes).toString("hex"))
        board("report", 1)
      }
    })
    fc.assert(property, { numRuns: 200 })
  })

  test("ends a program that floods it with Send records", context => {
    const lines = openRadio(startBoard(context))("write", send(1, ALL).repeat(300))
    expect(linesOf("error", lines)).toEqual(["too many Send records without waiting for Sent"])
  })
})

describe("the radio's settings", () => {
  test("are applied on Open and put back on close", context => {
    const board = startBoard(context)
    const before = state(board)
    openRadio(board, { power: 34, flags: 1 })
    expect(state(board)).toMatchObject({
      channel: 6,
      txPowerQdbm: 34,
      powerSave: 0,
      protocols: 15,
      longRange: 1,
    })
    board("close")
    expect(state(board)).toEqual({ ...before, channel: 6 })
  })

  test.for([
    [0, 80],
    [1, 8],
    [255, 84],
  ])("take a power of %i quarter dBm as %i", ([power, txPowerQdbm], context) => {
    expect(state(openRadio(startBoard(context), { power }))).toMatchObject({ txPowerQdbm, longRange: 0 })
  })

  test("fail with a reason when the country forbids the channel", context => {
    const board = startBoard(context)
    board("connect", "espnow", 13)
    board("write", open())
    expect(at(board, 2990)).toEqual([])
    expect(linesOf("error", at(board, 3000))).toEqual([expect.stringMatching(/channel.*1 to 11/)])
    expect(state(board)).toMatchObject({ espnow: 0, powerSave: 1 })
  })

  test.for(["scan", "join"])("wait for a %s to end, and allow no other until close", (what, context) => {
    const board = startBoard(context)
    expect(board(what)).toContain("returned 0")
    board("connect", "espnow", 6)
    expect(data([...board("write", open()), ...at(board, 20)])).toBe("")
    expect(data(at(board, 30))).toEqual(ready(6))
    expect(board(what)).toEqual(["returned -1"])
    board("close")
    expect(board(what)).toContain("returned 0")
  })
})

describe("sending", () => {
  test("times out a missing callback, and carries on with the same settings", context => {
    const board = openRadio(startBoard(context), { power: 34, flags: 1 })
    board("write", send(1, PEER))
    expect(at(board, 499)).toEqual([])
    expect(data(at(board, 500))).toBe(sent(1, SendOutcome.Timeout, 500))
    expect(linesOf("air", board("write", send(2, PEER)))).toEqual([`${PEER} aa`])
    expect(data(board("report", 0))).toBe(sent(2, SendOutcome.NoAck))
    expect(state(board)).toMatchObject({ restarts: 1, channel: 6, txPowerQdbm: 34, longRange: 1 })
  })

  test("times out across the wrap of its millisecond clock", context => {
    const board = startBoard(context)
    at(board, 2 ** 32 - 100)
    openRadio(board)("write", send(1, PEER))
    expect([...at(board, 2 ** 32 - 50), ...at(board, 2 ** 32 + 399)]).toEqual([])
    expect(data(at(board, 2 ** 32 + 400))).toBe(sent(1, SendOutcome.Timeout, 500))
  })

  test.for(["no-mem-sends", "no-mem-peers"])("waits out a passing NO_MEM (%s)", (fault, context) => {
    const board = openRadio(startBoard(context))
    board(fault, 3)
    expect([...board("write", send(1, PEER)), ...at(board, 10)]).toEqual(["returned 0"])
    expect(at(board, 20)).toEqual([`air ${PEER} aa`])
    expect(data(board("report", 1))).toBe(sent(1, SendOutcome.Ok, 20))
    expect(state(board).restarts).toBe(0)
  })

  test("restarts Wi-Fi to clear a stuck NO_MEM", context => {
    const board = openRadio(startBoard(context))
    board("no-mem-sends", -1)
    board("write", send(1, PEER))
    expect(data(at(board, 50))).toBe(sent(1, SendOutcome.Refused, 50))
    board("write", send(2, PEER))
    expect(data(board("report", 1))).toBe(sent(2, SendOutcome.Ok))
  })

  test("reports any other error as a refusal", context => {
    const board = openRadio(startBoard(context))
    board("failed-sends", 1)
    expect(data(board("write", send(1, PEER)))).toBe(sent(1, SendOutcome.Refused))
  })

  test("rotates the 20 peers, and keeps the broadcast address and a busy neighbour", context => {
    const board = openRadio(startBoard(context))
    const others = Array.from({ length: 60 }, (_, i) => `0200000000${byte(i)}`)
    const order = [ALL, ...others.flatMap((mac, i) => (i % 10 ? [mac] : [PEER, mac])), others[0]]
    for (const [tag, mac] of order.entries()) {
      expect(linesOf("air", board("write", send(tag, mac)))).toEqual([`${mac} aa`])
      expect(data(board("report", 1))).toBe(sent(tag, SendOutcome.Ok))
    }
    expect(state(board).peers.sort()).toEqual([others[0], ...others.slice(-17), PEER, ALL])
  })
})

describe("receiving", () => {
  test("counts a frame that is too long, and tells of drops at most once a second", context => {
    const board = openRadio(startBoard(context))
    const hearTooLong = () => board("hear", PEER, -50, "00".repeat(251))
    expect(data(hearTooLong())).toBe("05008401000000")
    expect([...hearTooLong(), ...hearTooLong(), ...at(board, 999)]).toEqual([])
    expect(data(at(board, 1000))).toBe("05008403000000")
    expect(at(board, 5000)).toEqual([])
  })

  test("hands a backlog up in chunks of at most 1 KiB", context => {
    const board = openRadio(startBoard(context), { credits: 0 })
    for (let i = 0; i < 16; i++) board("hear", PEER, -50, byte(i).repeat(250))
    const chunks = linesOf("data", board("write", "020003ff"))
    expect(chunks.map(chunk => chunk.length / 2)).toEqual([783, 783, 783, 783, 783, 261])
    expect(recordsIn(chunks.join("")).map(record => record.at(-1))).toEqual([...Array(16).keys()])
  })

  test("awaits an answer from the moment of the outcome, though the main task is busy", context => {
    const board = openRadio(startBoard(context))
    // A filter whose only sample is used up, with an answer window of 50 ms.
    board("write", "090005000260ea60ea3200")
    board("hear", PEER, -50, "08000900")
    board("write", `0c000201${ALL}01000200`)
    board("busy", 100_000)
    board("report", 1)
    board("busy", 20_000)
    board("hear", PEER, -50, "02000900")
    board("hear", PEER, -50, "03000900")
    expect(data(board("idle"))).toBe(`070082010064001400` + `0d0083${PEER}00ce02000900`)
  })

  test("delivers whole and in order, or counts, every frame from another thread", context => {
    const board = openRadio(startBoard(context))
    board("write", "020003ff".repeat(20))
    const records = recordsIn(data([...board("burst", 5000), ...at(board, 1000)]))
    const frames = records
      .filter(record => record[2] === RecordType.Received)
      .map(record => record.subarray(11))
    const dropped = records.findLast(record => record[2] === RecordType.Status)?.readUInt32LE(3) ?? 0
    expect(frames.length + dropped).toBe(5000)
    const numbers = frames.map(frame => frame.readUInt32LE())
    expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b))
    const torn = frames.filter(
      (frame, i) => !frame.subarray(4).equals(Buffer.alloc(numbers[i] % 200, numbers[i])),
    )
    expect(torn).toEqual([])
  })
})

describe("a program's restart", () => {
  test("leaves nothing of the old program's frames, drops or half-written record", context => {
    const board = openRadio(startBoard(context), { credits: 0 })
    for (let i = 0; i < 20; i++) board("hear", PEER, -50, "01")
    board("write", `${send(1, PEER)}090002`)
    openRadio(board)
    expect([...board("report", 0), ...at(board, 2000)]).toEqual([])
    board("write", send(1, PEER))
    expect(data(board("report", 1))).toBe(sent(1, SendOutcome.Ok))
  })

  test("gives Wi-Fi back while no program runs", context => {
    const board = openRadio(startBoard(context))
    board("program", 0)
    at(board, 10)
    expect(state(board)).toMatchObject({ espnow: 0, powerSave: 1 })
    expect(board("scan")).toEqual(["returned 0"])
  })
})

test("the bridge cross-compiles for the C3's rv32imc, with no heap and no atomics library", context => {
  const cwd = scratchFolder()
  const tool = (name, args) =>
    execFileSync(needProgram(context, `riscv64-unknown-elf-${name}`), args, { cwd, encoding: "utf8" })
  const target = ["-march=rv32imc", "-mabi=ilp32", "--specs=picolibc.specs", "-Os"]
  needHeader(context, needProgram(context, "riscv64-unknown-elf-gcc"), "string.h", target)
  // Of the host's headers, only mbedTLS's are portable.
  const include = scratchFolder()
  symlinkSync(
    dirname(needHeader(context, needProgram(context, "gcc"), "mbedtls/aes.h")),
    join(include, "mbedtls"),
  )
  tool("gcc", [...compilerFlags(0), ...target, "-isystem", include, "-c", ...BRIDGE_SOURCES])
  const objects = readdirSync(cwd)
  const [code, , ram] = tool("size", ["--totals", ...objects])
    .trim()
    .split("\n")
    .at(-1)
    .match(/\d+/g)
    .map(Number)
  console.log(`the bridge on rv32imc: ${code} bytes of flash and ${ram} bytes of RAM`)
  expect(code).toBeLessThan(16 * 1024)
  expect(ram).toBeLessThan(14 * 1024)
  expect(tool("nm", ["--undefined-only", ...objects])).not.toMatch(/alloc|__atomic|__sync/)
})

test("a runtime that is not compiled for speed fails to build, and is told the option", context => {
  const flags = [
    ...compilerFlags(0),
    "-DSTAND_IN_NOT_FOR_SPEED",
    "-fsyntax-only",
    join(BRIDGE, "socket_wrap.c"),
  ]
  const { status, stderr } = spawnSync(needProgram(context, "gcc"), flags, { encoding: "utf8" })
  expect(status).toBe(1)
  expect(stderr).toContain("CONFIG_COMPILER_OPTIMIZATION_PERF=y")
})

test.for([
  ["a WS2812 takes green first", 1, "8400", "20103000"],
  ["an APA102 is left alone", 2, "8400", "10203000"],
  ["an LED on plain pins is left alone", 0, "8400", "10203000"],
  ["another command is left alone", 1, "8000", "10203000"],
])("the LED: %s", ([, type, command, given], context) => {
  const board = startBoard(context)
  board("led-type", type)
  const packet = `${"00".repeat(12)}0400${command}10203000`
  expect(board("control", packet)).toEqual([`stock control ${given}`, `packet ${packet}`])
})
