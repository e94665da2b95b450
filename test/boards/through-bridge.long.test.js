// The flashed bytes on real VMs, on the real bridge. Only ESP-NOW is a stand-in, and this file is its air.
import { ControlCmd } from "jacdac-ts"
import { expect, test } from "vitest"
import { STORE_BYTES } from "../../tools/fleet/store.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { SocketEvent, Vm } from "../../sim/board/engine/vm.js"
import { Random } from "../../sim/random.js"
import { ReadyAt, RecordAt, RecordType, SentAt } from "../../src/wire/records.js"
import { linesOf, startBoard } from "./bridge-board.js"
import { recordsIn, returned } from "./bridge-talk.js"
import { imageOf } from "./images.js"

const ALL = "ffffffffffff"
const STEP_MS = 2
/** The runtime's main loop ticks this often when nothing wakes it. */
const TICK_MS = 10

class Chip {
  console = []
  /** Each colour that the LED has been given, as hex of red, green and blue. */
  led = []
  /** The frame that ESP-NOW holds, as [mac, payload]. */
  inFlight
  /** How often the chip has slept, and whether it does now. */
  sleeps = 0
  asleep = false
  #events = []
  #hiddenMs = 0
  #computing = false

  /** `rewrite` changes each chunk of records between the program and the bridge. */
  constructor(context, id, store, clock, rewrite = chunk => chunk) {
    this.rewrite = rewrite
    this.mac = `246f2800000${id}`
    this.board = startBoard(context, { mac: this.mac })
    const random = new Random(id, "chip")
    const host = {
      nowMs: () => clock.ms - this.#hiddenMs,
      randomBytes: count => random.bytes(count),
      log: line => /^[>!] /.test(line) && this.console.push(line.slice(2)),
      jacdac: frame => {
        if (frame[13] === 0 && frame.readUInt16LE(14) === ControlCmd.SetStatusLight)
          this.led.push(frame.toString("hex", 16, 19))
      },
      socket: {
        open: (host, port) => returned(this.run("connect", host, port)),
        write: bytes => this.#write(bytes),
        close: () => this.run("close"),
      },
    }
    this.vm = new Vm(host, { flash: store, flashBytes: STORE_BYTES, deviceId: id })
  }

  run(...words) {
    const lines = this.board(...words)
    for (const [word, ...rest] of lines.map(line => line.split(" "))) {
      if (word === "air") this.inFlight = rest
      if (word === "asleep") this.sleeps++
      if (word === "asleep" || word === "awake") this.asleep = word === "asleep"
      if (word === "open") this.#events.push([SocketEvent.Open])
      if (word === "data") this.#events.push([SocketEvent.Data, this.rewrite(Buffer.from(rest[0], "hex"))])
      if (word === "error") this.#events.push([SocketEvent.Error, Buffer.from(rest.join(" "))])
    }
    return lines
  }

  tick(ms) {
    if (this.run("time", 1000 * ms).includes("awake")) this.#hiddenMs = ms - returned(this.run("millis"))
  }

