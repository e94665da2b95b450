// One node's whole stack, free of I/O: bytes and the time come in, and records and the next deadline go out.
// Both the board (device/) and the simulator's native engine drive this class.

import { Context, type Platform } from "./link/context.js"
import { NeighbourAt } from "./link/neighbours.js"
import { type Deliver, Inbox } from "./messaging/inbox.js"
import { Outbox } from "./messaging/outbox.js"
import type { Protocol, Receiver, Router } from "./routing/router.js"
import type { Service } from "./services/service.js"
import { copyOf } from "./wire/bytes.js"
import { Note, Reason } from "./wire/events.js"
import { answerTo, Flag, HopAt, Kind, PacketAt, PROBE_END } from "./wire/packets.js"
import { type RecordReader, RecordStream } from "./wire/record-stream.js"
import {
  CreditAt,
  newRecord,
  OfferAt,
  OpenAt,
  OpenFlag,
  ReadyAt,
  ReadyFlag,
  RECORD_VERSION,
  RecordAt,
  RecordType,
  SentAt,
  StatusAt,
} from "./wire/records.js"
import type { Settings } from "./wire/settings.js"

/** How long a driver waits before it opens a closed socket again. */
export const RECONNECT_MS = 250
/** Received records that the radio may send ahead, and so the most that a burst can take of the heap. */
const CREDITS = 8
/** The VM's timers count milliseconds in 32 bits, and a fiber asleep as they wrap never wakes. */
export const MAX_UPTIME_MS = 4_294_967_296 - 3_600_000
/** Keeps the frame counter, with the ticks that the guard adds, clear of wrapping, and so nonces from repeating. */
const MAX_FRAME_COUNTER = 0x60000000
/** ESP-NOW's. The sizes of greetings and parts count on it. */
const MIN_PAYLOAD = 250

/** The application's side of a node. */
export interface NodeListener {
  deliver: Deliver
  /** Takes Beacon packets, and Probes that have come back. */
  signal: ((packet: Buffer, from: number, rssi: number) => void) | null
}

export class MeshNode implements RecordReader, Receiver {
  readonly context: Context
  /** These three exist from the radio's first Ready record on. */
  router!: Router
  outbox!: Outbox
  private inbox!: Inbox
  /** Frames that the radio heard and had no room for. */
  radioDrops = 0
  /** Set when the board must be restarted. Every message has been settled by then. */
  mustRestart = false
  private readonly services: Service[] = []
  private stream = new RecordStream()
  private creditsOwed = 0

  /** `platform.randomBytes` must be unpredictable by now, which on an ESP32 means that the radio is on. */
  constructor(
    settings: Settings,
    platform: Platform,
    private readonly protocol: Protocol,
    private readonly listener: NodeListener,
  ) {
    this.context = new Context(settings, platform)
  }

  /** Call `poll` next. The radio must have been ready. */
  attach(service: Service): void {
    this.services.push(service)
    this.context.after(0)
  }

  /** The radio socket has opened, for the first time or again. */
  opened(): void {
    const { settings, platform, unreported } = this.context
    const open = newRecord(RecordType.Open, OpenAt.End)
    open[OpenAt.Version] = RECORD_VERSION
    open[OpenAt.Credits] = CREDITS
    open[OpenAt.TxPower] = Math.round(4 * (settings.txPowerDbm ?? 0))
    open[OpenAt.Flags] = settings.longRange ? OpenFlag.LongRange : 0
    open.setAt(OpenAt.NodeId, "u16", settings.id)
    this.stream = new RecordStream()
    platform.write(open)
    while (unreported.length > 0) platform.write(unreported.shift() as Buffer)
  }

  /** Keep calling `poll`: messages must still time out. */
  closed(): void {
    this.creditsOwed = 0
    this.context.note(Note.RadioFault, 0)
    if (this.router) this.router.link.transmitter.radioChanged(false)
  }

  /** Takes bytes from the socket; call `poll` next. False if they made no sense, and it must be opened again. */
  input(chunk: Buffer, now: number): boolean {
    this.context.now = now
    return this.stream.push(chunk, this)
  }

