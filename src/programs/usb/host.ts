import * as ds from "@devicescript/core"
import { Server, startServer } from "@devicescript/server"
import type { Mesh } from "../../device/mesh.js"
import { DEFAULT_CHANNEL } from "../../wire/settings.js"
import {
  Feature,
  featureOf,
  WelcomeAt,
  HelloAt,
  newUsbMessage,
  OverflowAt,
  type ProgramKind,
  UsbAt,
  UsbType,
} from "./messages.js"
import { Pipe } from "./pipe.js"

/** What may wait for the host, out of a heap of 64 KiB. */
const QUEUE_BYTES = 6144
/** An unacknowledged piece is repeated this often; otherwise the packet only shows that the board is there. */
const REPEAT_MS = 100
const IDLE_MS = 500
const ABSENT_AFTER_MS = 3000
/** Reports of an overflow must not crowd out what overflowed. */
const OVERFLOW_REPORT_MS = 2000
/** What comes unasked leaves this much of the queue free, so that answers to the host always fit. */
const ANSWERS_BYTES = 512

// What `Server._send` calls. DeviceScript has no `super.method()`.
type Runtime = typeof ds & { _serverSend(serviceIndex: number, packet: ds.Packet): Promise<void> }

export interface HostListener {
  /** A host has connected for the first time, or in place of another, and what it wants is known. */
  connected?(): void
  /** Takes each message from the host whose type is in the range of the listener's feature. */
  received?(message: Buffer): void
  /**
   * The host has dealt with this message, of whatever feature: a reading is on its disk. But a host takes and
   * ignores what it does not want.
   */
  taken?(message: Buffer, rest?: Buffer[]): void
}

/** The board's end of the conversation with `mpmesh`: a Jacdac Serial service whose bytes are a `Pipe`. */
export class Host extends Server {
  private readonly pipe: Pipe
  private readonly listeners: HostListener[] = []
  /** The feature of each listener. */
  private readonly features: Feature[] = []
  private wanted: number = Feature.Messages
  /** From a new host's first packet until it has answered the Hello. */
  private greeting = false
  private heardAt = -ABSENT_AFTER_MS
  private lost = 0
  private hasNews = false
  private speaker: ds.Fiber

  constructor(mesh: Mesh, program: ProgramKind, listener?: HostListener) {
    super(ds.Serial.spec)
    // Not `|| 1`: the VM takes every number that is no 32-bit signed integer for false.
    const session = (mesh.driver.node.context.platform.randomBytes(4).getAt(0, "i32") & 0x7fffffff) | 1
    const self = this
    this.pipe = new Pipe(session, QUEUE_BYTES, {
      peerStarted: () => self.greet(mesh, program),
      received: message => self.received(message),
      taken: (message, rest) => self.taken(message, rest),
    })
    if (listener) this.offer(Feature.Messages, listener)
    startServer(this)
    const speak = async (): Promise<void> => await self.speak()
    speak.start()
  }

  /** Call before the program first yields, so that the first Hello names the feature. */
  offer(feature: Feature, listener: HostListener): void {
    this.features.push(feature)
    this.listeners.push(listener)
  }

  /** Whether the latest host knows what to do with this feature's messages. It may have gone since. */
  wants(feature: Feature): boolean {
    return (this.wanted & feature) !== 0
  }

  isPresent(): boolean {
    return ds.millis() - this.heardAt < ABSENT_AFTER_MS
  }

  hasRoom(bytes: number): boolean {
    return this.pipe.hasRoom(bytes)
  }

  /** Whether there is room for something that the host did not ask for, such as a reading. */
  canSpare(bytes: number): boolean {
    return this.pipe.hasRoom(bytes + ANSWERS_BYTES)
  }

  /** Queues a message for the host, as `Pipe.send` does. If there is no room it is lost, and the host is told so later. */
  tell(message: Buffer, rest?: Buffer[]): void {
    message.setAt(UsbAt.Clock, "u32", ds.millis() >>> 0)
    this.tellAgain(message, rest)
  }

  /** As `tell`, for a message that is to keep its first time. */
  tellAgain(message: Buffer, rest?: Buffer[]): void {
    const wasIdle = this.pipe.isIdle()
    if (!this.pipe.send(message, rest)) this.lost++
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

  private greet(mesh: Mesh, program: ProgramKind): void {
    const hello = newUsbMessage(UsbType.Hello, HelloAt.Extended)
    let offers = 0
    for (const feature of this.features) offers |= feature
    hello[HelloAt.Program] = program
    hello.setAt(HelloAt.Node, "u16", mesh.id)
    hello[HelloAt.Channel] = mesh.settings.channel ?? DEFAULT_CHANNEL
    hello.setAt(HelloAt.Offers, "u16", offers)
    this.pipe.greet(hello)
    this.wanted = Feature.Messages
    this.greeting = true
  }

  private received(message: Buffer): void {
    if (message[UsbAt.Type] === UsbType.Welcome && message.length >= WelcomeAt.End)
      this.wanted = message.getAt(WelcomeAt.Wants, "u16")
    this.endGreeting()
    for (let i = 0; i < this.listeners.length; i++)
      if (this.features[i] === featureOf(message)) this.listeners[i].received?.(message)
  }

  private taken(message: Buffer, rest?: Buffer[]): void {
    this.endGreeting()
    for (const listener of this.listeners) listener.taken?.(message, rest)
  }

  /** A host of the first release takes the Hello, and sends no Welcome. */
  private endGreeting(): void {
    if (!this.greeting) return
    this.greeting = false
    for (const listener of this.listeners) listener.connected?.()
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
      const mayReport = this.lost > 0 && this.isPresent() && this.wants(Feature.Messages)
      if (mayReport && ds.millis() >= reportAt && pipe.hasRoom(OverflowAt.End)) {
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