  step() {
    if (this.asleep) return
    for (const event of this.#events.splice(0)) this.vm.socketEvent(...event)
    this.vm.step()
    if (this.#computing) this.run("idle")
    this.#computing = false
  }

  /** The bridge's part of the main loop comes only when the program's turn has ended. */
  #write(bytes) {
    if (!this.#computing) this.run("busy", 0)
    this.#computing = true
    return returned(this.run("write", this.rewrite(bytes).toString("hex")))
  }
}

/** Chips in a line, each in range of only the next. `runFor` leaves out those in `off`. */
function lineOf(context, stores, rewrite) {
  const clock = { ms: TICK_MS }
  const chips = stores.map((store, index) => new Chip(context, index + 1, store, clock, rewrite))
  function runFor(seconds, off = []) {
    for (const end = clock.ms + 1000 * seconds; clock.ms < end; clock.ms += STEP_MS) {
      for (const [index, chip] of chips.entries()) {
        if (off.includes(chip)) continue
        if (clock.ms % TICK_MS === 0) chip.tick(clock.ms)
        if (chip.inFlight) {
          const [to, payload] = chip.inFlight
          const inRange = [chips[index - 1], chips[index + 1]].filter(other => other && !off.includes(other))
          const hearers = inRange.filter(other => to === ALL || to === other.mac)
          chip.inFlight = undefined
          for (const hearer of hearers) hearer.run("hear", chip.mac, -70, payload)
          chip.run("report", Number(to === ALL || hearers.length > 0))
        }
        chip.step()
      }
    }
  }
  return { chips, runFor }
}

function sensorLine(context, link, rewrite) {
  const roles = [
    ["--role", "sink"],
    ["--role", "relay"],
    ["--sink", 1, "--set", "reportMs=500"],
  ]
  return lineOf(
    context,
    roles.map((flags, index) => imageOf(index + 1, [...flags, "--channel", 6, "--set", `link=${link}`])),
    rewrite,
  )
}

const readingsAt = sink => sink.console.map(line => Number(/^3: {"reading":(\d+)/.exec(line)[1]))

test.for(["broadcast", "unicast"])(
  "VMs deliver over two hops through the C bridge, by %s",
  (link, context) => {
    const { chips, runFor } = sensorLine(context, link)
    const [sink, relay] = chips
    const readings = () => readingsAt(sink)
    runFor(6.5)
    expect(readings().slice(0, 10)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])

    for (const mishap of [
      () => relay.run("no-mem-sends", -1),
      () => relay.vm.deploy(compileProgram(bundledProgram("programs/mp-aomdv"))),
    ]) {
      const before = readings().length
      mishap()
      runFor(12)
      expect(readings().length).toBeGreaterThan(before + 20)
    }
    expect(readings()).toEqual(readings().map((_, index) => index + 1))
    expect(JSON.parse(linesOf("state", relay.run("state"))[0]).restarts).toBeGreaterThan(0)
  },
)

/** The first release's bridge ends Ready and Sent sooner, and skips the records that it does not know. */
function asFirstBridge(chunk) {
  const ends = { [RecordType.Ready]: ReadyAt.End, [RecordType.Sent]: SentAt.End }
  const records = recordsIn(chunk.toString("hex")).map(record =>
    record.subarray(0, ends[record[RecordAt.Type]]),
  )
  for (const record of records) record.writeUInt16LE(record.length - RecordAt.Type)
  const unknown = [RecordType.Filter, RecordType.Hold, RecordType.Sleep]
  return Buffer.concat(records.filter(record => !unknown.includes(record[RecordAt.Type])))
}

test("on a bridge that offers nothing, they still deliver", context => {
  const { chips, runFor } = sensorLine(context, "broadcast", asFirstBridge)
  runFor(6.5)
  expect(readingsAt(chips[0]).slice(0, 5)).toEqual([1, 2, 3, 4, 5])
})

test("a leaf sleeps in the C bridge between readings, and its clock counts the sleep", context => {
  const roles = [
    ["--role", "sink"],
    ["--role", "relay"],
    ["--sink", 1, "--set", "leaf=true", "--set", "reportMs=6000"],
  ]
  const { chips, runFor } = lineOf(
    context,
    roles.map((flags, index) => imageOf(index + 1, flags)),
  )
  const [sink, , leaf] = chips
  runFor(34)
  expect(readingsAt(sink).slice(0, 4)).toEqual([1, 2, 3, 4])
  const uptimes = sink.console.map(line => JSON.parse(line.slice(3)).uptimeS)
  expect(uptimes[3] - uptimes[0]).toBe(18)
  expect(leaf.sleeps).toBeGreaterThanOrEqual(4)
  expect(returned(leaf.run("millis"))).toBeLessThan(17_000)
  expect(leaf.led.at(-1)).toBe("000000")
})

test("the LED tells its states apart, by colour and by rhythm", context => {
  const { chips, runFor } = sensorLine(context, "broadcast")
  const [sink, relay, sensor] = chips
  const cycle = chip =>
    chip.led
      .slice(0, chip.led.length - (chip.led.length % 6))
      .slice(-6)
      .join(" ")
  const [off, red, green, blue] = ["000000", "200000", "002000", "000020"]

  runFor(4, [relay])
  expect(cycle(sink)).toBe([blue, off, off, off, off, off].join(" "))
  runFor(12)
  for (const chip of chips) expect(cycle(chip)).toBe(Array(6).fill(green).join(" "))
  runFor(25, [relay, sensor])
  expect(cycle(sink)).toBe([blue, off, blue, off, off, off].join(" "))

  const forbidden = lineOf(context, [imageOf(1, ["--channel", 13])])
  forbidden.runFor(4)
  expect(cycle(forbidden.chips[0])).toBe([red, off, red, off, red, off].join(" "))
})