  /** Does all that is due. Returns the time at which to call again. */
  poll(now: number): number {
    const { context, router } = this
    if (!router) return Infinity
    const transmitter = router.link.transmitter
    context.now = now
    if (this.creditsOwed >= CREDITS >> 1) {
      const credit = newRecord(RecordType.Credit, CreditAt.End)
      credit[CreditAt.Count] = this.creditsOwed
      if (context.platform.write(credit)) this.creditsOwed = 0
      else context.after(10)
    }
    if (context.wakeAt <= now) {
      context.wakeAt = Infinity
      if (context.due(MAX_UPTIME_MS) || transmitter.counter > MAX_FRAME_COUNTER) {
        this.outbox.abandon(Reason.Restarting)
        this.mustRestart = true
      }
      if (this.creditsOwed >= CREDITS >> 1) context.after(10)
      for (const service of this.services) service.tick()
      this.outbox.tick()
      this.inbox.tick()
      router.tick()
    }
    const linkAt = transmitter.flush()
    return linkAt < context.wakeAt ? linkAt : context.wakeAt
  }

  record(record: Buffer): void {
    const type = record[RecordAt.Type]
    const size = record.length
    const router = this.router
    if (type === RecordType.Ready) {
      if (size >= ReadyAt.End) this.ready(record)
    } else if (!router) {
      return
    } else if (type === RecordType.Received) {
      this.creditsOwed++
      router.link.receive(record)
    } else if (type === RecordType.Sent && size >= SentAt.End) {
      router.link.transmitter.reported(record[SentAt.Tag], record[SentAt.Outcome])
    } else if (type === RecordType.Status && size >= StatusAt.End) {
      this.radioDrops = record.getAt(StatusAt.Dropped, "u32")
    } else if (
      type === RecordType.Offer &&
      size >= OfferAt.Payload &&
      record[OfferAt.Reliable] <= 1 &&
      this.context.observed & ReadyFlag.Observed
    ) {
      const payload = copyOf(record, OfferAt.Payload, size - OfferAt.Payload)
      this.outbox.send(record.getAt(OfferAt.To, "u16"), payload, record[OfferAt.Reliable] > 0, null)
    } else {
      router.input?.(record)
      for (const service of this.services) service.record(record)
    }
  }

  arrived(packet: Buffer, from: number, neighbour: number): void {
    const kind = packet[HopAt.Kind]
    const signal = this.listener.signal
    if (kind <= Kind.Flood) {
      this.inbox.receive(packet)
    } else if (kind === Kind.Service) {
      for (const service of this.services) service.receive(packet, from, neighbour)
    } else if (kind === Kind.Receipt) {
      this.outbox.onReceipt(packet)
    } else if (kind === Kind.Probe && !(packet[PacketAt.Flags] & Flag.Returning)) {
      const answer = answerTo(packet, Kind.Probe, PROBE_END)
      answer.blitAt(PacketAt.End, packet, PacketAt.End, PROBE_END - PacketAt.End)
      this.router.sendBack(answer)
    } else if (signal && kind <= Kind.Probe) {
      signal(packet, from, this.router.link.neighbours.rows.getAt(neighbour + NeighbourAt.Rssi, "i16"))
    }
  }

  private ready(record: Buffer): void {
    const context = this.context
    if (record[ReadyAt.Version] !== RECORD_VERSION || record.getAt(ReadyAt.MaxPayload, "u16") < MIN_PAYLOAD)
      return
    context.observed = record[ReadyAt.Flags]
    context.capabilities = record.length < ReadyAt.Extended ? 0 : record.getAt(ReadyAt.Capabilities, "u16")
    if (!this.router) {
      context.startedAt = context.after(0)
      this.router = this.protocol(context, record)
      this.router.receiver = this
      this.outbox = new Outbox(context, this.router)
      this.inbox = new Inbox(context, this.router, this.listener.deliver)
    }
    this.router.link.transmitter.radioChanged(true)
  }
}
