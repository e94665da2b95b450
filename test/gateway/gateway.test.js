import { describe, expect, test } from "vitest"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { brokerOf } from "../../tools/gateway/broker.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { describePayload } from "../../tools/gateway/events.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { MqttOutlet } from "../../tools/gateway/mqtt-outlet.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { Feature, MessageAt, ProgramKind } from "../../src/programs/usb/messages.js"
import { scratchFolder } from "../support/programs.js"
import { eventually } from "../support/usb-board.js"
import { mosquitto } from "./mosquitto.js"

const upTo = count => [...Array(count).keys()]

describe("with the board's cable in the test's hands", () => {
  /** Runs a gateway on virtual time. `plugged(seconds)` says whether frames pass. */
  async function eventsOf(scenario, plugged, commands = []) {
    const line = new SimulatedLine(defineScenario(scenario), 1, ProgramKind.Gateway, Infinity)
    const cable = {
      now: () => line.now(),
      send: frame => line.send(frame),
      run: (listener, stop) =>
        line.run({ ...listener, frame: f => plugged(line.simulation.now) && listener.frame(f) }, stop),
    }
    const events = []
    const open = gateway => commands.forEach(gateway.command)
    const outlet = { emit: event => events.push(event), open, setBoardPresent() {}, close() {} }
    const options = { offlineAfterMs: 1e9, notice() {} }
    await new Gateway(new Board(cable, ProgramKind.Gateway), outlet, options).run(
      new AbortController().signal,
    )
    return { events, summary: line.simulation.finish(), startMs: line.now() - 1000 * scenario.duration }
  }
  const links = [{ from: 1, to: 2, rssi: -60 }]

  test("a full board turns messages away rather than acknowledge and lose them, and says so", async () => {
    const flows = [{ from: 2, to: 1, interval: 0.5, bytes: 200, stop: 70, reliable: true }]
    const { events, summary, startMs } = await eventsOf(
      { duration: 80, links, flows },
      seconds => seconds > 60,
    )
    const messages = events.filter(event => event.type === "message")
    expect(summary.crashes).toEqual([])
    expect(summary.delivered).toBeLessThan(summary.sent)
    expect(messages).toHaveLength(summary.delivered)
    expect(events.find(event => event.type === "overflow")).toMatchObject({ queue: "board" })
    // A message that waited keeps the time at which it reached the board.
    expect(Date.parse(messages[0].time) - startMs).toBeLessThan(3000)
  })

  test("40 messages a second pass with none turned away, and more than the cable takes are reported", async () => {
    const at = async rate => {
      const flows = [{ from: 2, to: 1, interval: 1 / rate, bytes: 100, count: 8 * rate }]
      const { events } = await eventsOf({ duration: 12, links, flows }, () => true)
      const lost = events.reduce((sum, event) => sum + (event.lost ?? 0), 0)
      return { passed: events.filter(event => event.type === "message").length, lost }
    }
    expect(await at(40)).toEqual({ passed: 320, lost: 0 })
    const flooded = await at(62.5)
    expect(flooded.lost).toBeGreaterThan(0)
    expect(flooded.passed + flooded.lost).toBe(500)
  })

  test("a command that the board took before it rebooted is reported, and not sent again", async () => {
    const scenario = { duration: 10, links, events: [{ at: 2, reboot: 1 }] }
    const { events } = await eventsOf(scenario, () => true, [{ node: 9, payload: Buffer.from("x") }])
    expect(events.filter(event => event.type === "result")).toMatchObject([
      { ok: false, error: "outcome unknown: the gateway board restarted" },
    ])
  })

  test("no two messages share an id, however often the board reboots", async () => {
    const reboots = upTo(8).map(i => ({ at: 6 * i + 6, reboot: 1 }))
    const flows = [{ from: 2, to: 1, interval: 1 }]
    const { events } = await eventsOf({ duration: 54, links, flows, events: reboots }, () => true)
    const ids = events.filter(event => event.type === "message").map(event => event.id)
    expect(new Set(ids.map(id => id.split("-")[0])).size).toBe(9)
    expect(new Set(ids).size).toBe(ids.length)
  })

  test("a host that wants no messages, such as an update, leaves them all for the next", async () => {
    const flows = [{ from: 2, to: 1, interval: 1, count: 5, reliable: true }]
    const line = new SimulatedLine(
      defineScenario({ duration: 12, links, flows }),
      1,
      ProgramKind.Gateway,
      Infinity,
    )
    const ends = []
    const cable = { now: () => line.now(), send: frame => line.send(frame), run: async end => ends.push(end) }
    const numbers = []
    const stop = new AbortController().signal
    const quiet = { started() {}, message() {}, notice() {} }
    await new Board(cable, ProgramKind.Gateway).run({ ...quiet, wants: Feature.Updates }, stop)
    const message = bytes => numbers.push(bytes.readUInt32LE(MessageAt.Number))
    await new Board(cable, ProgramKind.Gateway).run({ ...quiet, message }, stop)
    const frame = bytes => line.simulation.now > 3 && ends[line.simulation.now < 8 ? 0 : 1].frame(bytes)
    await line.run({ frame, notice() {}, tick() {} }, stop)
    expect(numbers).toEqual(upTo(5))
  })

  test("the wrong program is named", async () => {
    const line = new SimulatedLine(defineScenario({ duration: 5, links }), 1, ProgramKind.Gateway, Infinity)
    const run = new Board(line, ProgramKind.Survey).run(
      { notice() {}, tick() {} },
      new AbortController().signal,
    )
    await expect(run).rejects.toThrow("runs the gateway program, and this command needs the survey program")
  })
})

