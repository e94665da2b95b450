// One node's whole stack, free of I/O: bytes and the time come in, and records and the next deadline go out.
// Both the board (device/) and the simulator's native engine drive this class.

import { Context, type Platform } from "./link/context.js"
import type { Link } from "./link/link.js"
import { type Deliver, Inbox } from "./messaging/inbox.js"
import { Outbox } from "./messaging/outbox.js"
import type { Protocol, Router } from "./routing/router.js"
import type { Stack } from "./routing/stack.js"
import { LeafPort, waitOf } from "./services/leaves/packets.js"
import type { Service } from "./services/service.js"
import { copyOf } from "./wire/bytes.js"
import { Note, Reason } from "./wire/events.js"
import { EVERYONE } from "./wire/frame.js"
import {
  answerTo,
  Flag,
  hasFlag,
  HopAt,
  idOf,
  Kind,
  originOf,
  PacketAt,
  portOf,
  PROBE_END,
  RELIABLE_ID,
} from "./wire/packets.js"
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
  WokeAt,
} from "./wire/records.js"
import type { Settings } from "./wire/settings.js"

/** How long a driver waits before it opens a closed socket again. */
export const RECONNECT_MS = 250
/** Received records that the radio may send ahead, and so the most that a burst can take of the heap. */
const CREDITS = 8
/** The VM's timers count milliseconds in 32 bits, and a fiber asleep as they wrap never wakes. */
export const MAX_UPTIME_MS = 4_294_967_296 - 3_600_000
/** A service that holds what a restart would lose may put it off by this long. */
const RESTART_GRACE_MS = 1_800_000
/** A node that sleeps restarts this much sooner, since one sleep must not take its clock past 32 bits. */
const SLEEPER_MARGIN_MS = 2 * 86_400_000
/** A sleeping chip's clock is an RC oscillator, which may be out by this share. */
const SLEEP_DRIFT = 1 / 16
const RETRY_MS = 10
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

/** @sole */
export class MeshNode implements RecordReader, Stack {
  readonly context: Context
  /** These exist from the radio's first Ready record on. */
  router!: Router
  outbox!: Outbox
  inbox!: Inbox
  /** Frames that the radio heard and had no room for. */
  radioDrops = 0
  /** Set when the board must be restarted. Every message has been settled by then. */
  mustRestart = false
  readonly services: Service[] = []
  private stream = new RecordStream()
  private link!: Link
  private creditsOwed = 0
  private readonly credit = newRecord(RecordType.Credit, CreditAt.End)
  private restartAt = MAX_UPTIME_MS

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

  /** Whether a restart now would lose a message. */
  isHolding(): boolean {
    for (const service of this.services) if (service.isHolding?.()) return true
    return !this.outbox.isIdle() || !this.router.link.isIdle()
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
    if (this.router) this.link.transmitter.radioChanged(false)
  }

  /** Sets the stack's clock from the runtime's. Call it before anything that reads or sends. */
  setClock(uptimeMs: number): void {
    this.context.now = uptimeMs + this.context.hiddenMs
  }

  /** Takes bytes from the socket; call `poll` next. False if they made no sense, and it must be opened again. */
  input(chunk: Buffer, uptimeMs: number): boolean {
    this.setClock(uptimeMs)
    return this.stream.push(chunk, this)
  }

  /** Does all that is due. Returns the uptime at which to call again. */
  poll(uptimeMs: number): number {
    const context = this.context
    if (!this.router) return Infinity
    context.now = uptimeMs + context.hiddenMs
    if (context.wakeAt <= context.now) this.tick()
    const linkAt = this.link.transmitter.flush()
    if (this.creditsOwed >= CREDITS >> 1) this.sendCredit()
    return (linkAt < context.wakeAt ? linkAt : context.wakeAt) - context.hiddenMs
  }

  record(record: Buffer): void {
    const type = record[RecordAt.Type]
    if (type === RecordType.Received && this.router) {
      this.creditsOwed += 1
      this.link.receive(record)
    } else if (type === RecordType.Sent && this.router && record.length >= SentAt.Extended) {
      const tookMs = record.getAt(SentAt.Took, "u16")
      this.link.transmitter.reported(
        record[SentAt.Tag],
        record[SentAt.Outcome],
        tookMs,
        record.getAt(SentAt.Held, "u16"),
      )
    } else if (type === RecordType.Ready) {
      this.ready(record)
    } else if (this.router) {
      this.otherRecord(record, type, record.length)
    }
  }

