import { expect, test } from "vitest"
import "../../sim/board/engine/buffer-methods.js"
import { Context } from "../../src/link/context.js"
import { Backlog } from "../../src/services/reports/backlog.js"
import { Form } from "../../src/services/reports/batch.js"
import { ConfirmationAt, newReport } from "../../src/services/reports/packets.js"
import { Sink } from "../../src/services/reports/sink.js"
import { Note } from "../../src/wire/events.js"
import { range } from "../support/network.js"

function contextOf(id) {
  const context = new Context({ id }, { randomBytes: () => Buffer.from([id & 0xff, id >> 8, 1, 1]) })
  context.now = 1000
  return context
}

function reportFrom(id, forms = [Form.Plain]) {
  const backlog = new Backlog(contextOf(id))
  for (const form of forms) backlog.add(form, Buffer.from([form]))
  return newReport(backlog.pack(200), id, 0, 0, 0, 1000)
}

/** A sink with no radio. `give` returns the readings that a report yields. */
function newSink() {
  const confirmations = []
  const node = {
    context: contextOf(0),
    attach() {},
    router: { sendBack: packet => confirmations.push(packet) },
  }
  const sink = new Sink(node, () => {})
  const give = report => {
    const readings = []
    sink.collector.collect(report)
    for (let reading = sink.read(); reading; reading = sink.read()) readings.push(reading)
    return readings
  }
  return { sink, give, confirmations, context: node.context }
}

test("a sink turns none of 5,000 sensors away, and knows the repeats of the last 500", () => {
  const { give, confirmations } = newSink()
  const fromAll = ids => ids.flatMap(id => give(reportFrom(id))).map(({ from }) => from)
  expect(fromAll(range(1, 5000))).toEqual(range(1, 5000))
  expect(fromAll(range(4501, 500))).toEqual([])
  expect(confirmations).toHaveLength(5500)
})

test("a sink knows the repeats of 400 sensors whose ids are scattered", () => {
  const { give } = newSink()
  const ids = range(0, 1000).filter(id => id % 40 < 16)
  expect(ids.flatMap(id => give(reportFrom(id + 1)))).toHaveLength(400)
  expect(ids.flatMap(id => give(reportFrom(id + 1)))).toEqual([])
})

test("a batch is confirmed when its last reading has been read, and the stack's own readings are not shown", () => {
  const { sink, confirmations } = newSink()
  sink.collector.collect(reportFrom(1, [Form.Plain, Form.Health, Form.Values]))
  expect([sink.read().payload[0], confirmations.length]).toEqual([Form.Plain, 0])
  expect([sink.read().payload[0], confirmations.length]).toEqual([Form.Values, 1])
})

test("senders that come together are given turns, one after another", () => {
  const { give, confirmations } = newSink()
  for (const id of range(1, 4)) give(reportFrom(id))
  expect(confirmations.map(packet => packet.readUInt16LE(ConfirmationAt.Pause))).toEqual([0, 60, 120, 180])
})

test("a report that is cut short is counted, and neither read nor confirmed", () => {
  const { give, confirmations, context } = newSink()
  const report = reportFrom(1)
  const cuts = range(27, report.length - 27).map(length => report.subarray(0, length))
  expect([cuts.flatMap(give), confirmations, context.countOf(Note.Malformed)]).toEqual([[], [], cuts.length])
})
