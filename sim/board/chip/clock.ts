import { type Scheduler, US_PER_MS } from "../../scheduler.js"

/** Times are kept in 64ths of a microsecond, in which sums are exact. */
const GRAIN = 64

/** The runtime's clock, for one boot: whole milliseconds of uptime, by the board's own crystal. */
export class Clock {
  /** The scheduler's time at which it read 0. */
  private epochUs: number
  /** How long one of its milliseconds really is. */
  private readonly millisecondUs: number

  /** A crystal with a positive error runs fast. */
  constructor(
    private readonly scheduler: Scheduler,
    epochUs: number,
    errorPpm = 0,
  ) {
    this.epochUs = Math.floor(GRAIN * epochUs) / GRAIN
    this.millisecondUs = US_PER_MS / (1 + errorPpm / 1e6)
  }

  get uptimeMs(): number {
    const now = this.scheduler.now
    const nearest = Math.round((now - this.epochUs) / this.millisecondUs)
    return this.timeOf(nearest) <= now ? nearest : nearest - 1
  }

  /** The scheduler's time at which it first reads `uptimeMs`. */
  timeOf(uptimeMs: number): number {
    return this.epochUs + this.lengthUs(uptimeMs)
  }

  /** How long so many of its milliseconds really are. */
  lengthUs(ms: number): number {
    return Math.round(GRAIN * ms * this.millisecondUs) / GRAIN
  }

  /** Makes it stand still for that long, as the bridge does over a sleep. Do not read it meanwhile. */
  hide(ms: number): void {
    this.epochUs += this.lengthUs(ms)
  }
}
