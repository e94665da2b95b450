import { MAX_MESSAGE_BYTES, ROOM_WAIT_MS } from "../../src/messaging/outbox.js"
import { copyOf } from "../../src/wire/bytes.js"
import { newRecord, OfferAt, RecordType } from "../../src/wire/records.js"
import type { Emit } from "../events.js"
import { Random } from "../random.js"
import type { NodeSpec, Scenario } from "../scenario/types.js"
import { type Scheduler, Timer, US_PER_MS, US_PER_S } from "../scheduler.js"
import { Chip } from "./chip/chip.js"
import { Clock } from "./chip/clock.js"
import type { Firmware, Machine } from "./engine/firmware.js"
import type { BoardPart } from "./part.js"
import { RADIO_CAPABILITIES, RadioSocket, type RadioSocketOptions } from "./radio-socket.js"

/** From power to a working radio. The runtime waits 1.1 s before it starts the program; the rest is a guess. */
export const BOOT_US = 1_300_000

/** Reliable offers that wait for room, as a program's fibers would. Further ones are refused at once. */
const MAX_PUSHED_BACK = 16
/** Offers that wait for a modelled CPU: about a second's work. */
const MAX_AWAITING_CPU = 256
const OFFER_AGAIN_US = 100 * US_PER_MS

/** A message that the simulator gives a node to send, in the application's place. */
export interface Offer {
  /** Its index in the scenario's flows, if it belongs to one. */
  flow?: number
  to: number
  bytes: number
  /** Without this, the bytes are a text that no other message has. */
  payload?: Uint8Array
  reliable: boolean
  timeUs: number
}

type Surroundings = Pick<
  RadioSocketOptions,
  "scheduler" | "air" | "profile" | "channel" | "flags" | "onEvent"
>

/** One simulated board: a chip, a radio, and the firmware on it. */
export class Board {
  readonly chip: Chip
  readonly radio: RadioSocket
  /** Positive for a clock that runs fast. */
  readonly crystalPpm: number
  /** Whether its program is up: from its radio's first Ready until it is switched off or crashes. */
  live = false
  /** Offers that the node has yet to take or refuse, oldest first. */
  private readonly offers: Offer[] = []
  /** How many of `offers` the open socket has been given. */
  private offersSent = 0
  private readonly pushedBack: Offer[] = []
  private readonly retry = new Timer(() => this.pushedBack.splice(0).forEach(offer => this.offer(offer)))
  private readonly parts: BoardPart[] = []
  private offersMade = 0
  private on = false
  private hasLived = false
  private readonly random: Random

  constructor(
    readonly spec: NodeSpec,
    readonly firmware: Firmware,
    private readonly surroundings: Surroundings,
    { seed, cpu, crystalSpreadPpm = 0 }: Scenario,
    private readonly emit: Emit,
  ) {
    this.random = new Random(seed, `board/${spec.id}`)
    this.crystalPpm =
      spec.crystalPpm ?? crystalSpreadPpm * new Random(seed, `crystal/${spec.id}`).between(-1, 1)
    this.chip = new Chip(surroundings.scheduler, surroundings.profile, cpu)
    this.radio = new RadioSocket({
      id: spec.id,
      chip: this.chip,
      capabilities: spec.bridge === "first" ? 0 : RADIO_CAPABILITIES,
      parts: this.parts,
      peer: firmware,
      onReady: () => {
        if (!this.live) emit({ type: "up", node: spec.id })
        this.live = this.hasLived = true
        this.offersSent = 0
        this.sendOffers()
      },
      // Last, or V8 would give each board's options a shape of their own, and look up every field slowly.
      ...surroundings,
    })
  }

  /** Offers that the node has neither taken nor finally refused. */
  get unanswered(): Offer[] {
    return [...this.pushedBack, ...this.offers]
  }

  get scheduler(): Scheduler {
    return this.surroundings.scheduler
  }

  /** Tells the user of something that the board itself would not. */
  warn(text: string): void {
    this.emit({ type: "warning", node: this.spec.id, text })
  }

  /** Whether a message can be offered. At time 0 a modelled CPU is still starting its stack, which the offer then awaits. */
  get takesOffers(): boolean {
    return this.live || (!this.hasLived && this.radio.connected)
  }

  /** Whether messages are offered faster than its CPU can even refuse them. */
  get swamped(): boolean {
    return this.chip.cpu.figures !== undefined && this.offersSent >= MAX_AWAITING_CPU
  }

