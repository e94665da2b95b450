// The simulator's end of a node's radio socket: what the bridge in boards/espnow/ is on a real board.

import "./engine/buffer-methods.js"
import { type RecordReader, RecordStream } from "../../src/wire/record-stream.js"
import {
  Capability,
  CreditAt,
  EventAt,
  FilterAt,
  HoldAt,
  MAC_BYTES,
  newRecord,
  OpenAt,
  ReadyAt,
  RECORD_VERSION,
  RecordAt,
  RecordType,
  SendAt,
  SendOutcome,
  SleepAt,
} from "../../src/wire/records.js"
import { type Air, ALL_STATIONS, type StationListener } from "../radio/air.js"
import type { RadioProfile } from "../radio/profile.js"
import type { RadioFault } from "../scenario/types.js"
import { type Scheduler, Timer, US_PER_MS } from "../scheduler.js"
import { Filter } from "./bridge/filter.js"
import { Sleep } from "./bridge/sleep.js"
import { Transmitter } from "./bridge/transmitter.js"
import { Uplink } from "./bridge/uplink.js"
import { Chip } from "./chip/chip.js"
import type { Firmware } from "./engine/firmware.js"
import type { BoardPart } from "./part.js"

/** What the simulated bridge offers without any further part. */
export const RADIO_CAPABILITIES = Capability.Filter | Capability.Hold | Capability.Sleep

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
  /** `Capability`s, to which the parts add theirs. With none, it is the first release's bridge. */
  capabilities?: number
  parts?: readonly BoardPart[]
  /** Without one, the node computes in no time. */
  chip?: Chip
  peer: Pick<Firmware, "socketOpened" | "socketData" | "socketClosed">
  /** Takes each Event record. */
  onEvent(record: Buffer): void
  /** The node has been sent Ready. */
  onReady(): void
}

export class RadioSocket implements StationListener, RecordReader {
  connected = false
  /** Whether the node has been sent Ready since the socket last opened. */
  ready = false
  /** The socket does not open before this time. */
  availableAt = -Infinity
  /** Frames that it has heard and had no room for, in the whole run. */
  overflows = 0
  private readonly scheduler: Scheduler
  private readonly transmitter: Transmitter
  private readonly chip: Chip
  private readonly capabilities: number
  /** From the end of a frame until it can go up. A modelled CPU charges for the node's share itself. */
  private readonly delayUs: number
  private readonly sleep: Sleep
  private stream = new RecordStream()
  private uplink = new Uplink(false)
  private filter = new Filter(0)
  private fault?: RadioFault["fault"]
  private faultEndsAt = -Infinity
  private readonly polling = this.betweenTurns(() => this.poll())
  private readonly failing = this.betweenTurns(() => this.hangUp())
  private readonly closing = this.betweenTurns(() => this.options.peer.socketClosed())
  private readonly opening = this.betweenTurns(() => {
    this.connected = true
    this.options.peer.socketOpened()
  })

  constructor(private readonly options: RadioSocketOptions) {
    const { scheduler, profile } = options
    this.scheduler = scheduler
    this.chip = options.chip ?? new Chip(scheduler, profile)
    this.transmitter = new Transmitter(scheduler, options.air.attach(options.id, this), this.chip)
    this.capabilities = options.capabilities ?? 0
    this.delayUs = this.chip.cpu.figures ? profile.driverDelayUs : profile.processingDelayUs
    this.sleep = new Sleep(scheduler, this.chip, woke => {
      this.answer(woke)
      if (this.suffers("close")) scheduler.set(this.failing, this.polling.time)
    })
  }

  open(): void {
    this.close()
    this.scheduler.set(this.opening, this.availableAt)
  }

  write(bytes: Buffer): boolean {
    if (!this.connected) return false
    if (!this.stream.push(bytes, this)) this.hangUp()
    return true
  }

  close(): void {
    const wasReady = this.ready
    if (wasReady) this.transmitter.power(false)
    this.connected = this.ready = false
    this.stream = new RecordStream()
    this.uplink = new Uplink((this.capabilities & Capability.Hold) !== 0)
    this.sleep.cancel()
    for (const timer of [this.polling, this.opening, this.failing, this.closing]) this.scheduler.cancel(timer)
    if (wasReady) this.options.parts?.forEach(part => part.closed?.())
  }

  /** Sends the node a record as its bridge would. */
  answer(record: Buffer): void {
    if (!this.ready) return
    this.uplink.answers.push(record)
    this.pollWhenDue()
  }

  /** Sends the node a record that only a simulator has, such as an Offer. */
  send(record: Buffer): void {
    this.uplink.prompts.push(record)
    this.pollWhenDue()
  }

  fail(fault: RadioFault["fault"], durationUs: number): void {
    this.fault = fault
    this.faultEndsAt = this.scheduler.now + durationUs
    if (fault !== "close") return
    this.availableAt = this.faultEndsAt
    // The node was told that its writes of this turn were taken.
    this.chip.cpu.hurry()
    if (this.connected && this.sleep.phase !== "asleep") this.hangUp()
  }

