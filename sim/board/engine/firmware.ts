// The seam between a simulated board and what runs on it.

import type { Scheduler } from "../../scheduler.js"

/** What a board gives its firmware for one boot. */
export interface Machine {
  readonly scheduler: Scheduler
  /** The scheduler's time at which the board's uptime was 0. */
  readonly epochUs: number
  randomBytes(count: number): Buffer
  /** The radio socket. Its answers come later, through `Firmware`. */
  readonly radio: {
    open(): void
    /** False if the socket is closed. */
    write(bytes: Buffer): boolean
    close(): void
  }
  print(line: string): void
  /** The program has died. */
  crashed(cause: string): void
  reboot(): void
}

/** One board's software. It lasts across boots, as flash does. */
export interface Firmware {
  boot(machine: Machine): void
  halt(): void
  socketOpened(): void
  /** The firmware may keep and change the bytes. */
  socketData(bytes: Buffer): void
  socketClosed(): void
}
