// The seam between a simulated board and what runs on it.

import type { Scheduler } from "../../scheduler.js"
import type { Clock } from "../chip/clock.js"
import type { Processor } from "../chip/processor.js"
import type { Role } from "./vm-internals.js"

/** What a board gives its firmware for one boot. What is called within a turn happens at that point of it. */
export interface Machine {
  readonly scheduler: Scheduler
  readonly clock: Clock
  readonly cpu: Processor
  randomBytes(count: number): Buffer
  /** The radio socket. Its answers come later, through `Firmware`. */
  readonly radio: {
    open(): void
    /** False if the socket is closed. */
    write(bytes: Buffer): boolean
    close(): void
  }
  print(line: string): void
  /** These two take the VM's Jacdac frames and its runtime's log, for the board's other parts. */
  jacdac(frame: Buffer): void
  log(line: string): void
  /** The program has died. */
  crashed(cause: string): void
  reboot(): void
}

/** One board's software. It lasts across boots, as flash does. */
export interface Firmware {
  /** The program that it was given, if it runs bytecode. */
  readonly image?: Buffer
  boot(machine: Machine): void
  halt(): void
  socketOpened(): void
  /** The firmware may keep and change the bytes. */
  socketData(bytes: Buffer): void
  socketClosed(): void
  /** Gives the board a Jacdac frame, if it has a VM. */
  sendJacdac?(frame: Uint8Array): void
  /** The Jacdac roles of the program that is running, if it has a VM. */
  roles?(): Role[]
}
