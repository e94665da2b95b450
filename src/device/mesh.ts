import * as ds from "@devicescript/core"
import { ROOM_WAIT_MS } from "../messaging/outbox.js"
import type { NodeListener } from "../node.js"
import type { Protocol } from "../routing/router.js"
import { Health } from "../services/health/health.js"
import type { Leaf } from "../services/leaves/leaf.js"
import { Reporter } from "../services/reports/reporter.js"
import { isSink, Sink } from "../services/reports/sink.js"
import type { Values } from "../services/values/format.js"
import { copyOf, removeAt } from "../wire/bytes.js"
import { Reason, reasonName } from "../wire/events.js"
import { EVERYONE } from "../wire/frame.js"
import { HopAt, Kind } from "../wire/packets.js"
import { RSSI_PER_DB } from "../wire/records.js"
import type { Settings } from "../wire/settings.js"
import { type Counters, countersOf, type Neighbour, neighboursOf, type Route, routesOf } from "../views.js"
import { Driver } from "./driver.js"
import { LINKS_UPDATER } from "./linked.js"
import { MeshError } from "./mesh-error.js"
import { Prober, type TracedPath } from "./prober.js"
import { report } from "./reports.js"
import { loadSettings } from "./settings.js"
import { Timekeeper } from "./time.js"
import { startUpdater } from "./updates.js"
import { adoptLeaves, sleep } from "./sleep.js"

/** Messages that the program has yet to read. When full, reliable senders are told to wait. */
const MAX_UNREAD = 8
const MAX_UNREAD_BYTES = 1024
const ROOM_POLL_MS = 20

let hasStarted = false

export interface Message {
  from: number
  payload: Buffer
  /** Whether it was sent to every node. */
  toAll: boolean
  /** Only a reading that was reported has these. Its id is the same through any gateway, and no other's. */
  id?: string
  /** How long ago it was taken. */
  ageMs?: number
  /** How many readings just before it were pushed out of the sensor's full backlog. */
  lost?: number
}

export interface Beacon {
  from: number
  payload: Buffer
  rssiDbm: number
}

/** Starts a node that routes with `protocol`. `overrides` are laid over the board's stored settings. */
export async function startMeshWith(protocol: Protocol, overrides?: Partial<Settings>): Promise<Mesh> {
  const settings = await loadSettings(overrides)
  if (hasStarted) throw new Error("mesh: a board has one radio, and its mesh has already been started")
  hasStarted = true
  const mesh = new Mesh(settings, protocol)
  await mesh.driver.start()
  if (LINKS_UPDATER) startUpdater(mesh.driver)
  return mesh
}

/**
 * A running node. Its methods throw a `MeshError` when they fail.
 *
 * @devsWhenUsed An image holds only the methods that its program calls.
 */
export class Mesh {
  readonly id: number
  /** @internal */
  readonly driver: Driver
  /** @internal Set by the gateway's program, which decides for itself when the node announces itself. */
  isGateway: boolean
  /** @internal From the first `sleep` on, and from `adoptLeaves` on. */
  leaf: Leaf
  /** @internal */
  isParent: boolean
  private readonly listener: NodeListener
  private readonly unread: Message[] = []
  private readonly readers: ds.Fiber[] = []
  private beaconHandler: (beacon: Beacon) => void
  private prober: Prober
  private reporting: Reporter
  private sink: Sink
  private timekeeper: Timekeeper

  /** @internal */
  constructor(
    readonly settings: Settings,
    protocol: Protocol,
  ) {
    this.id = settings.id
    const self = this
    this.listener = { deliver: (from, payload, toAll) => self.keep({ from, payload, toAll }), signal: null }
    this.driver = new Driver(settings, protocol, this.listener)
  }

  /** Sends up to 4,096 bytes, best effort. Returns once they are on their way. */
  async send(to: number, payload: Buffer | string): Promise<void> {
    await this.submit(to, payload, false)
  }

  /** Sends up to 4,096 bytes, and returns once the receiving program has them. Fails within 35 s. */
  async sendReliable(to: number, payload: Buffer | string): Promise<void> {
    await this.submit(to, payload, true)
  }

  /** Floods one frame's worth to every node within 35 hops, best effort, at most five times a second. */
  async sendToAll(payload: Buffer | string): Promise<void> {
    await this.submit(EVERYONE, payload, false)
  }

  /** Keeps a reading of up to 128 bytes until a gateway has it safe. Returns at once. */
  async report(reading: Buffer | string | Values): Promise<void> {
    await report(this, reading)
  }

  /** From now on, tells a gateway how the node is. `batteryVolts` runs inside the stack, and must not wait. */
  reportHealth(batteryVolts?: () => number | undefined): void {
    const reporter = this.reporter()
    if (!reporter.onReading) new Health(this.driver.node, reporter, batteryVolts)
  }

  /** @internal The sensor's end of reports, which the first call starts. */
  reporter(): Reporter {
    if (!this.reporting) this.reporting = new Reporter(this.driver.node)
    return this.reporting
  }

  /** On a leaf: hands its readings to a parent, takes what waits there, and sleeps for the rest of `ms`. */
  async sleep(ms: number): Promise<void> {
    await sleep(this, ms)
  }

  /** Makes this node a parent to the leaves in its range, from now on. */
  adoptLeaves(): void {
    adoptLeaves(this)
  }

