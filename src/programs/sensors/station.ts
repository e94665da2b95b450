import * as ds from "@devicescript/core"
import type { Measure, Values } from "../../services/values/format.js"

/** The runtime takes a second or two to join a new driver to its readers. */
const FIRST_PATIENCE_MS = 2500
const WATCH_MS = 250

export interface Reader {
  read(): Promise<number | boolean>
}

/** One part that is wired to the board. */
export interface Sensor {
  quantities: string[]
  /** For each quantity, the steps in one unit that are worth reporting. */
  scales: number[]
  /** It has failed if a value takes longer than this. */
  patienceMs: number
  /** Whether a change is reported at once by a node that is awake. */
  watched?: boolean
  /** Gives a reader for each quantity. It is tried again at each reading until it succeeds. */
  start(): Promise<Reader[]>
  readers?: Reader[]
}

/** One quantity of one sensor. A driver may throw or never return, so it is read in a fiber of its own. */
class Gauge {
  /** What the last `measure` found. */
  last: Measure
  private value: number | boolean
  /** What the last read threw, as it follows the fault in a warning. */
  private cause = ""
  private busy = false
  private waiter: ds.Fiber

  constructor(
    readonly name: string,
    readonly sensor: Sensor,
    readonly index: number,
  ) {}

  /** Starts a read, unless one is under way. */
  ask(): void {
    if (this.busy) return
    const self = this
    const read = async (): Promise<void> => await self.read()
    this.busy = true
    this.cause = ""
    read.start()
  }

  /** While an earlier read still hangs, this takes no time, and so costs a battery nothing. */
  async measure(): Promise<Measure> {
    const last = this.last
    const isNew = !last || last.fault === "missing"
    this.value = undefined
    if (!this.busy || !last) {
      this.ask()
      this.waiter = ds.Fiber.self()
      await ds.suspend(isNew ? FIRST_PATIENCE_MS : this.sensor.patienceMs)
      this.waiter = null
    }
    const value = this.value
    const fault = isNew ? "missing" : "failed"
    this.last = value === undefined ? { fault } : { value }
    if (value === undefined && last?.fault !== fault)
      console.warn(`sensor: ${this.name} ${fault}${this.cause}`)
    return this.last
  }

  private async read(): Promise<void> {
    const { sensor, index } = this
    try {
      if (!sensor.readers) sensor.readers = await sensor.start()
      const value = await sensor.readers[index].read()
      const scale = sensor.scales[index]
      this.value = typeof value === "number" ? Math.round(value * scale) / scale : value
    } catch (error) {
      this.cause = `: ${(error as Error).message}`
    }
    this.busy = false
    this.waiter?.resume(null)
  }
}

/** All of a board's sensors. A second gauge of one quantity has a 2 after its name, and so on. */
export class Station {
  private readonly gauges: Gauge[] = []

  constructor(sensors: Sensor[]) {
    const counts: Record<string, number> = {}
    for (const sensor of sensors) {
      for (let index = 0; index < sensor.quantities.length; index++) {
        const quantity = sensor.quantities[index]
        const count = (counts[quantity] ?? 0) + 1
        counts[quantity] = count
        this.gauges.push(new Gauge(count > 1 ? quantity + count : quantity, sensor, index))
      }
    }
  }

  async measure(): Promise<Values> {
    const values: Values = {}
    // Drivers that start together need only one wait for the runtime.
    for (const gauge of this.gauges) if (!gauge.last && gauge.index === 0) gauge.ask()
    for (const gauge of this.gauges) values[gauge.name] = await gauge.measure()
    return values
  }

  /** As it was last measured. */
  batteryVolts(): number | undefined {
    for (const gauge of this.gauges)
      if (gauge.name === "battery" && gauge.last) return gauge.last.value as number
    return undefined
  }

  /** Returns after `ms`, or as soon as a watched value has changed. */
  async watch(ms: number): Promise<void> {
    const until = ds.millis() + ms
    const watched = this.gauges.filter(gauge => gauge.sensor.watched)
    while (ds.millis() < until) {
      await ds.sleep(Math.min(until - ds.millis(), watched.length > 0 ? WATCH_MS : ms))
      for (const gauge of watched) {
        const before = gauge.last?.value
        if ((await gauge.measure()).value !== before) return
      }
    }
  }
}
