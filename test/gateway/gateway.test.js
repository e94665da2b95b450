import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { Board } from "../../tools/usb/board.js"
import { SimulatedLine } from "../../tools/usb/simulated-line.js"
import { brokerOf } from "../../tools/gateway/broker.js"
import { DiskQueue } from "../../tools/gateway/disk-queue.js"
import { describePayload } from "../../tools/gateway/events.js"
import { Gateway } from "../../tools/gateway/gateway.js"
import { MqttOutlet } from "../../tools/gateway/mqtt-outlet.js"
import { packagePath } from "../../files/package.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { mpmesh, needProgram, scratchFile, scratchFolder } from "../support/programs.js"
import { eventually, startMpmesh, UsbBoard } from "../support/usb-board.js"
import { mosquitto } from "./mosquitto.js"

/** The gateway, two relays and a sensor in a line. The relays report nothing of their own. */
const THREE_HOPS = {
  nodes: [
    { id: 1 },
    ...[2, 3].map(id => ({ id, settings: { role: "relay" } })),
    { id: 4, program: packagePath("test", "gateway", "echo-sensor.ts") },
  ],
  links: [1, 2, 3].map(from => ({ from, to: from + 1, rssi: -70 })),
}
const upTo = count => [...Array(count).keys()]

test("readings cross three hops, USB and Mosquitto, and none is lost to a restart of broker or gateway", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const { client, on } = await broker.subscribe("farm/#")
  const board = new UsbBoard(context, THREE_HOPS, ProgramKind.Gateway, 4)
  board.plug()
  const queue = join(broker.folder, "queue")
  const args = ["gateway", "--port", board.path, "--mqtt", broker.url, "--topic", "farm", "--queue", queue]
  const readings = () => [...new Map(on("farm/4/message").map(({ id, json }) => [id, json.reading])).values()]
  const queued = () =>
    readdirSync(queue)
      .filter(name => name.endsWith(".jsonl"))
      .flatMap(name => readFileSync(join(queue, name), "utf8").split("\n")).length
  const moreQueued = async () => {
    const before = queued()
    await eventually(() => expect(queued()).toBeGreaterThan(before + 4))
  }

  const first = startMpmesh(args)
  await eventually(() => expect(readings().length).toBeGreaterThan(2))
  await eventually(() =>
    expect([on("farm/4/state"), on("farm/gateway/state").at(-1)]).toEqual([["online"], "online"]),
  )
  expect(mpmesh(args)).toMatchObject({ status: 1, stderr: expect.stringContaining("another gateway") })

  await client.publishAsync("farm/4/command", "valve open", { qos: 1 })
  await eventually(() => expect(on("farm/4/message").at(-1).json.command).toBe("10 valve open"))
  expect(on("farm/4/result")).toMatchObject([{ ok: true, hex: Buffer.from("valve open").toString("hex") }])

  await broker.stop()
  await moreQueued()
  await broker.start()
  const before = readings().length
  await eventually(() => expect(readings().length).toBeGreaterThan(before + 6))

  await broker.stop()
  await moreQueued()
  first.child.kill("SIGKILL")
  await first.status
  const second = startMpmesh(args)
  await moreQueued()
  await broker.start()
  await client.publishAsync("farm/4/command", "valve shut", { qos: 1 })
  await eventually(() => expect(on("farm/4/message").at(-1).json.command).toBe("10 valve shut"))
  expect(readings()).toEqual(upTo(readings().length))

  second.child.kill("SIGTERM")
  expect(await second.status).toBe(0)
  await eventually(() => expect(on("farm/gateway/state").at(-1)).toBe("offline"))
})

test("without a broker, events are JSON lines out, and commands JSON lines in", () => {
  const scenario = scratchFile("line.yaml", JSON.stringify({ ...THREE_HOPS, events: [{ at: 20, kill: 4 }] }))
  const commands = [
    { node: 4, id: "big", text: "x".repeat(4096) },
    { node: 9, hex: "00" },
    { node: 4 },
    { node: 4, text: "x".repeat(4097) },
  ]
  const { stdout, stderr, status } = mpmesh(
    ["gateway", "--sim", scenario, "--duration", "45", "--speed", "max", "--offline-after", "5"],
    { input: commands.map(command => JSON.stringify(command)).join("\r\n") },
  )
  expect(status).toBe(0)
  expect(stderr).toContain("standard input:3: give exactly one of text, hex and json")
  const events = stdout.trim().split("\n").map(JSON.parse)
  const ofType = type => events.filter(event => event.type === type)
  expect(ofType("result")).toMatchObject([
    { node: 4, ok: false, error: expect.stringContaining("4097 bytes") },
    { node: 4, id: "big", ok: true },
    { node: 9, ok: false, error: "noRoute" },
  ])
  expect(ofType("message").at(-1).json.command).toBe("4096 xxxxxxxxxxxx")
  expect(ofType("state").map(({ node, online }) => [node, online])).toEqual([
    [4, true],
    [4, false],
  ])
})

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
    const flooded = await at(80)
    expect(flooded.lost).toBeGreaterThan(0)
    expect(flooded.passed + flooded.lost).toBe(640)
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

  test("TLS and a password work; a wrong one, or an unknown authority, ends the run and shows no secret", async context => {
    const [openssl, passwd] = ["openssl", "mosquitto_passwd"].map(name => needProgram(context, name))
    const broker = await mosquitto(context, cwd => {
      const request =
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
      const subject = "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
      execFileSync(openssl, `${request} ${subject}`.split(" "), { cwd, stdio: "ignore" })
      execFileSync(passwd, ["-c", "-b", "passwords", "ann", "s3cret/é"], { cwd, stdio: "ignore" })
      return [`certfile ${cwd}/cert.pem`, `keyfile ${cwd}/key.pem`, `password_file ${cwd}/passwords`]
    })
    await broker.start()
    const start = (password, ...flags) => {
      const url = `mqtts://ann:${encodeURIComponent(password)}@127.0.0.1:${broker.port}`
      return startMpmesh(["gateway", "--port", "absent", "--mqtt", url, ...flags], { cwd: broker.folder })
    }
    for (const [run, message] of [
      [() => start("s3cret?", "--ca", "cert.pem"), /Not authorized/],
      [() => start("s3cret/é"), /self.signed certificate/],
    ]) {
      const refused = run()
      expect(await refused.status).toBe(1)
      expect(refused.stderr).toMatch(message)
      expect(refused.stderr).not.toContain("s3cret")
    }
    const run = start("s3cret/é", "--ca", "cert.pem")
    await eventually(() => expect(run.stderr).toContain(`connected to mqtts://127.0.0.1:${broker.port}`))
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
