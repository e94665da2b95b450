import { execFileSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { ProgramKind } from "../../src/programs/usb/messages.js"
import { mpmesh, needProgram, scratchFile } from "../support/programs.js"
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

test("a simulation that is run again publishes its readings again", async context => {
  const broker = await mosquitto(context)
  await broker.start()
  const { on } = await broker.subscribe("mpmesh/#")
  const scenario = scratchFile("pair.yaml", "duration: 35\nlinks: [{ from: 1, to: 2, rssi: -60 }]")
  for (const runs of [1, 2]) {
    const run = startMpmesh(["gateway", "--sim", scenario, "--speed", "20", "--mqtt", broker.url], {
      cwd: broker.folder,
    })
    expect(await run.status).toBe(0)
    await eventually(() =>
      expect(on("mpmesh/2/message").filter(({ json }) => json.reading === 1)).toHaveLength(runs),
    )
  }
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
