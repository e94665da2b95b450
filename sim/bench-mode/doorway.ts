// Takes connections, and passes on those that begin with a sound Open record.

import { once } from "node:events"
import { type AddressInfo, createServer, type Socket } from "node:net"
import { OpenAt, RECORD_VERSION, RecordAt, RecordType } from "../../src/wire/records.js"
import { InputError } from "../../files/errors.js"
import type { BenchAddress } from "./address.js"

/** Connections that have yet to say who they are. When full, the oldest is closed. */
const MAX_STRANGERS = 32
const OPEN_PATIENCE_MS = 5000
/** A later version's Open may be longer, but a length beyond this is some other protocol. */
const MAX_OPEN_BYTES = 256
/** Finds a board that has lost power, whose connection nobody closed. */
const KEEP_ALIVE_MS = 5000

export interface DoorwayListener {
  /** `first` is all that the board has sent so far. */
  arrived(id: number, socket: Socket, first: Buffer): void
  refused(from: string, cause: string): void
}

export class Doorway {
  private readonly strangers = new Set<Socket>()
  private readonly server = createServer(
    { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS },
    socket => this.greet(socket),
  )

  constructor(private readonly listener: DoorwayListener) {}

  async listen({ host, port }: BenchAddress): Promise<BenchAddress> {
    try {
      await once(this.server.listen(port, host), "listening")
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      const cause =
        code === "EADDRINUSE"
          ? "another program has that port"
          : `it is not an address that this machine allows (${code})`
      throw new InputError(`cannot listen on ${host}:${port}: ${cause}`)
    }
    this.server.on("error", error => this.listener.refused("somewhere", error.message))
    return { host, port: (this.server.address() as AddressInfo).port }
  }

  close(): void {
    this.server.close()
    for (const socket of this.strangers) socket.destroy()
  }

  private greet(socket: Socket): void {
    const from = String(socket.remoteAddress)
    const refuse = (cause: string): void => {
      socket.destroy()
      this.listener.refused(from, cause)
    }
    const patience = setTimeout(() => refuse("it sent no Open record"), OPEN_PATIENCE_MS)
    const forget = (): void => {
      clearTimeout(patience)
      this.strangers.delete(socket)
    }
    let first = Buffer.alloc(0)
    const read = (bytes: Buffer): void => {
      first = Buffer.concat([first, bytes])
      if (first.length < OpenAt.End) return
      const size = RecordAt.Type + first.readUInt16LE(RecordAt.Length)
      if (first[RecordAt.Type] !== RecordType.Open || size < OpenAt.End || size > MAX_OPEN_BYTES)
        return refuse("it does not speak the radio socket's records")
      if (first[OpenAt.Version] !== RECORD_VERSION)
        return refuse(`its records are of version ${first[OpenAt.Version]}, not ${RECORD_VERSION}`)
      if (first.length < size) return
      forget()
      socket.off("data", read)
      this.listener.arrived(first.readUInt16LE(OpenAt.NodeId), socket, first)
    }
    // Every error ends in "close", which is all that matters here.
    socket.on("error", () => {})
    socket.on("data", read).on("close", forget)

    if (this.strangers.size === MAX_STRANGERS) {
      const [oldest] = this.strangers
      this.strangers.delete(oldest.destroy())
    }
    this.strangers.add(socket)
  }
}
