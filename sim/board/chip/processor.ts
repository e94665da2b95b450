// A board's one core. The host runs each turn of a program at once, as it starts; this spreads the turn over the
// time that a chip would need, and keeps everything else waiting meanwhile.

import { type Scheduler, Timer, US_PER_S } from "../../scheduler.js"
import type { CpuFigures } from "./figures.js"

/** What a turn has done so far. */
export interface Work {
  readonly steps: number
  readonly allocations: number
  /** Texts that it has sealed or opened, and their blocks. */
  readonly ciphers: number
  readonly aesBlocks: number
}

/** A board that computes for this share of a second makes frames wait several turns each. */
const SATURATED_SHARE = 0.8

export function durationOf(work: Work, figures: CpuFigures): number {
  const { turnUs, stepUs, allocationUs, cipherUs, aesBlockUs } = figures
  const cryptographyUs = cipherUs * work.ciphers + aesBlockUs * work.aesBlocks
  return turnUs + stepUs * work.steps + allocationUs * work.allocations + cryptographyUs
}

export class Processor {
  /** No turn starts before this time. */
  freeAt = -Infinity
  /** The whole seconds of the run in which it was saturated. */
  saturatedSeconds = 0
  /** Hears of each turn as it ends. Set it before the board boots. */
  onTurn?: (work: Work) => void
  /** Of the turn in progress. */
  work?: Work
  private turnAt = 0
  /** Counted from time 0 to `busyUntil`, which may be still to come. */
  private chargedUs = 0
  private busyUntil = 0
  private second = 0
  private chargedInSecondUs = 0
  /** What turns have done and the world has yet to see, oldest first, each with its timer. */
  private readonly effects: (() => void)[] = []
  private readonly timers: Timer[] = []
  private readonly nextEffect = (): void => {
    this.timers.shift()
    this.effects.shift()?.()
  }

  /** Without `figures`, computing takes no time. */
  constructor(
    private readonly scheduler: Scheduler,
    readonly figures?: CpuFigures,
  ) {}

  /** Whether anyone needs to know a turn's work. */
  get metered(): boolean {
    return this.figures !== undefined || this.onTurn !== undefined
  }

  /** How long it has computed since time 0. */
  get busyUs(): number {
    return this.chargedUs - Math.max(0, this.busyUntil - Math.max(0, this.scheduler.now))
  }

  get free(): boolean {
    return this.freeAt <= this.scheduler.now
  }

  /** When a timer that found it busy should try again: just after the bridge, whose turn runs due timers too. */
  get timersAt(): number {
    return this.freeAt + 1
  }

  /** Starts a turn, whose work `work` will count. */
  begin(work: Work): void {
    this.work = work
    this.turnAt = Math.max(this.scheduler.now, this.freeAt)
  }

  /** Makes something happen at the point that the turn has reached. */
  later(effect: () => void): void {
    const { work, figures } = this
    if (!figures || !work?.steps) return effect()
    this.effects.push(effect)
    this.timers.push(this.scheduler.at(this.turnAt + Math.floor(durationOf(work, figures)), this.nextEffect))
  }

  /** Ends a turn. One that ran no bytecode is the runtime's own housekeeping, and is not charged. */
  end(): void {
    const { work, figures } = this
    this.work = undefined
    if (!work?.steps) return
    // The added microsecond puts the turn's last effect before whatever waits for its end.
    if (figures) this.charge(this.turnAt, Math.floor(durationOf(work, figures)) + 1)
    this.onTurn?.(work)
  }

  /** Charges for work outside the VM, such as writing flash. It follows whatever is being done now. */
  occupy(durationUs: number): void {
    if (this.figures) this.charge(Math.max(this.scheduler.now, this.freeAt), durationUs)
  }

  /** Stops it, at no charge. */
  suspendUntil(time: number): void {
    this.freeAt = Math.max(this.freeAt, time)
  }

  /** Makes all that the last turn did happen now. */
  hurry(): void {
    while (this.timers.length > 0) {
      this.scheduler.cancel(this.timers[0])
      this.nextEffect()
    }
  }

  /** The power is cut: the rest of the turn never happens. */
  halt(): void {
    for (const timer of this.timers) this.scheduler.cancel(timer)
    this.timers.length = this.effects.length = 0
    this.chargedUs = this.busyUs
    this.busyUntil = 0
    this.freeAt = -Infinity
    this.work = undefined
  }

  private charge(from: number, durationUs: number): void {
    const until = from + durationUs
    this.freeAt = this.busyUntil = until
    for (let at = Math.max(0, from); at < until;) {
      const second = Math.floor(at / US_PER_S)
      const us = Math.min(until, (second + 1) * US_PER_S) - at
      const before = second === this.second ? this.chargedInSecondUs : 0
      const limit = SATURATED_SHARE * US_PER_S
      if (before < limit && before + us >= limit) this.saturatedSeconds++
      this.second = second
      this.chargedInSecondUs = before + us
      this.chargedUs += us
      at += us
    }
  }
}