describe("the broker's side", () => {
  function openOutlet(broker, maxBytes) {
    const heard = { notices: [], commands: [], online: [] }
    const options = {
      ...brokerOf({ mqtt: broker.url, topic: "t" }),
      prefix: "t",
      notice: text => heard.notices.push(text),
    }
    const outlet = new MqttOutlet(new DiskQueue(scratchFolder(), maxBytes), options)
    outlet.open({
      command: c => heard.commands.push(c),
      wasOnline: id => heard.online.push(id),
      failed: expect.unreachable,
    })
    return { outlet, heard }
  }

  test("what a full queue drops is counted exactly, even when it drops its own reports", async context => {
    const broker = await mosquitto(context)
    await broker.start()
    const { on } = await broker.subscribe("t/#")
    await broker.stop()
    const { outlet } = openOutlet(broker, 16_000)
    for (const id of upTo(500)) outlet.emit({ type: "message", time: "", node: 7, id, hex: "00".repeat(40) })
    await broker.start()
    await eventually(() => {
      const lost = on("t/gateway/overflow").reduce((sum, event) => sum + event.lost, 0)
      expect(lost).toBeGreaterThan(300)
      expect(on("t/7/message").map(event => event.id)).toEqual(upTo(500).slice(lost))
    })
    await outlet.close()
  })

  test("retained commands are not obeyed, and nodes left marked online are taken over", async context => {
    const broker = await mosquitto(context)
    await broker.start()
    const { client } = await broker.subscribe("none")
    await client.publishAsync("t/7/command", "old", { qos: 1, retain: true })
    await client.publishAsync("t/8/state", "online", { qos: 1, retain: true })
    const { outlet, heard } = openOutlet(broker, 1 << 20)
    await eventually(() => expect(heard.online).toEqual([8]))
    for (const node of ["pump", "65535", "all"])
      await client.publishAsync(`t/${node}/command`, "new", { qos: 1 })
    await eventually(() => expect(heard.commands).toEqual([{ node: "all", payload: Buffer.from("new") }]))
    expect(heard.notices.filter(text => text.startsWith("ignored"))).toHaveLength(3)
    await outlet.close()
  })

  test.each([
    [{ mqtt: "localhost:1883" }, /such as mqtt:\/\/localhost/],
    [{ topic: "farm/#" }, /--topic/],
    [{ ca: "ca.pem" }, /mqtts/],
  ])("%j is refused", (flags, message) => {
    expect(() => brokerOf({ mqtt: "mqtt://127.0.0.1", topic: "t", ...flags })).toThrow(message)
  })
})

test("a payload is given in each form that it can take", () => {
  const forms = ['{"t":1}', "on", "\0\x01", "[".repeat(2000) + "]".repeat(2000)].map(text =>
    describePayload(Buffer.from(text)),
  )
  expect(forms.map(form => Object.keys(form).join())).toEqual([
    "hex,text,json",
    "hex,text",
    "hex",
    "hex,text",
  ])
})
