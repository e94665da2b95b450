import { Timer, US_PER_S } from "../../../sim/scheduler.js"
import type { Simulation } from "../../../sim/simulation.js"
import type { LoadData } from "./run-data.js"

/** In all, for every node together. A large field gets longer spans. */
const MAX_SAMPLES = 50_000

/** Samples how busy each board is, over equal spans of the run. */
export class Loads {
  private readonly spanS: number
  private readonly percents: number[][]
  private readonly busyUs: number[]
  private sampledUs = 0

  /** `chartSpanS` is the shortest span that it will use. */
  constructor(
    private readonly simulation: Simulation,
    chartSpanS: number,
  ) {
    const { scheduler, scenario, boards } = simulation
    this.spanS = chartSpanS * Math.ceil((boards.size * scenario.duration) / chartSpanS / MAX_SAMPLES)
    this.percents = Array.from(boards, () => [])
    this.busyUs = Array.from(boards, () => 0)
    const spanUs = Math.max(1, Math.round(this.spanS * US_PER_S))
    const timer = new Timer(() => {
      this.sample()
      if (scheduler.now < scenario.duration * US_PER_S) scheduler.set(timer, scheduler.now + spanUs)
    })
    if (scenario.cpu !== "none") scheduler.set(timer, spanUs)
  }

  /** Undefined if computing took no time. */
  data(): LoadData | undefined {
    if (this.simulation.scenario.cpu === "none") return undefined
    this.sample()
    return { spanS: this.spanS, percents: this.percents }
  }

  private sample(): void {
    const { scheduler, boards } = this.simulation
    const spanUs = scheduler.now - this.sampledUs
    if (spanUs <= 0) return
    this.sampledUs = scheduler.now
    ;[...boards.values()].forEach(({ chip: { cpu } }, place) => {
      this.percents[place].push(Math.round((100 * (cpu.busyUs - this.busyUs[place])) / spanUs))
      this.busyUs[place] = cpu.busyUs
    })
  }
}
