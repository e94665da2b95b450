import type { Socket } from "node:net"
import type { Firmware, Machine } from "../board/engine/firmware.js"

/** A board that has not read this much is not going to. Credits keep a healthy one far below it. */
const MAX_UNSENT_BYTES = 64 * 1024

/** Stands for a real board: its end of the radio socket is a TCP connection. */
export class RemoteFirmware implements Firmware {
  /** The bench's end of the board's connection, if it has one. */
  socket?: Socket
  private machine?: Machine
  /** What the board has said before its simulated radio was there to hear it. */
  private early?: Buffer

  constructor(private readonly onFault: (cause: string) => void) {}

  /** A board that is "off" in the scenario may connect, but gets no Ready until it is switched on. */
  attach(socket: Socket, first: Buffer): void {
    this.socket = socket
    this.early = first
    this.machine?.radio.open()
  }

  detach(): void {
    this.socket?.destroy()
    this.socket = this.early = undefined
  }

  get powered(): boolean {
    return this.machine !== undefined
  }

  /** Takes bytes from the board. */
  write(bytes: Buffer): void {
    if (this.early) return this.onFault("it did not wait for Ready")
    try {
      this.machine?.radio.write(bytes)
    } catch (error) {
      // The simulator trusts its own nodes' Event records. A board's may be anything.
      this.onFault(`its records made no sense (${(error as Error).message})`)
    }
  }

  boot(machine: Machine): void {
    this.machine = machine
    if (this.socket) machine.radio.open()
  }

  halt(): void {
    this.machine = undefined
    this.detach()
  }

  socketOpened(): void {
    const early = this.early
    this.early = undefined
    if (early) this.write(early)
  }

  socketData(bytes: Buffer): void {
    if (!this.socket) return
    this.socket.write(bytes)
    if (this.socket.writableLength > MAX_UNSENT_BYTES) this.onFault("it has stopped reading")
  }

  socketClosed(): void {
    this.onFault("its radio socket was closed")
  }
}
