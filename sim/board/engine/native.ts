import "./buffer-methods.js"
import type { Platform } from "../../../src/link/context.js"
import { MeshNode, RECONNECT_MS } from "../../../src/node.js"
import type { Protocol } from "../../../src/routing/router.js"
import type { Settings } from "../../../src/wire/settings.js"
import { Timer, US_PER_MS } from "../../scheduler.js"
import { encrypt } from "./cipher.js"
import type { Firmware, Machine } from "./firmware.js"
import { decryptOnce } from "./recent-frames.js"

/** Runs the stack in src/ directly in Node, as src/device/driver.ts runs it on the VM. It has no program. */
export class NativeFirmware implements Firmware {
  /** Exists while the board is on and has had a radio. */
  node?: MeshNode
  private machine!: Machine
  private readonly timer = new Timer(() => this.poll())
  private readonly reconnection = new Timer(() => this.machine.radio.open())

  constructor(
    private readonly settings: Settings,
    private readonly protocol: Protocol,
  ) {}

  boot(machine: Machine): void {
    this.machine = machine
    if (this.settings.key || this.settings.open) machine.radio.open()
    else machine.crashed("no network key")
  }

  halt(): void {
    this.machine.scheduler.cancel(this.timer)
    this.machine.scheduler.cancel(this.reconnection)
    this.node = undefined
  }

  socketOpened(): void {
    this.node ??= new MeshNode(this.settings, this.platform(), this.protocol, {
      deliver: () => true,
      signal: null,
    })
    this.node.opened()
    this.poll()
  }

  socketData(bytes: Buffer): void {
    if (this.node?.input(bytes, this.uptimeMs())) this.poll()
    else this.socketClosed()
  }

  socketClosed(): void {
    this.node?.closed()
    this.setTimer(this.reconnection, this.uptimeMs() + RECONNECT_MS)
  }

  private platform(): Platform {
    const machine = this.machine
    const key = Buffer.from(this.settings.key ?? "", "hex")
    return {
      write: record => machine.radio.write(record),
      encrypt: (plain, nonce) => encrypt(key, nonce, plain),
      decrypt: (sealed, nonce) => decryptOnce(key, nonce, sealed),
      randomBytes: count => machine.randomBytes(count),
    }
  }

  private uptimeMs(): number {
    return Math.floor((this.machine.scheduler.now - this.machine.epochUs) / US_PER_MS)
  }

  private poll(): void {
    const node = this.node as MeshNode
    const now = this.uptimeMs()
    let wakeAt = node.poll(now)
    while (wakeAt <= now && !node.mustRestart) wakeAt = node.poll(now)
    if (node.mustRestart) this.machine.reboot()
    else if (wakeAt < Infinity) this.setTimer(this.timer, wakeAt)
  }

  /** Only ever brings a timer forward: an early wake-up costs less than moving it for each frame. */
  private setTimer(timer: Timer, uptimeMs: number): void {
    const time = this.machine.epochUs + uptimeMs * US_PER_MS
    if (!timer.pending || time < timer.time) this.machine.scheduler.set(timer, time)
  }
}
