import { rmSync, writeFileSync } from "node:fs"
import { createServer, type Socket } from "node:net"
import { join } from "node:path"
import { Feature, featureOf, UsbAt } from "../../../src/programs/usb/messages.js"
import { MAX_PIPE_MESSAGE_BYTES } from "../../../src/programs/usb/pipe.js"
import type { GatewayCore, GatewayFeature } from "../feature.js"
import { addressOf, makeSocketFolder, readLines, socketFolder, type ToGateway, writeLine } from "./socket.js"

/** A guest that sends or leaves unread more than this is not keeping to any window, and is shown out. */
const MAX_WAITING_MESSAGES = 1024
const MAX_UNREAD_BYTES = 1 << 20

/** Lets one `mpmesh update` at a time speak to the board, in the messages of updates alone. */
export class Door implements GatewayFeature {
  readonly wants = Feature.Updates
  private readonly server = createServer(socket => this.admit(socket))
  private readonly file = join(socketFolder(), `${process.pid}.sock`)
  private readonly callers = new Set<Socket>()
  private guest?: Socket
  private waiting: Buffer[] = []

  /** `port` gives the path of the board's serial port, once that is known. */
  constructor(
    private readonly gateway: GatewayCore,
    private readonly port: () => string | undefined,
  ) {
    const failed = (error: Error): void =>
      gateway.notice(`mpmesh update cannot work beside this gateway: ${error.message}`)
    try {
      makeSocketFolder()
      rmSync(this.file, { force: true })
      if (process.platform === "win32") writeFileSync(this.file, "")
      this.server.on("error", failed).listen(addressOf(this.file))
    } catch (error) {
      failed(error as Error)
    }
  }

  started(): void {
    this.waiting = []
    this.tick()
  }

  message(message: Buffer, timeMs: number): void {
    if (this.guest) writeLine(this.guest, { message: message.toString("hex"), timeMs })
    this.passOn()
  }

  tick(): void {
    if (!this.guest) return
    if (this.guest.writableLength > MAX_UNREAD_BYTES) this.guest.destroy()
    this.tellStatus(this.guest)
    this.passOn()
  }

  stop(): void {
    for (const socket of this.callers) socket.destroy()
    if (!this.server.listening) return
    this.server.close()
    rmSync(this.file, { force: true })
  }

  private admit(socket: Socket): void {
    this.callers.add(socket)
    socket.on("close", () => {
      this.callers.delete(socket)
      if (this.guest === socket) this.guest = undefined
    })
    this.tellStatus(socket)
    readLines<ToGateway>(socket, line => {
      if (!("attach" in line)) return this.take(socket, Buffer.from(String(line.message), "hex"))
      this.guest ??= socket
      if (this.guest !== socket) writeLine(socket, { busy: true })
    })
  }

  private take(socket: Socket, message: Buffer): void {
    if (socket !== this.guest) return
    const fits = message.length >= UsbAt.Body && message.length <= MAX_PIPE_MESSAGE_BYTES
    if (!fits || featureOf(message) !== this.wants || this.waiting.length >= MAX_WAITING_MESSAGES)
      return void socket.destroy()
    this.waiting.push(message)
    this.passOn()
  }

  private passOn(): void {
    while (this.waiting.length > 0 && this.gateway.send(this.waiting[0])) this.waiting.shift()
  }

  private tellStatus(socket: Socket): void {
    const { identity, present } = this.gateway
    writeLine(socket, { status: { port: this.port(), identity, present } })
  }
}