  /** Call it before the board is switched on. */
  fit(part: BoardPart): void {
    if (!part.capability || this.spec.bridge !== "first") this.parts.push(part)
  }

  /** Starts the board afresh, with only its flash kept. */
  powerOn(uptimeS = 0): void {
    const { chip, random } = this
    const scheduler = this.surroundings.scheduler
    this.powerOff()
    this.on = true
    // Boards that start together still come up in an order that is the same on both engines.
    this.radio.availableAt = Math.max(this.radio.availableAt, scheduler.now + BOOT_US - random.next())
    // No two boards' milliseconds tick together.
    const epochUs = scheduler.now - uptimeS * US_PER_S - random.next() * US_PER_MS
    chip.clock = new Clock(scheduler, epochUs, this.crystalPpm)
    chip.power.enter("idle")
    for (const part of this.parts) part.booting?.()
    this.firmware.boot(this.machine())
  }

  powerOff(): void {
    if (!this.on) return
    this.on = false
    this.firmware.halt()
    this.chip.cpu.halt()
    this.goDown()
    this.chip.power.enter("off")
    for (const part of this.parts) part.poweredOff?.()
  }

  offer(offer: Offer): void {
    this.offers.push(offer)
    this.sendOffers()
  }

  /** The offer that the node has just taken or refused; undefined for a message of its own program's. */
  takeOffer(to: number, bytes: number): Offer | undefined {
    const offer = this.offers[0]
    if (this.offersSent === 0 || offer.to !== to || offeredBytes(offer) !== bytes) return undefined
    this.offersSent--
    return this.offers.shift()
  }

  /** Whether an offer that found no room will be made again, as `Mesh.sendReliable` would make it. */
  offerAgain(offer: Offer): boolean {
    const scheduler = this.surroundings.scheduler
    const patient = offer.reliable && scheduler.now - offer.timeUs < ROOM_WAIT_MS * US_PER_MS
    if (!patient || this.pushedBack.length === MAX_PUSHED_BACK) return false
    this.pushedBack.push(offer)
    if (!this.retry.pending) scheduler.set(this.retry, scheduler.now + OFFER_AGAIN_US)
    return true
  }

  private machine(): Machine {
    const { radio, parts, emit } = this
    const { cpu, clock } = this.chip
    const node = this.spec.id
    const writeLater = (bytes: Buffer): boolean => {
      // The node may use its buffer again before then.
      const copy = copyOf(bytes, 0, bytes.length)
      cpu.later(() => radio.write(copy))
      return radio.connected
    }
    return {
      scheduler: this.surroundings.scheduler,
      clock,
      cpu,
      randomBytes: count => this.random.bytes(count),
      radio: {
        open: () => cpu.later(() => radio.open()),
        write: cpu.figures ? writeLater : bytes => radio.write(bytes),
        close: () => cpu.later(() => radio.close()),
      },
      print: line => cpu.later(() => emit({ type: "console", node, line })),
      jacdac: frame => parts.forEach(part => part.jacdac && cpu.later(() => part.jacdac?.(frame))),
      log: line => parts.forEach(part => part.log?.(line)),
      crashed: cause =>
        cpu.later(() => {
          emit({ type: "crash", node, cause })
          this.goDown()
          for (const part of parts) part.crashed?.(cause)
        }),
      reboot: () => cpu.later(() => this.powerOn()),
    }
  }

  private goDown(): void {
    this.radio.close()
    if (this.live) this.emit({ type: "down", node: this.spec.id })
    this.live = false
    this.offers.length = this.pushedBack.length = this.offersSent = 0
  }

  private sendOffers(): void {
    while (this.radio.ready && this.offersSent < this.offers.length) {
      const offer = this.offers[this.offersSent++]
      const record = newRecord(RecordType.Offer, OfferAt.Payload + offeredBytes(offer))
      record[OfferAt.Reliable] = offer.reliable ? 1 : 0
      record.setAt(OfferAt.To, "u16", offer.to)
      if (offer.payload) record.blitAt(OfferAt.Payload, offer.payload, 0, offer.bytes)
      else record.fill(`${this.spec.id}:${++this.offersMade} `, OfferAt.Payload)
      this.radio.send(record)
    }
  }
}

/** One byte too many is enough for the node to refuse a message. */
function offeredBytes(offer: Offer): number {
  return Math.min(offer.bytes, MAX_MESSAGE_BYTES + 1)
}
