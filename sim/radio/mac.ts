// 802.11's distributed coordination function. Where the standard and ns-2.35's Mac/802_11 differ, this
// follows ns-2, so that results can be compared: docs/radio.md lists those places.

import { SendOutcome } from "../../src/wire/records.js"
import type { Random } from "../random.js"
import { type Scheduler, Timer } from "../scheduler.js"
import { ALL_STATIONS, type Station, type StationListener } from "./air.js"
import { Backoff } from "./backoff.js"
import { PeerSlots } from "./peer-slots.js"
import type { RadioProfile } from "./profile.js"
import { ACK_BYTES, airTimeUs, CTS_BYTES, RTS_BYTES, SIFS_US } from "./timing.js"
import { type Channel, endOf, type Frame, Transceiver } from "./transceiver.js"

/** dot11ShortRetryLimit. */
const MAX_RTS_TRIES = 7
/** Twice ns-2's DSSS_MaxPropagationDelay: how late an answer may be. */
const ROUND_TRIP_US = 4
const SEQUENCE_MASK = 0xfff

/** What happens to the frame in hand when its timer fires. */
const enum Next {
  Nothing,
  Refuse,
  Contend,
  MissCts,
  SendData,
  MissAck,
  EndBroadcast,
}

export class Mac implements Station {
  readonly transceiver: Transceiver
  private readonly scheduler: Scheduler
  private readonly radio: RadioProfile
  private readonly backoff: Backoff
  private readonly peers: PeerSlots
  private on = false

  // The frame in hand.
  private payload?: Buffer = undefined
  private to = ALL_STATIONS
  private sequence = 0
  private rtsTries = 0
  private dataTries = 0
  private next = Next.Nothing
  private readonly timer = new Timer(() => this.proceed())

  // The answer to another station's frame.
  private asked?: Frame = undefined
  private awaitsDataUntil = -Infinity
  private readonly answerTimer = new Timer(() => this.answer())
  private readonly lastSequences = new Map<number, number>()

  constructor(
    channel: Channel,
    private readonly id: number,
    private readonly random: Random,
    private readonly listener: StationListener,
  ) {
    this.scheduler = channel.scheduler
    this.radio = channel.radio
    this.peers = new PeerSlots(this.radio.peers)
    this.backoff = new Backoff(this.scheduler, random, this.radio.senseDelayUs, () => this.takeTurn())
    this.transceiver = new Transceiver(
      channel,
      channel.links.placeOf(id),
      random,
      this.backoff,
      (frame, dbm) => this.hear(frame, dbm),
    )
  }

  send(to: number, payload: Buffer): void {
    if (!this.on) return
    if (this.payload) throw new Error(`station ${this.id} was handed a frame while it held another`)
    this.payload = payload
    this.to = to
    this.sequence = (this.sequence + 1) & SEQUENCE_MASK
    this.rtsTries = this.dataTries = 0
    if (payload.length > this.radio.maxPayload) this.after(0, Next.Refuse)
    else if (to !== ALL_STATIONS && this.peers.claim(to)) this.after(this.radio.peerSwapUs, Next.Contend)
    else this.backoff.contend()
  }

  power(on: boolean): void {
    this.on = on
    this.transceiver.power(on)
    if (on) return
    this.release()
    this.scheduler.cancel(this.answerTimer)
    this.lastSequences.clear()
    this.peers.clear()
  }

  private takeTurn(): void {
    if (this.radio.rtsCts && this.to !== ALL_STATIONS) this.sendRts()
    else this.sendData()
  }

  private sendRts(): void {
    const ctsUs = SIFS_US + this.controlUs(CTS_BYTES)
    const reservesUs = ctsUs + SIFS_US + this.dataUs(this.radio.dataRateMbps) + this.ackWaitUs()
    const rts = this.frame("rts", this.to, this.controlUs(RTS_BYTES), reservesUs)
    rts.retry = this.rtsTries++ > 0
    this.transmit(rts)
    this.after(rts.durationUs + ctsUs + ROUND_TRIP_US, Next.MissCts)
  }

  private sendData(): void {
    const unicast = this.to !== ALL_STATIONS
    const rateMbps = unicast ? this.radio.dataRateMbps : this.radio.basicRateMbps
    const data = this.frame("data", this.to, this.dataUs(rateMbps), unicast ? this.ackWaitUs() : 0)
    data.rateMbps = rateMbps
    data.retry = this.dataTries++ > 0
    data.payload = this.payload
    this.transmit(data)
    if (unicast) this.after(data.durationUs + data.reservesUs + ROUND_TRIP_US, Next.MissAck)
    else this.after(data.durationUs, Next.EndBroadcast)
  }

