// The physical layer of one station: what it puts on the air, and which frames survive at its antenna.

import type { Random } from "../random.js"
import { type Scheduler, Timer, US_PER_S } from "../scheduler.js"
import type { Transmission } from "./air.js"
import type { Backoff } from "./backoff.js"
import type { Links } from "./links.js"
import type { RadioProfile } from "./profile.js"
import { EIFS_US } from "./timing.js"

export interface Frame extends Transmission {
  /** The Duration field: how long after this frame the others must keep quiet. */
  reservesUs: number
}

/** What all stations share. */
export interface Channel {
  readonly scheduler: Scheduler
  readonly radio: RadioProfile
  readonly links: Links
  /** By place in the scenario. */
  readonly transceivers: (Transceiver | undefined)[]
  onTransmission?: (transmission: Transmission) => void
}

/** Every field is set from the start, so that all stations have one shape in V8: `transmit` is the inner loop. */
export class Transceiver {
  private on = false
  /** The network allocation vector: virtual carrier sense. */
  private reservedUntil = -Infinity

  private sending?: Frame = undefined
  /** Those who locked onto the frame being sent. One timer ends it for them all. */
  private readonly audience: Transceiver[] = []
  private audienceSize = 0
  private readonly endTimer = new Timer(() => this.endTransmission(true))

  /** The sender whose frame the receiver is locked onto. */
  private locked?: Transceiver = undefined
  private lockedUntil = -Infinity
  private lockedDbm = 0
  private lockedChance = 0
  private garbled = false

  constructor(
    private readonly channel: Channel,
    private readonly place: number,
    private readonly random: Random,
    private readonly backoff: Backoff,
    private readonly onFrame: (frame: Frame, powerDbm: number) => void,
  ) {}

  /** Whether neither a carrier nor a reservation holds the channel. */
  get clear(): boolean {
    return !this.locked && !this.sending && this.reservedUntil <= this.channel.scheduler.now
  }

  power(on: boolean): void {
    this.on = on
    if (on) return
    this.locked = undefined
    if (this.sending) this.endTransmission(false)
  }

  /** Keeps the station quiet until then. */
  reserve(until: number): void {
    if (until <= this.reservedUntil) return
    this.reservedUntil = until
    this.backoff.hold(until)
  }

  transmit(frame: Frame): void {
    const { scheduler, links, transceivers } = this.channel
    if (this.sending) this.endTransmission(false)
    this.sending = frame
    this.garbled = true // a radio cannot listen while it sends
    const end = endOf(frame)
    this.backoff.hold(end)
    scheduler.set(this.endTimer, end)
    this.channel.onTransmission?.(frame)

    const { size, receivers, powersDbm, chances } = links.coverage(this.place, scheduler.now / US_PER_S)
    for (let i = 0; i < size; i++) {
      const receiver = transceivers[receivers[i]]
      if (!receiver?.on) continue
      const collided = receiver.locked !== undefined
      if (collided && !receiver.turnsTo(end, powersDbm[i])) continue
      receiver.locked = this
      receiver.lockedUntil = end
      receiver.lockedDbm = powersDbm[i]
      receiver.lockedChance = chances[i]
      receiver.garbled = (collided && receiver.garbled) || receiver.sending !== undefined
      receiver.backoff.hold(end)
      this.audience[this.audienceSize++] = receiver
    }
  }

  private endTransmission(whole: boolean): void {
    const frame = this.sending as Frame
    const size = this.audienceSize
    this.channel.scheduler.cancel(this.endTimer)
    this.sending = undefined
    this.audienceSize = 0
    for (let i = 0; i < size; i++) if (this.audience[i].locked === this) this.audience[i].unlock(frame, whole)
  }

  /**
   * Judges a frame that overlaps the locked one and lasts until `end`, pair by pair as ns-2 does.
   * Returns whether the receiver leaves the old frame for the new.
   */
  private turnsTo(end: number, powerDbm: number): boolean {
    const { captureDb, lateCapture } = this.channel.radio
    if (this.lockedDbm - powerDbm >= captureDb) {
      this.reserve(end + EIFS_US)
      return false
    }
    // Unless the new frame captures the receiver, both are lost, and it stays deaf until the later one ends.
    this.garbled = !(lateCapture && powerDbm - this.lockedDbm >= captureDb)
    return !this.garbled || end > this.lockedUntil
  }

  private unlock(frame: Frame, whole: boolean): void {
    this.locked = undefined
    if (this.sending) return
    if (whole && !this.garbled && this.decodes()) this.onFrame(frame, this.lockedDbm)
    else this.reserve(this.channel.scheduler.now + EIFS_US)
  }

  private decodes(): boolean {
    const chance = this.lockedChance
    return chance === 1 || (chance > 0 && this.random.next() < chance)
  }
}

export const endOf = (frame: Transmission): number => frame.timeUs + frame.durationUs
