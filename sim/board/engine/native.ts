import "./buffer-methods.js"
import type { Platform } from "../../../src/link/context.js"
import { MAX_NEIGHBOURS, type Neighbours } from "../../../src/link/neighbours.js"
import { MeshNode, RECONNECT_MS } from "../../../src/node.js"
import type { Protocol } from "../../../src/routing/router.js"
import { RecordAt } from "../../../src/wire/records.js"
import type { Settings } from "../../../src/wire/settings.js"
import { Timer } from "../../scheduler.js"
import type { Firmware, Machine } from "./firmware.js"
import { DEEDS, NativeMeter } from "./native-meter.js"
import { decryptOnce, encryptForAll } from "./recent-frames.js"

/** Runs an action later in this turn, once the node has been polled, as the VM runs a fiber that is resumed. */
export type Resume = (action: () => void) => void

/** Runs the stack in src/ directly in Node, as src/device/driver.ts runs it on the VM. It has no program. */
export class NativeFirmware implements Firmware {
  /** Exists while the board is on and has had a radio. */
  node?: MeshNode
  /** These stand for a program's first lines, which attach its services. Each boot runs them once the radio is ready. */
  readonly starters: ((node: MeshNode, resume: Resume) => void)[] = []
  readonly meter: NativeMeter
  private machine!: Machine
  private started = false
  private readonly resumed: (() => void)[] = []
  /** The uptime at which the driver's timer is due. It is only ever brought forward, as the driver's is. */
  private wakeAtMs = Infinity
  private readonly timer = new Timer(() => this.wake())
  private readonly reconnection = new Timer(() => this.machine.radio.open())

  constructor(
    private readonly settings: Settings,
    private readonly protocol: Protocol,
  ) {
    this.meter = new NativeMeter(settings.id)
  }

  boot(machine: Machine): void {
    this.machine = machine
    if (this.settings.key || this.settings.open) machine.radio.open()
    else machine.crashed("no network key")
  }

  halt(): void {
    this.machine.scheduler.cancel(this.timer)
    this.machine.scheduler.cancel(this.reconnection)
    this.node = undefined
    this.started = false
    this.wakeAtMs = Infinity
  }

  socketOpened(): void {
    this.node ??= new MeshNode(this.settings, this.platform(), this.protocol, {
      deliver: () => true,
      signal: null,
    })
    this.act(node => node.opened())
  }

  socketData(chunk: Buffer): void {
    const node = this.node
    if (!node) return
    const now = this.begin()
    if (this.machine.cpu.metered) this.meter.chunk(chunk)
    const neighbours = node.router?.link.neighbours
    const met = neighbours?.met
    if (!node.input(chunk, now)) this.reconnect(node)
    if (neighbours && neighbours.met > met) this.countMeetings(neighbours, neighbours.met - met)
    if (!this.started && node.router) {
      this.started = true
      this.poll(node, now)
      for (const start of this.starters) start(node, action => this.resumed.push(action))
    }
    this.end(node, now)
  }

  socketClosed(): void {
    this.act(node => this.reconnect(node))
  }

  /** Does something to a running node in a turn of its own, as its program would. */
  act(action: (node: MeshNode) => void): void {
    const node = this.node
    if (!node) return
    const now = this.begin()
    this.meter.count(DEEDS.chunk)
    node.setClock(now)
    action(node)
    this.end(node, now)
  }

  uptimeMs(): number {
    return this.machine.clock.uptimeMs
  }

  private platform(): Platform {
    const { machine, meter } = this
    const metered = machine.cpu.metered
    const key = Buffer.from(this.settings.key ?? "", "hex")
    let isEventTail = false
    return {
      write: record => {
        // An Event's bytes come in a write of their own.
        if (metered && !isEventTail) meter.records(record)
        const isTaken = machine.radio.write(record)
        isEventTail =
          isTaken && !isEventTail && record.length < RecordAt.Type + record.getAt(RecordAt.Length, "u16")
        return isTaken
      },
      encrypt: (plain, nonce) => {
        if (metered) meter.sealed(plain)
        return encryptForAll(key, nonce, plain)
      },
      decrypt: (sealed, nonce) => {
        const plain = decryptOnce(key, nonce, sealed)
        if (metered) meter.opened(sealed, nonce, plain)
        return plain
      },
      randomBytes: count => machine.randomBytes(count),
    }
  }

  private reconnect(node: MeshNode): void {
    const { scheduler, clock } = this.machine
    node.closed()
    if (!this.reconnection.pending)
      scheduler.set(this.reconnection, clock.timeOf(clock.uptimeMs + RECONNECT_MS))
  }

  private countMeetings({ met }: Neighbours, count: number): void {
    this.meter.count(DEEDS.meet, count)
    this.meter.count(DEEDS.search, count * Math.min(met, this.settings.maxNeighbours ?? MAX_NEIGHBOURS))
  }

  private wake(): void {
    const { cpu, clock, scheduler } = this.machine
    if (!cpu.free) scheduler.set(this.timer, cpu.timersAt)
    // A sleep has held the clock back.
    else if (clock.uptimeMs < this.wakeAtMs) scheduler.set(this.timer, clock.timeOf(this.wakeAtMs))
    else this.end(this.node as MeshNode, this.begin())
  }

  /** Starts a turn, and returns the uptime that holds throughout it. */
  private begin(): number {
    this.meter.reset()
    this.machine.cpu.begin(this.meter)
    return this.uptimeMs()
  }

  /** Does what is due, and ends the turn. */
  private end(node: MeshNode, now: number): void {
    const { machine, meter } = this
    const due = this.wakeAtMs <= now
    if (due) meter.count(DEEDS.timer)
    let wakeAt = this.poll(node, now)
    while (this.resumed.length > 0 || (wakeAt <= now && !node.mustRestart)) {
      meter.count(this.resumed.length > 0 ? DEEDS.resume : DEEDS.rearm)
      this.resumed.shift()?.()
      wakeAt = this.poll(node, now)
    }
    if (due || wakeAt < this.wakeAtMs) {
      if (!due) meter.count(DEEDS.rearm)
      this.wakeAtMs = wakeAt
      if (wakeAt < Infinity) machine.scheduler.set(this.timer, machine.clock.timeOf(wakeAt))
      else machine.scheduler.cancel(this.timer)
    }
    meter.count(DEEDS.end)
    if (node.mustRestart) machine.reboot()
    machine.cpu.end()
  }

  private poll(node: MeshNode, now: number): number {
    if (node.context.wakeAt <= now + node.context.hiddenMs) this.meter.count(DEEDS.tick)
    return node.poll(now)
  }
}
