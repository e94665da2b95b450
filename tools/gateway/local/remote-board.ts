import { existsSync, readdirSync, realpathSync } from "node:fs"
import { connect, type Socket } from "node:net"
import { join } from "node:path"
import { InputError, RunError } from "../../../files/errors.js"
import type { BoardIdentity, BoardLink, BoardListener } from "../../usb/board.js"
import {
  addressOf,
  type BoardStatus,
  checkSocketFolder,
  type FromGateway,
  readLines,
  socketFolder,
  writeLine,
} from "./socket.js"

/** A gateway that has been suspended takes the call and says nothing. */
const ANSWER_MS = 3000

/** The board of the running gateway that has this port or, with none named, of the only one. */
export async function findRemoteBoard(port?: string): Promise<BoardLink | undefined> {
  const folder = socketFolder()
  if (!existsSync(folder)) return undefined
  checkSocketFolder()
  const files = readdirSync(folder).map(name => join(folder, name))
  const answers = await Promise.all(files.map(async file => ({ file, status: await statusOf(file) })))
  const found = answers.filter(({ status }) => status && (!port || status.port === followed(port)))
  if (found.length > 1) {
    const ports = found.map(({ status }) => status!.port ?? "no port yet").join(", ")
    throw new InputError(`several gateways are running (${ports}): choose one with --port`)
  }
  return found[0] && new RemoteBoard(found[0].file)
}

/** One name for a port, such as /dev/ttyACM0 for its link in /dev/serial/by-id. */
export function followed(port: string): string {
  return existsSync(port) ? realpathSync(port) : port
}

/** Undefined for a file that a killed gateway left. */
async function statusOf(file: string): Promise<BoardStatus | undefined> {
  const socket = connect(addressOf(file)).setTimeout(ANSWER_MS, () => socket.destroy())
  const status = await new Promise<BoardStatus | undefined>(resolve => {
    socket.on("close", () => resolve(undefined))
    readLines<{ status: BoardStatus }>(socket, line => resolve(line.status))
  })
  socket.destroy()
  return status
}

class RemoteBoard implements BoardLink {
  identity?: BoardIdentity
  present = false
  private socket?: Socket

  constructor(private readonly file: string) {}

  now(): number {
    return Date.now()
  }

  send(message: Buffer): boolean {
    if (!this.identity || !this.socket || this.socket.writableNeedDrain) return false
    writeLine(this.socket, { message: message.toString("hex") })
    return true
  }

  async run(listener: BoardListener, stop: AbortSignal): Promise<void> {
    if (stop.aborted) return
    const socket = (this.socket = connect(addressOf(this.file)))
    try {
      await new Promise<void>((resolve, reject) => {
        stop.addEventListener("abort", () => resolve())
        socket.on("close", () => reject(new RunError("the gateway that had the board has stopped")))
        readLines<FromGateway>(socket, line => {
          try {
            if (!stop.aborted && socket.writable) this.handle(line, listener)
          } catch (error) {
            socket.destroy()
            reject(error)
          }
        })
        writeLine(socket, { attach: true })
      })
    } finally {
      socket.destroySoon()
    }
  }

  private handle(line: FromGateway, listener: BoardListener): void {
    if ("busy" in line) throw new RunError("another mpmesh update is using the running gateway")
    if ("message" in line) return listener.message(Buffer.from(line.message, "hex"), line.timeMs)
    const { identity, present } = line.status
    const restarted = identity && identity.session !== this.identity?.session
    this.identity = identity
    this.present = present
    if (restarted) listener.started(identity)
    listener.tick()
  }
}
