import * as ds from "@devicescript/core"
import { Server, startServer } from "@devicescript/server"
import type { Mesh } from "../../device/mesh.js"
import { DEFAULT_CHANNEL } from "../../wire/settings.js"
import { HelloAt, newUsbMessage, OverflowAt, type ProgramKind, UsbAt, UsbType } from "./messages.js"
import { Pipe } from "./pipe.js"

/** What may wait for the host, out of a heap of 64 KiB. */
const QUEUE_BYTES = 6144
/** An unacknowledged piece is repeated this often; otherwise the packet only shows that the board is there. */
const REPEAT_MS = 100
const IDLE_MS = 500
const ABSENT_AFTER_MS = 3000
/** Reports of an overflow must not crowd out what overflowed. */
const OVERFLOW_REPORT_MS = 2000

// What `Server._send` calls. DeviceScript has no `super.method()`.
type Runtime = typeof ds & { _serverSend(serviceIndex: number, packet: ds.Packet): Promise<void> }

export interface HostListener {
  /** A host has connected for the first time, or in place of another. */
  connected(): void
  received(message: Buffer): void
}

/** The board's end of the conversation with `mpmesh`: a Jacdac Serial service whose bytes are a `Pipe`. */
export class Host extends Server {
  private readonly pipe: Pipe
  private heardAt = -ABSENT_AFTER_MS
  private lost = 0
  private hasNews = false
  private speaker: ds.Fiber

  constructor(mesh: Mesh, program: ProgramKind, listener: HostListener) {
    super(ds.Serial.spec)
    // Not `|| 1`: the VM takes every number that is no 32-bit signed integer for false.
    const session = (mesh.driver.node.context.platform.randomBytes(4).getAt(0, "i32") & 0x7fffffff) | 1
    const self = this
    this.pipe = new Pipe(session, QUEUE_BYTES, {
      peerStarted: () => {
        const hello = newUsbMessage(UsbType.Hello, HelloAt.End)
        hello[HelloAt.Program] = program
        hello.setAt(HelloAt.Node, "u16", mesh.id)
        hello[HelloAt.Channel] = mesh.settings.channel ?? DEFAULT_CHANNEL
        self.pipe.greet(hello)
        listener.connected()
      },
      received: message => listener.received(message),
    })
    startServer(this)
    const speak = async (): Promise<void> => await self.speak()
    speak.start()
  }

  isPresent(): boolean {
    return ds.millis() - this.heardAt < ABSENT_AFTER_MS
  }

  hasRoom(bytes: number): boolean {
    return this.pipe.hasRoom(bytes)
  }

  /** Queues a message for the host. If there is no room it is lost, and the host is told so later. */
  tell(message: Buffer): void {
    message.setAt(UsbAt.Clock, "u32", ds.millis() >>> 0)
    const wasIdle = this.pipe.isIdle()
    if (!this.pipe.send(message)) this.lost++
    else if (wasIdle) this.wake()
  }

  countLost(count: number): void {
    this.lost += count
  }

  /** The Serial service's command: a packet from the host. */
  send(packet: Buffer): Buffer {
    this.heardAt = ds.millis()
    if (this.pipe.handle(packet)) this.wake()
    return Buffer.alloc(0)
  }

  /** The server library echoes what `send` returns, which would use up half of the 50 packets a second. */
  override async _send(packet: ds.Packet): Promise<void> {
    if (packet.payload.length > 0) await (ds as Runtime)._serverSend(this.serviceIndex, packet)
  }

  private wake(): void {
    this.hasNews = true
    if (this.speaker?.suspended) this.speaker.resume(null)
  }

  private async speak(): Promise<void> {
    const { pipe } = this
    const received = ds.Serial.spec.lookup("received")
    this.speaker = ds.Fiber.self()
    for (let reportAt = 0; ;) {
      if (this.lost > 0 && ds.millis() >= reportAt && this.isPresent() && pipe.hasRoom(OverflowAt.End)) {
        reportAt = ds.millis() + OVERFLOW_REPORT_MS
        const overflow = newUsbMessage(UsbType.Overflow, OverflowAt.End)
        overflow.setAt(OverflowAt.Count, "u32", this.lost)
        this.lost = 0
        pipe.send(overflow)
      }
      this.hasNews = false
      await this._send(received.encode(pipe.packet(ds.millis())))
      if (!this.hasNews) await ds.suspend(pipe.isIdle() || !this.isPresent() ? IDLE_MS : REPEAT_MS)
    }
  }
}
