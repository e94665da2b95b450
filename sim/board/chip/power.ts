// Counts the charge that a board draws, from the time that it spends in each state.

import { type Scheduler, US_PER_S } from "../../scheduler.js"
import type { PowerFigures } from "./figures.js"
import type { Processor } from "./processor.js"

/** "idle" is awake with the radio off. */
export type PowerState = "off" | "idle" | "listening" | "asleep" | "starting"

/** Everything is counted from time 0, when the run starts. */
export class PowerMeter {
  /** How often the board has slept and woken. */
  wakes = 0
  private state: PowerState = "off"
  private since = 0
  private readonly pastUs = { off: 0, idle: 0, listening: 0, asleep: 0, starting: 0 }
  private sendingUs = 0

  constructor(
    private readonly scheduler: Scheduler,
    private readonly cpu: Processor,
    private readonly figures: PowerFigures,
  ) {}

  get asleep(): boolean {
    return this.state === "asleep"
  }

  get awakeUs(): number {
    return this.timeIn("idle") + this.timeIn("listening") + this.timeIn("starting")
  }

  /** In millicoulombs, which are mA × s. */
  get chargeMc(): number {
    const { idleMa, listenMa, sleepMa, radioStartMa, sendMa, computeMa } = this.figures
    const nanocoulombs =
      idleMa * this.timeIn("idle") +
      listenMa * this.timeIn("listening") +
      sleepMa * this.timeIn("asleep") +
      radioStartMa * this.timeIn("starting") +
      (sendMa - listenMa) * this.sendingUs +
      computeMa * this.cpu.busyUs
    return nanocoulombs / US_PER_S
  }

  enter(state: PowerState): void {
    if (this.asleep && state === "idle") this.wakes++
    this.pastUs[this.state] = this.timeIn(this.state)
    this.state = state
    this.since = Math.max(0, this.scheduler.now)
  }

  /** The radio starts a burst, be it only an acknowledgement. */
  transmits(durationUs: number): void {
    if (this.scheduler.now >= 0) this.sendingUs += durationUs
  }

  timeIn(state: PowerState): number {
    return this.pastUs[state] + (state === this.state ? Math.max(0, this.scheduler.now) - this.since : 0)
  }
}
