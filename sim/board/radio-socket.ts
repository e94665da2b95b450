// The simulator's end of a node's radio socket: what the bridge in boards/espnow/ is on a real board.

import "./engine/buffer-methods.js"
import { type RecordReader, RecordStream } from "../../src/wire/record-stream.js"
import {
  CreditAt,
  EventAt,
  MAC_BYTES,
  newRecord,
  OpenAt,
  ReadyAt,
  RECORD_VERSION,
  ReceivedAt,
  RecordAt,
  RecordType,
  RSSI_PER_DB,
  SendAt,
  SendOutcome,
  SentAt,
  StatusAt,
} from "../../src/wire/records.js"
import type { Firmware } from "./engine/firmware.js"
import { type Air, ALL_STATIONS, type Station, type StationListener } from "../radio/air.js"
import type { RadioProfile } from "../radio/profile.js"
import type { RadioFault } from "../scenario/types.js"
import { type Scheduler, Timer, US_PER_S } from "../scheduler.js"

/** Frames that wait for the node's credit. Further ones are dropped and counted. */
const MAX_UNREAD = 16
const STATUS_GAP_US = US_PER_S

/** A locally administered address that ends in the station's id. */
export function macOf(id: number): Buffer {
  return id === ALL_STATIONS ? Buffer.alloc(MAC_BYTES, 0xff) : Buffer.from([2, 0, 0, 0, id >> 8, id & 0xff])
}

export interface RadioSocketOptions {
  id: number
  scheduler: Scheduler
  air: Air
  profile: RadioProfile
  channel: number
  /** `ReadyFlag`s. */
  flags: number
  peer: Pick<Firmware, "socketOpened" | "socketData" | "socketClosed">
  /** Takes each Event record. */
  onEvent(record: Buffer): void
  /** The node has been sent Ready. */
  onReady(): void
}

export class RadioSocket implements StationListener, RecordReader {
  /** Whether the node has been sent Ready since the socket last opened. */
  ready = false
  /** The socket does not open before this time. */
  availableAt = -Infinity
  private readonly station: Station
  private connected = false
  private stream = new RecordStream()
  private fault?: RadioFault["fault"]
  private faultEndsAt = -Infinity
  private credits = 0
  private readonly unread: Buffer[] = []
  private dropped = 0
  private droppedReported = 0
  private statusAt = -Infinity
  /** The tag of the frame that the station holds, or -1. */
  private tag = -1
  /** Records on their way to the node, and when each arrives. */
  private readonly outbound: Buffer[] = []
  private readonly outboundAt: number[] = []
  private readonly delivery = new Timer(() => this.deliver())
  private readonly closing = new Timer(() => this.options.peer.socketClosed())
  private readonly opening = new Timer(() => {
    this.connected = true
    this.options.peer.socketOpened()
  })

  constructor(private readonly options: RadioSocketOptions) {
    this.station = options.air.attach(options.id, this)
  }

  open(): void {
    this.close()
    this.options.scheduler.set(this.opening, this.availableAt)
  }

  write(bytes: Buffer): boolean {
    if (!this.connected) return false
    if (!this.stream.push(bytes, this)) this.hangUp()
    return true
  }

  close(): void {
    if (this.ready) this.station.power(false)
    this.connected = this.ready = false
    this.stream = new RecordStream()
    this.unread.length = this.outbound.length = this.outboundAt.length = 0
    this.dropped = this.droppedReported = 0
    this.tag = -1
    for (const timer of [this.delivery, this.opening, this.closing]) this.options.scheduler.cancel(timer)
  }

  /** Sends the node a record after `delayUs`, and after all that are already on their way. */
  send(record: Buffer, delayUs = 0): void {
    const scheduler = this.options.scheduler
    this.outbound.push(record)
    this.outboundAt.push(scheduler.now + delayUs)
    if (!this.delivery.pending) scheduler.set(this.delivery, this.outboundAt[0])
  }

  fail(fault: RadioFault["fault"], durationUs: number): void {
    this.fault = fault
    this.faultEndsAt = this.options.scheduler.now + durationUs
    if (fault !== "close") return
    this.availableAt = this.faultEndsAt
    if (this.connected) this.hangUp()
  }

