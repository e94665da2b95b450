import type { Scheduler } from "../../scheduler.js"
import { Clock } from "./clock.js"
import type { ChipFigures, CpuName } from "./figures.js"
import { PowerMeter } from "./power.js"
import { Processor } from "./processor.js"

/** What a board's firmware and its bridge share: one core, one clock and one supply. */
export class Chip {
  readonly cpu: Processor
  readonly power: PowerMeter
  /** Each boot has a new one. */
  clock: Clock

  constructor(
    readonly scheduler: Scheduler,
    readonly figures: ChipFigures,
    cpu: CpuName = "none",
  ) {
    this.cpu = new Processor(scheduler, cpu === "none" ? undefined : figures)
    this.power = new PowerMeter(scheduler, this.cpu, figures)
    this.clock = new Clock(scheduler, scheduler.now)
  }
}
