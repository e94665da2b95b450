import { readFileSync } from "node:fs"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { decrypt, encrypt } from "../../sim/board/engine/cipher.js"
import { decodeFrame } from "../../tools/observe/frames.js"
import { KIND_NAMES } from "../../sim/run/kinds.js"
import { formatFrame, formatPayload } from "../../tools/observe/trace/notation.js"
import { Context } from "../../src/link/context.js"
import { Link } from "../../src/link/link.js"
import {
  answerTo,
  HopAt,
  isWhole,
  Kind,
  MessageAt,
  newPacket,
  ReceiptAt,
  withRelay,
} from "../../src/wire/packets.js"
import { HoldAt, ReadyAt, ReceivedAt, SendAt } from "../../src/wire/records.js"
import { FRAMES, hex, openFrame, VECTORS } from "./vectors.js"

describe.each(VECTORS)("$text", ({ kind, unrouted, size, fields, relays = [], bytes, text }) => {
  test("is written as its bytes", () => {
    const packet = unrouted ? Buffer.alloc(size) : newPacket(kind, size, 1, 5, 0x1234)
    packet[HopAt.Kind] = kind
    for (const [at, format, value] of fields) packet.setAt(at, format, value)
    expect(relays.reduce(withRelay, packet).subarray(HopAt.Kind)).toEqual(hex(bytes))
  })

  test("is read from its bytes", () => {
    const frame = decodeFrame(openFrame(bytes))
    expect(fields.map(([at, format]) => [at, format, frame.packet.getAt(at, format)])).toEqual(fields)
    expect(formatFrame(frame)).toBe(`1 > 2  ${text}`)
  })
})

test("every kind has a vector, and a row in the manual", () => {
  const manual = readFileSync(packagePath("docs", "wire-format.md"), "utf8")
  for (const [kind, name] of Object.entries(KIND_NAMES)) {
    expect(VECTORS.map(vector => vector.kind)).toContain(Number(kind))
    expect(manual).toContain(`| ${kind} | \`${name}\` |`)
  }
})

test("an answer goes back along the trail", () => {
  const { packet } = decodeFrame(openFrame(VECTORS[1].bytes))
  const answer = answerTo(packet, Kind.Receipt, ReceiptAt.End)
  expect(answer.subarray(HopAt.Kind)).toEqual(
    hex("05 02 02 0500 0100 3492 ffff 02  0000 00 00000000  0700 0201"),
  )
})

test.each([
  ["its fields are cut short", "01 00 23 0100 0500 3412 0400 00 ef"],
  ["its trail is longer than it is", "01 00 23 0100 0500 3412 0400 02 efbe 0700"],
  ["it has more relays to return through than its trail has", "01 02 02 0100 0500 3412 0400 01 efbe 0700"],
])("a packet is not whole if %s", (_, bytes) => {
  expect(isWhole(hex(`0000 0000 0000 ${bytes}`))).toBe(false)
})

test("any bytes at all can be printed", () => {
  const kinds = fc.constantFrom(...Object.keys(KIND_NAMES).map(Number), 127)
  fc.assert(
    fc.property(kinds, fc.uint8Array({ maxLength: 60, size: "max", max: 3 }), (kind, body) => {
      const frame = decodeFrame(openFrame(Buffer.from([kind, ...body]).toString("hex")))
      formatPayload(frame.packet)
      expect(formatFrame(frame)).toMatch(/^1 > 2 {2}[A-Z]/)
      expect(formatFrame(frame)).not.toMatch(/undefined|NaN|Infinity/)
    }),
    { numRuns: 3000 },
  )
})

describe.each(["open", "sealed"])("a frame that is %s", form => {
  const { key, session } = FRAMES

  function linkOf(id, { write = () => true, received = () => {} }) {
    const context = new Context(
      { id, key: form === "sealed" ? key.toString("hex") : undefined },
      {
        write,
        encrypt: (plain, nonce) => encrypt(key, nonce, plain),
        decrypt: (sealed, nonce) => decrypt(key, nonce, sealed),
        randomBytes: count => session.subarray(0, count),
      },
    )
    const link = new Link(context, { received, maxQueueMs: 1000 }, Buffer.alloc(ReadyAt.End, 1))
    context.now = 1
    if (link.guard) link.guard.greetAt = Infinity
    return link
  }

  test("is written by the link as its bytes", () => {
    const records = []
    const link = linkOf(1, { write: record => records.push(record) })
    const packet = Buffer.from(FRAMES.packet).fill(0, 0, HopAt.Kind)
    link.transmitter.counter = 0x01020303
    link.transmitter.radioChanged(true)
    link.queue.add(2, packet, 0)
    link.transmitter.flush()
    expect(records.map(record => record.subarray(HoldAt.End + SendAt.Payload))).toEqual([FRAMES[form]])
  })

  test("is read by the link from its bytes", () => {
    const heard = []
    const link = linkOf(2, { received: (packet, from) => heard.push([packet, from]) })
    const record = Buffer.concat([Buffer.alloc(ReceivedAt.Payload), FRAMES[form]])
    // A keyed link would first greet a stranger, to learn that the frame is fresh.
    if (link.guard) link.guard.admit = () => true
    link.receive(record)
    expect(heard).toEqual([[FRAMES.packet, 1]])
  })

  test("is read by a sniffer", () => {
    const frame = decodeFrame(FRAMES[form], [Buffer.alloc(32), key])
    expect(frame).toEqual({
      kind: Kind.Data,
      from: 1,
      to: 2,
      counter: 0x01020304,
      sealed: form === "sealed",
      packet: FRAMES.packet,
    })
    expect(frame.packet.subarray(MessageAt.End).toString()).toBe("hi")
  })
})

test("a change to any byte after a sealed frame's kind keeps it shut", () => {
  for (let at = 2; at < FRAMES.sealed.length; at++) {
    const altered = Buffer.from(FRAMES.sealed)
    altered[at] ^= 1
    expect(decodeFrame(altered, [FRAMES.key]).packet).toBeUndefined()
  }
})