  record(record: Buffer): void {
    if (!this.connected) return
    const type = record[RecordAt.Type]
    if (type === RecordType.Open) {
      if (this.ready || record.length < OpenAt.End || record[OpenAt.Version] !== RECORD_VERSION) this.hangUp()
      else this.start(record)
    } else if (type === RecordType.Send) {
      if (!this.ready || record.length < SendAt.Payload) this.hangUp()
      else this.transmit(record)
    } else if (type === RecordType.Credit) {
      if (!this.ready || record.length < CreditAt.End) return this.hangUp()
      this.credits += record[CreditAt.Count]
      this.release()
    } else if (type === RecordType.Event && this.ready && record.length >= EventAt.Bytes) {
      this.options.onEvent(record)
    }
  }

  received(from: number, payload: Uint8Array, rssiDbm: number): void {
    if (this.unread.length === MAX_UNREAD) {
      this.dropped++
      return this.release()
    }
    const record = newRecord(RecordType.Received, ReceivedAt.Payload + payload.length)
    record.setAt(ReceivedAt.Mac, "u32", 2)
    record[ReceivedAt.Mac + 4] = from >> 8
    record[ReceivedAt.Mac + 5] = from & 0xff
    record.setAt(ReceivedAt.Rssi, "i16", Math.round(rssiDbm * RSSI_PER_DB))
    record.set(payload, ReceivedAt.Payload)
    this.unread.push(record)
    this.release()
  }

  sent(outcome: SendOutcome): void {
    this.report(this.tag, outcome)
    this.tag = -1
  }

  private start(open: Buffer): void {
    const { id, profile, channel, flags } = this.options
    const ready = newRecord(RecordType.Ready, ReadyAt.End)
    ready[ReadyAt.Version] = RECORD_VERSION
    ready[ReadyAt.Flags] = flags
    ready[ReadyAt.Channel] = channel
    ready.setAt(ReadyAt.MaxPayload, "u16", profile.maxPayload)
    macOf(id).copy(ready, ReadyAt.Mac)
    this.send(ready)
    this.ready = true
    this.credits = open[OpenAt.Credits]
    this.station.power(true)
    this.options.onReady()
  }

  private transmit(record: Buffer): void {
    const tag = record[SendAt.Tag]
    const size = record.length - SendAt.Payload
    if (this.tag >= 0 || size === 0 || size > this.options.profile.maxPayload || this.suffers("refuse")) {
      return this.report(tag, SendOutcome.Refused)
    }
    this.tag = tag
    this.station.send(record.readUInt16BE(SendAt.Mac + 4), record.subarray(SendAt.Payload))
  }

  private report(tag: number, outcome: SendOutcome): void {
    if (this.suffers("silent")) return
    const sent = newRecord(RecordType.Sent, SentAt.End)
    sent[SentAt.Tag] = tag
    sent[SentAt.Outcome] = outcome
    this.send(sent)
  }

  private release(): void {
    const { profile, scheduler } = this.options
    for (; this.credits > 0 && this.unread.length > 0; this.credits--) {
      this.send(this.unread.shift() as Buffer, profile.processingDelayUs)
    }
    if (this.dropped === this.droppedReported || scheduler.now < this.statusAt) return
    const status = newRecord(RecordType.Status, StatusAt.End)
    status.setAt(StatusAt.Dropped, "u32", (this.droppedReported = this.dropped))
    this.statusAt = scheduler.now + STATUS_GAP_US
    this.send(status)
  }

  private deliver(): void {
    const record = this.outbound.shift() as Buffer
    this.outboundAt.shift()
    if (this.outbound.length > 0) this.options.scheduler.set(this.delivery, this.outboundAt[0])
    this.options.peer.socketData(record)
  }

  private hangUp(): void {
    this.close()
    this.options.scheduler.set(this.closing, -Infinity)
  }

  private suffers(fault: RadioFault["fault"]): boolean {
    return this.fault === fault && this.options.scheduler.now < this.faultEndsAt
  }
}
