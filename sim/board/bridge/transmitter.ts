// The radio as the bridge holds it: on, off, or starting for a frame that waits.

import type { Station } from "../../radio/air.js"
import type { Scheduler, Timer } from "../../scheduler.js"
import type { Chip } from "../chip/chip.js"

export class Transmitter {
  private on = false
  private starting?: Timer

  constructor(
    private readonly scheduler: Scheduler,
    private readonly station: Station,
    private readonly chip: Chip,
  ) {}

  power(on: boolean): void {
    if (this.starting) this.scheduler.cancel(this.starting)
    this.starting = undefined
    if (on !== this.on) this.station.power(on)
    this.on = on
    this.chip.power.enter(on ? "listening" : "idle")
  }

  /** Returns when the radio takes the frame: now or, if it is off, once it has started. The VM waits for that too. */
  send(to: number, frame: Buffer): number {
    const { scheduler, chip } = this
    if (this.on) {
      this.station.send(to, frame)
      return scheduler.now
    }
    this.starting = scheduler.at(scheduler.now + chip.figures.radioStartUs, () => {
      this.power(true)
      this.station.send(to, frame)
    })
    chip.power.enter("starting")
    chip.cpu.suspendUntil(this.starting.time)
    return this.starting.time
  }
}