  /** The next message or reported reading, or undefined if `timeoutMs` passes first. */
  async receive(timeoutMs?: number): Promise<Message | undefined> {
    const { unread, readers } = this
    const until = ds.millis() + (timeoutMs ?? Infinity)
    if (this.leaf && timeoutMs > 0) {
      this.leaf.listen()
      this.driver.poll()
    }
    while (unread.length === 0) {
      this.driver.reserve.finishReading()
      const reading = this.nextReading()
      if (reading) return reading
      if (ds.millis() >= until) return undefined
      const reader = ds.Fiber.self()
      readers.push(reader)
      await ds.suspend(until - ds.millis())
      removeAt(readers, readers.indexOf(reader))
    }
    return unread.shift()
  }

  /** Calls `handler` for each message, one at a time, from now on. */
  onMessage(handler: (message: Message) => ds.AsyncVoid): void {
    const self = this
    const read = async (): Promise<void> => {
      for (;;) await handler(await self.receive())
    }
    read.start()
  }

  /** Sends one frame to the nodes in range, and no further. */
  beacon(payload: Buffer): void {
    const { router, context } = this.driver.node
    if (HopAt.End + payload.length > router.link.maxPacket) throw new MeshError(reasonName(Reason.TooLarge))
    if (!router.queue.hasRoom()) throw new MeshError(reasonName(Reason.QueueFull))
    const packet = Buffer.alloc(HopAt.End + payload.length)
    packet[HopAt.Kind] = Kind.Beacon
    packet.set(payload, HopAt.End)
    context.now = this.driver.now()
    router.queue.add(EVERYONE, packet, 0)
    this.driver.poll()
  }

  /** Calls `handler` for each beacon heard. It runs inside the stack: it must be quick, and must not send. */
  onBeacon(handler: (beacon: Beacon) => void): void {
    this.beaconHandler = handler
    this.listenForSignals()
  }

  /** The round trip to `to` in milliseconds, along the primary path. */
  async ping(to: number): Promise<number> {
    return (await this.probe(to, 1))[0].roundTripMs
  }

  /** Each stored path to `to` that answers, primary first, with the RSSI of every hop. */
  async traceroute(to: number): Promise<TracedPath[]> {
    return await this.probe(to, Infinity)
  }

  /** UTC in milliseconds, from a gateway's computer. Undefined until it is known; the first call starts to find out. */
  time(): number | undefined {
    if (!this.timekeeper) this.timekeeper = new Timekeeper(this)
    return this.timekeeper.utcMs()
  }

  neighbours(): Neighbour[] {
    return neighboursOf(this.driver.node, this.driver.now())
  }

  routes(): Route[] {
    return routesOf(this.driver.node, this.driver.now())
  }

  counters(): Counters {
    return countersOf(this.driver.node)
  }

  private async submit(to: number, data: Buffer | string, reliable: boolean): Promise<void> {
    const payload = typeof data === "string" ? Buffer.from(data) : data
    const { context, outbox } = this.driver.node
    for (let waitedMs = 0; ; waitedMs += ROOM_POLL_MS) {
      context.now = this.driver.now()
      const refusal = outbox.makeRoom(to, payload.length, reliable)
      if (waitedMs >= ROOM_WAIT_MS || (refusal !== Reason.QueueFull && refusal !== Reason.RateLimited)) break
      this.driver.poll()
      await ds.sleep(ROOM_POLL_MS)
    }
    const sender = ds.Fiber.self()
    let outcome = -1
    const refusal = outbox.send(to, payload, reliable, settled => {
      outcome = settled
      if (sender.suspended) sender.resume(null)
    })
    if (refusal) outcome = refusal
    this.driver.poll()
    // Even a send that is done yields once, so that a loop of them lets the radio run.
    if (outcome < 0) await ds.suspend()
    else await ds.sleep(1)
    if (outcome) throw new MeshError(reasonName(outcome))
  }

  private keep(message: Message): boolean {
    let bytes = 0
    for (const other of this.unread) bytes += other.payload.length
    if (this.unread.length === MAX_UNREAD || bytes > MAX_UNREAD_BYTES) return false
    this.unread.push(message)
    this.driver.reserve.hold(message.payload)
    this.wakeReaders()
    return true
  }

  private wakeReaders(): void {
    for (const reader of this.readers) if (reader.suspended) reader.resume(null)
  }

  /** A node collects reports from the time that its program first reads. */
  private nextReading(): Message | undefined {
    const self = this
    const driver = this.driver
    if (this.sink?.collector.waiting.length === 0) return undefined
    driver.node.context.now = driver.now()
    if (!this.sink) {
      this.sink = new Sink(driver.node, () => self.wakeReaders())
      if (isSink(this.settings) && !this.isGateway) this.sink.collector.announce()
    }
    const reading = this.sink.read()
    driver.poll()
    return reading
  }

  private async probe(to: number, paths: number): Promise<TracedPath[]> {
    if (!this.prober) this.prober = new Prober(this.driver)
    this.listenForSignals()
    return await this.prober.probe(to, paths)
  }

  private listenForSignals(): void {
    const self = this
    this.listener.signal = (packet, from, rssi) => {
      if (packet[HopAt.Kind] === Kind.Probe) return self.prober?.returned(packet)
      const payload = copyOf(packet, HopAt.End, packet.length - HopAt.End)
      self.beaconHandler?.({ from, payload, rssiDbm: rssi / RSSI_PER_DB })
    }
  }
}
