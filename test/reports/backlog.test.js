import { expect, test } from "vitest"
import "../../sim/board/engine/buffer-methods.js"
import { Context } from "../../src/link/context.js"
import { Backlog } from "../../src/services/reports/backlog.js"
import { ageBatch, batchEnd, batchFirst, batchLoss, Form } from "../../src/services/reports/batch.js"
import { range } from "../support/network.js"

const BOOT = 0x04030201

function newBacklog() {
  const context = new Context({ id: 7 }, { randomBytes: () => Buffer.from([1, 2, 3, 4]) })
  context.now = 1000
  return { context, backlog: new Backlog(context) }
}

const hex = text => text.replaceAll(" ", "")

test("a batch has these bytes", () => {
  const { context, backlog } = newBacklog()
  backlog.add(Form.Plain, Buffer.from("ab"))
  context.now += 256
  backlog.add(Form.Values, Buffer.alloc(0))
  context.now += 1
  const batch = backlog.pack(200)
  const header = "0700 01020304 00000000 00000000"
  expect(batch.toString("hex")).toBe(hex(`${header}  01010000 00 02 6162  01000000 01 00`))
  ageBatch(batch, 0x10000)
  expect(batch.toString("hex")).toBe(hex(`${header}  01010100 00 02 6162  01000100 01 00`))
  expect(batchEnd(batch)).toBe(2)
})

test("bytes that end inside a reading, or have none, are no batch", () => {
  const { backlog } = newBacklog()
  backlog.add(Form.Plain, Buffer.from("abc"))
  const batch = backlog.pack(200)
  expect(range(0, batch.length).filter(length => batchEnd(batch.subarray(0, length)))).toEqual([])
  expect(batchEnd(Buffer.concat([batch, Buffer.from([0])]))).toBe(0)
})

test("readings of any sizes leave whole and in order, however little room a batch has", () => {
  const { backlog } = newBacklog()
  const payloads = range(0, 50).map(index => Buffer.alloc((index * 37) % 129, index))
  for (const payload of payloads) backlog.add(Form.Plain, payload)
  for (const payload of payloads) {
    const batch = backlog.pack(0)
    expect(batch.subarray(20)).toEqual(payload)
    backlog.settled(7, BOOT, batchEnd(batch))
  }
  expect(backlog.isEmpty()).toBe(true)
})

test("a confirmation for another node or boot, or of readings not yet taken, forgets nothing", () => {
  const { backlog } = newBacklog()
  backlog.add(Form.Plain, Buffer.from("a"))
  backlog.settled(8, BOOT, 1)
  backlog.settled(7, BOOT + 1, 1)
  backlog.settled(7, BOOT, 2)
  expect(backlog.isEmpty()).toBe(false)
})

test("a reading that is dropped while on its way counts as lost only where it never came", () => {
  const { backlog } = newBacklog()
  for (let count = 0; count < 117; count++) backlog.add(Form.Plain, Buffer.alloc(32))
  expect([0, 4, 12].map(wanted => batchLoss(backlog.pack(200), wanted))).toEqual([10, 6, 0])
  backlog.settled(7, BOOT, 4)
  expect([batchFirst(backlog.pack(200)), batchLoss(backlog.pack(200), 0)]).toEqual([10, 6])
})