  private transmit(frame: Frame): void {
    this.listener.transmitting?.(frame.durationUs)
    this.transceiver.transmit(frame)
  }

  private after(delayUs: number, next: Next): void {
    this.next = next
    this.scheduler.set(this.timer, this.scheduler.now + delayUs)
  }

  private proceed(): void {
    const next = this.next
    this.next = Next.Nothing
    switch (next) {
      case Next.Refuse:
        return this.finish(SendOutcome.Refused)
      case Next.Contend:
        return this.backoff.contend()
      case Next.MissCts:
        return this.rtsTries < MAX_RTS_TRIES ? this.tryAgain() : this.finish(SendOutcome.NoAck)
      case Next.SendData:
        return this.transceiver.clear ? this.sendData() : this.tryAgain()
      case Next.MissAck:
        return this.dataTries <= this.radio.retries ? this.tryAgain() : this.finish(SendOutcome.NoAck)
      case Next.EndBroadcast:
        return this.finish(SendOutcome.Ok)
    }
  }

  private tryAgain(): void {
    this.backoff.widen()
    this.backoff.contend()
  }

  private finish(outcome: SendOutcome): void {
    this.release()
    this.listener.sent(outcome)
  }

  private release(): void {
    this.payload = undefined
    this.next = Next.Nothing
    this.scheduler.cancel(this.timer)
    this.backoff.restart()
  }

  private hear(frame: Frame, powerDbm: number): void {
    if (frame.to === ALL_STATIONS) return this.deliver(frame, powerDbm)
    if (frame.to !== this.id) return this.transceiver.reserve(this.scheduler.now + frame.reservesUs)
    switch (frame.type) {
      case "rts":
        if (this.next !== Next.MissCts && this.next !== Next.MissAck)
          if (this.awaitsDataUntil < this.scheduler.now) this.prepareAnswer(frame)
        return
      case "cts":
        if (this.next !== Next.MissCts) return
        this.rtsTries = 0
        return this.after(SIFS_US, Next.SendData)
      case "data":
        this.prepareAnswer(frame)
        if (frame.retry && this.lastSequences.get(frame.from) === frame.sequence) return
        this.lastSequences.set(frame.from, frame.sequence)
        return this.deliver(frame, powerDbm)
      case "ack":
        if (this.next === Next.MissAck) this.finish(SendOutcome.Ok)
    }
  }

  private prepareAnswer(frame: Frame): void {
    this.asked = frame
    this.scheduler.set(this.answerTimer, this.scheduler.now + SIFS_US)
  }

  private answer(): void {
    const { type, from, reservesUs } = this.asked as Frame
    if (type === "data") return this.transmit(this.frame("ack", from, this.controlUs(ACK_BYTES), 0))
    if (!this.transceiver.clear) return
    const ctsUs = this.controlUs(CTS_BYTES)
    const cts = this.frame("cts", from, ctsUs, reservesUs - SIFS_US - ctsUs)
    this.transmit(cts)
    this.awaitsDataUntil = endOf(cts) + cts.reservesUs - this.ackWaitUs() + ROUND_TRIP_US
    this.backoff.hold(this.awaitsDataUntil)
  }

  private deliver(frame: Frame, powerDbm: number): void {
    const { rssiNoiseDb, rssiStepDb } = this.radio
    const measuredDbm = rssiNoiseDb > 0 ? powerDbm + rssiNoiseDb * this.random.normal() : powerDbm
    const rssiDbm = rssiStepDb > 0 ? Math.round(measuredDbm / rssiStepDb) * rssiStepDb : measuredDbm
    this.listener.received(frame.from, frame.payload as Buffer, rssiDbm)
  }

  private frame(type: Frame["type"], to: number, durationUs: number, reservesUs: number): Frame {
    return {
      timeUs: this.scheduler.now,
      durationUs,
      type,
      from: this.id,
      to,
      rateMbps: this.radio.basicRateMbps,
      sequence: this.sequence,
      retry: false,
      payload: undefined,
      reservesUs,
    }
  }

  private dataUs(rateMbps: number): number {
    return airTimeUs(this.radio.headerBytes + (this.payload as Buffer).length, rateMbps)
  }

  private controlUs(bytes: number): number {
    return airTimeUs(bytes, this.radio.basicRateMbps)
  }

  private ackWaitUs(): number {
    return SIFS_US + this.controlUs(ACK_BYTES)
  }
}