  record(record: Buffer): void {
    if (!this.connected) return
    const type = record[RecordAt.Type]
    if (type === RecordType.Event) {
      if (this.ready && record.length >= EventAt.Bytes) this.options.onEvent(record)
      return
    }
    if (type === RecordType.Open) {
      if (this.ready || record.length < OpenAt.End || record[OpenAt.Version] !== RECORD_VERSION) this.hangUp()
      else this.start(record)
    } else if (type === RecordType.Send) {
      if (this.accepts(record, SendAt.Payload)) this.transmit(record)
    } else if (type === RecordType.Credit) {
      if (this.accepts(record, CreditAt.End)) this.uplink.inbox.credits += record[CreditAt.Count]
    } else if (type === RecordType.Filter && this.capabilities & Capability.Filter) {
      if (this.accepts(record, FilterAt.End)) this.filter.configure(record)
    } else if (type === RecordType.Hold && this.capabilities & Capability.Hold) {
      if (this.accepts(record, HoldAt.End)) this.uplink.hold(record.getAt(HoldAt.Ms, "u16"))
    } else if (type === RecordType.Sleep && this.capabilities & Capability.Sleep) {
      if (this.accepts(record, SleepAt.End)) this.prepareToSleep(record.getAt(SleepAt.Ms, "u32"))
    } else if (this.ready) {
      this.options.parts?.forEach(part => part.record?.(record))
    }
    this.pollWhenDue()
  }

  received(from: number, payload: Buffer, rssiDbm: number): void {
    const inbox = this.uplink.inbox
    if (!this.filter.admit(payload, inbox.empty, this.nowMs)) return
    if (!inbox.put(from, payload, rssiDbm, this.scheduler.now + this.delayUs)) this.overflows++
    this.pollWhenDue()
  }

  transmitting(durationUs: number): void {
    this.chip.power.transmits(durationUs)
  }

  sent(outcome: SendOutcome): void {
    this.filter.finished(this.nowMs)
    if (this.sleep.phase === "wanted") this.transmitter.power(false)
    if (this.suffers("silent")) this.uplink.flight = undefined
    else this.uplink.flight?.finish(outcome, this.scheduler.now)
    this.pollWhenDue()
  }

  private get nowMs(): number {
    return Math.floor(this.scheduler.now / US_PER_MS)
  }

  /** Hangs up on a record that is too early or too short. */
  private accepts(record: Buffer, size: number): boolean {
    if (!this.ready || record.length < size) this.hangUp()
    return this.ready
  }

  private start(open: Buffer): void {
    const { id, profile, channel, flags, parts = [] } = this.options
    const capabilities = parts.reduce((sum, part) => sum | (part.capability ?? 0), this.capabilities)
    const ready = newRecord(RecordType.Ready, capabilities ? ReadyAt.Extended : ReadyAt.End)
    ready[ReadyAt.Version] = RECORD_VERSION
    ready[ReadyAt.Flags] = flags
    ready[ReadyAt.Channel] = channel
    ready.setAt(ReadyAt.MaxPayload, "u16", profile.maxPayload)
    macOf(id).copy(ready, ReadyAt.Mac)
    if (capabilities) ready.setAt(ReadyAt.Capabilities, "u16", capabilities)
    this.ready = true
    this.send(ready)
    this.filter = new Filter(open.getAt(OpenAt.NodeId, "u16"))
    this.uplink.inbox.credits = open[OpenAt.Credits]
    this.transmitter.power(true)
    this.options.onReady()
  }

  private transmit(record: Buffer): void {
    const uplink = this.uplink
    const now = this.scheduler.now
    const frame = record.subarray(SendAt.Payload)
    const fits = frame.length > 0 && frame.length <= this.options.profile.maxPayload
    if (uplink.sending || !fits || this.sleep.phase !== "awake" || this.suffers("refuse")) {
      if (!this.suffers("silent")) uplink.refuse(record[SendAt.Tag], now)
      return
    }
    const to = record.readUInt16BE(SendAt.Mac + 4)
    if (to === ALL_STATIONS) this.filter.broadcasting(frame, this.nowMs)
    uplink.launch(record[SendAt.Tag], this.transmitter.send(to, frame), now)
  }

  private prepareToSleep(ms: number): void {
    if (this.sleep.phase !== "awake") return this.hangUp()
    this.sleep.want(ms)
    this.uplink.hold(0)
    if (!this.uplink.sending) this.transmitter.power(false)
  }

  private get maySleep(): boolean {
    return this.sleep.phase === "wanted" && !this.uplink.sending
  }

  private pollWhenDue(): void {
    const { polling, scheduler } = this
    const time = Math.max(this.maySleep ? -Infinity : this.uplink.dueUs, this.chip.cpu.freeAt, scheduler.now)
    if (time < (polling.pending ? polling.time : Infinity)) scheduler.set(polling, time)
  }

  private poll(): void {
    const now = this.scheduler.now
    if (this.uplink.dueUs <= now) this.options.peer.socketData(this.uplink.take(now))
    else if (this.maySleep) this.sleep.begin()
    this.pollWhenDue()
  }

  /** The bridge runs in the VM's own loop, so it does nothing while the VM computes. */
  private betweenTurns(action: () => void): Timer {
    const timer = new Timer(() =>
      this.chip.cpu.free ? action() : this.scheduler.set(timer, this.chip.cpu.freeAt),
    )
    return timer
  }

  private hangUp(): void {
    this.close()
    this.scheduler.set(this.closing, -Infinity)
  }

  private suffers(fault: RadioFault["fault"]): boolean {
    return this.fault === fault && this.scheduler.now < this.faultEndsAt
  }
}
