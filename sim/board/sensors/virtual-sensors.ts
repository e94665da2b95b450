// In a simulator, DeviceScript's drivers leave I2C alone and wait for a Jacdac device. This is that device.

import { createRequire } from "node:module"
import type { Scenario } from "../../scenario/types.js"
import { type Scheduler, Timer, US_PER_MS, US_PER_S } from "../../scheduler.js"
import type { Board } from "../board.js"
import type { Role } from "../engine/vm-internals.js"
import type { BoardPart } from "../part.js"
import { SENSOR_KINDS } from "./choice.js"
import { Environment } from "./environment.js"
import { Command, frameOf, type JacdacPacket, packetsIn } from "../engine/jacdac.js"
import { sensorsOf } from "./program.js"
import { QUANTITIES } from "./quantities.js"

/** A device that has run for a while, and has not restarted. */
const STEADY = 0xf
const FIRST_DEVICE = 0x73656e736f720000n
/** The runtime announces itself twice a second, and joins a role to a device within three of those. */
const UNSERVED_ANNOUNCEMENTS = 6
/** A driver's role has these in its name, as in "Temperature_0?min=-40&max=125". */
const LIMIT_KEYS: Record<number, string> = {
  [Command.GetMin]: "min",
  [Command.GetMax]: "max",
  [Command.GetError]: "errorValue",
}

interface Sensor {
  role: string
  quantity: string
  ordinal: number
  device: bigint
  service: number
  /** How many more readings it is to send unasked. */
  samples: number
  /** Pending while it measures. */
  timer: Timer
}

export function virtualSensors(board: Board, scenario: Scenario): BoardPart | undefined {
  return board.firmware.roles && new VirtualSensors(board, scenario)
}

/** Each role that a program makes gets a sensor, and roles that are made together share a device. */
class VirtualSensors implements BoardPart {
  private sensors: Sensor[] = []
  /** How often each role that no sensor serves has been seen without a device. */
  private readonly unserved = new Map<string, number>()
  private readonly environment: Environment
  private readonly scheduler: Scheduler
  /** One chip measures all its quantities at once, so only the first waits. */
  private readonly measureMs = new Map<string, number>()

  constructor(
    private readonly board: Board,
    scenario: Scenario,
  ) {
    this.environment = new Environment(scenario.environment ?? [], board.spec.id)
    this.scheduler = board.scheduler
    const chosen = sensorsOf({ ...scenario.settings, ...board.spec.settings }).map(({ kind }) => kind)
    for (const { first, measureMs } of [SENSOR_KINDS.sht30, SENSOR_KINDS.ltr390, ...chosen])
      this.measureMs.set(first, measureMs)
  }

  log(line: string): void {
    if (line.startsWith("* start: ")) this.poweredOff()
  }

  poweredOff(): void {
    for (const { timer } of this.sensors) this.scheduler.cancel(timer)
    this.sensors = []
  }

  /** Sensors announce themselves when the runtime does, and so keep to its clock across a sleep. */
  jacdac(frame: Buffer): void {
    const [packet] = packetsIn(frame)
    if (packet.isCommand) {
      const sensor = this.sensors.find(
        ({ device, service }) => device === packet.device && service === packet.service,
      )
      if (sensor) this.obey(sensor, packet)
    } else if (packet.service === 0 && packet.command === Command.Announce) {
      const device = FIRST_DEVICE + BigInt(this.sensors.length)
      for (const role of this.board.firmware.roles?.() ?? []) if (!role.isBound) this.serve(role, device)
      for (const sensor of this.sensors) this.announce(sensor)
    }
  }

  /** The runtime pairs roles, in order of name, with services in the order announced. */
  private serve({ name, serviceClass }: Role, device: bigint): void {
    const { sensors, unserved } = this
    if (sensors.some(sensor => sensor.role === name)) return
    const quantity = Object.keys(QUANTITIES).find(key => QUANTITIES[key].serviceClass === serviceClass)
    if (quantity && !name.includes("[app:")) {
      const ordinal = 1 + sensors.filter(sensor => sensor.quantity === quantity).length
      const service = 1 + sensors.filter(sensor => sensor.device === device).length
      const timer: Timer = new Timer(() => this.sendReading(sensor))
      const sensor = { role: name, quantity, ordinal, device, service, samples: 0, timer }
      sensors.push(sensor)
      return
    }
    unserved.set(name, (unserved.get(name) ?? 0) + 1)
    if (unserved.get(name) !== UNSERVED_ANNOUNCEMENTS) return
    const wanted = `${serviceName(serviceClass)} "${name.replace(/[?[].*/, "")}"`
    this.board.warn(`nothing provides the ${wanted}, so a program that reads it waits for ever`)
  }

  private announce(sensor: Sensor): void {
    const device = sensor.device
    if (sensor.service === 1) {
      const together = this.sensors.filter(other => other.device === device)
      const classes = together.map(({ quantity }) => QUANTITIES[quantity].serviceClass)
      this.send({ device, service: 0 }, Command.Announce, wordsOf(STEADY, ...classes))
    }
    if (sensor.samples === 0) return
    sensor.samples--
    this.sendReading(sensor)
  }

  private obey(sensor: Sensor, { command, data }: JacdacPacket): void {
    const scheduler = this.scheduler
    if (command === Command.SetStreamingSamples) {
      sensor.samples = data[0] ?? 0
    } else if (command === Command.GetReading) {
      const measureUs = (this.measureMs.get(sensor.quantity) ?? 0) * US_PER_MS
      if (!sensor.timer.pending) scheduler.set(sensor.timer, scheduler.now + measureUs)
    } else {
      const limit = new URLSearchParams(sensor.role.split("?")[1]).get(LIMIT_KEYS[command])
      if (limit === null) this.send(sensor, Command.NotImplemented, wordsOf(command))
      else this.send(sensor, command, QUANTITIES[sensor.quantity].encode(Number(limit)))
    }
  }

  private sendReading(sensor: Sensor): void {
    const { quantity, ordinal } = sensor
    const value = this.environment.valueOf(quantity, ordinal, this.scheduler.now / US_PER_S)
    if (value !== undefined) this.send(sensor, Command.GetReading, QUANTITIES[quantity].encode(Number(value)))
  }

  private send({ device, service }: Pick<Sensor, "device" | "service">, command: number, data: Buffer): void {
    this.board.firmware.sendJacdac?.(frameOf({ device, service, command, data }))
  }
}

function wordsOf(...words: number[]): Buffer {
  return Buffer.from(Uint32Array.from(words).buffer)
}

/** Only a warning needs Jacdac's catalogue, which is slow to load. */
function serviceName(serviceClass: number): string {
  const jacdac = createRequire(import.meta.url)("jacdac-ts")
  return jacdac.serviceSpecificationFromClassIdentifier(serviceClass)?.name.toLowerCase() ?? "device"
}