  arrived(packet: Buffer, from: number, neighbour: number): void {
    const kind = packet[HopAt.Kind]
    const signal = this.listener.signal
    if (kind <= Kind.Flood) {
      if (!(hasFlag(packet, Flag.Report) && this.collect(packet))) this.inbox.receive(packet, neighbour)
    } else if (kind === Kind.Service) {
      if (portOf(packet) === LeafPort.Word) this.outbox.postpone(originOf(packet), waitOf(packet))
      for (const service of this.services) service.onPacket(packet, from, neighbour)
    } else if (kind === Kind.Receipt) {
      // Messages that ask for a receipt have reliable ids, and reports never do.
      if (idOf(packet) >= RELIABLE_ID) this.outbox.onReceipt(packet)
      else for (const service of this.services) service.declined?.(originOf(packet))
    } else if (kind === Kind.Probe && !(packet[PacketAt.Flags] & Flag.Returning)) {
      const answer = answerTo(packet, Kind.Probe, PROBE_END)
      answer.blitAt(PacketAt.End, packet, PacketAt.End, PROBE_END - PacketAt.End)
      this.router.sendBack(answer)
    } else if (signal && kind <= Kind.Probe) {
      signal(packet, from, this.link.neighbours.rssi(neighbour))
    }
  }

  flooded(request: Buffer): void {
    for (const service of this.services) service.flooded?.(request)
  }

  /** Whether some service needs the radio, so that a leaf must not sleep. */
  isBusy(): boolean {
    for (const service of this.services) if (service.isBusy?.()) return true
    return false
  }

  /** Whether some service has taken the report. */
  collect(report: Buffer): boolean {
    for (const service of this.services) if (service.collect?.(report)) return true
    return false
  }

  private tick(): void {
    this.context.wakeAt = Infinity
    if (this.context.due(this.restartAt) || this.link.transmitter.counter > MAX_FRAME_COUNTER) this.windDown()
    for (const service of this.services) service.tick()
    this.outbox.tick()
    this.inbox.tick()
    this.router.tick()
  }

  private windDown(): void {
    const context = this.context
    this.restartAt = Math.min(this.restartAt, context.now)
    for (const service of this.services)
      if (service.isHolding?.() && !context.due(this.restartAt + RESTART_GRACE_MS)) return
    this.outbox.fail(EVERYONE, Reason.Restarting)
    this.mustRestart = true
  }

  private sendCredit(): void {
    this.credit[CreditAt.Count] = this.creditsOwed
    if (this.context.platform.write(this.credit)) this.creditsOwed = 0
    else this.context.after(RETRY_MS)
  }

  private otherRecord(record: Buffer, type: number, size: number): void {
    const context = this.context
    if (type === RecordType.Sent) {
      if (size >= SentAt.End)
        this.link.transmitter.reportedUntimed(record[SentAt.Tag], record[SentAt.Outcome])
    } else if (type === RecordType.Status) {
      if (size >= StatusAt.End) this.radioDrops = record.getAt(StatusAt.Dropped, "u32")
    } else if (type === RecordType.Offer && size >= OfferAt.Payload && record[OfferAt.Reliable] <= 1) {
      if (context.observed & ReadyFlag.Observed) this.offered(record)
    } else {
      if (type === RecordType.Woke && size >= WokeAt.End) this.woke(record)
      for (const service of this.services) service.record(record)
    }
  }

  /** The simulator plays the program. A message that finds no room is not copied, since it may be long. */
  private offered(offer: Buffer): void {
    const to = offer.getAt(OfferAt.To, "u16")
    const size = offer.length - OfferAt.Payload
    const reliable = offer[OfferAt.Reliable] > 0
    const refusal = size > MIN_PAYLOAD ? this.outbox.makeRoom(to, size, reliable) : 0
    if (refusal) this.context.note(Note.Refused, to, refusal, size)
    else this.outbox.send(to, copyOf(offer, OfferAt.Payload, size), reliable, null)
  }

  private woke(record: Buffer): void {
    const context = this.context
    const hiddenMs = record.getAt(WokeAt.Hidden, "u32")
    context.sleptMs += record.getAt(WokeAt.Slept, "u32")
    context.driftMs = context.sleptMs * SLEEP_DRIFT
    context.hiddenMs += hiddenMs
    context.now += hiddenMs
    this.restartAt = Math.min(this.restartAt, MAX_UPTIME_MS - SLEEPER_MARGIN_MS)
  }

  private ready(record: Buffer): void {
    const context = this.context
    if (record.length < ReadyAt.End) return
    if (record[ReadyAt.Version] !== RECORD_VERSION || record.getAt(ReadyAt.MaxPayload, "u16") < MIN_PAYLOAD)
      return
    context.observed = record[ReadyAt.Flags]
    context.capabilities = record.length < ReadyAt.Extended ? 0 : record.getAt(ReadyAt.Capabilities, "u16")
    if (!this.router) {
      context.startedAt = context.after(0)
      this.router = this.protocol(context, record)
      this.router.stack = this
      this.link = this.router.link
      this.outbox = new Outbox(context, this.router)
      this.inbox = new Inbox(context, this.router, this.outbox.floods, this.listener.deliver)
      this.router.started()
    }
    this.link.radioReady()
  }
}
