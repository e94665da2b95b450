import type { Random } from "../random.js"
import { type Scheduler, Timer } from "../scheduler.js"
import { DIFS_US, SLOT_US } from "./timing.js"

const MIN_WINDOW_SLOTS = 31
const MAX_WINDOW_SLOTS = 1023
const NOT_COUNTING = -1

/**
 * 802.11's back-off: a random number of slots, counted down only while the channel is idle.
 * Every station in range is told of every frame, so being told costs no timer: the count is kept as
 * arithmetic, and a timer that fires too early sets itself again.
 */
export class Backoff {
  private windowSlots = MIN_WINDOW_SLOTS
  private slots = NOT_COUNTING
  private countsFrom = 0
  private busyUntil = -Infinity
  private readonly timer = new Timer(() => this.expire())

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Random,
    private readonly senseDelayUs: number,
    private readonly onTurn: () => void,
  ) {}

  /** Asks for one call of `onTurn`. A count that is still running serves. */
  contend(): void {
    if (this.slots === NOT_COUNTING || this.endsAt() < this.scheduler.now) this.draw()
    this.scheduler.set(this.timer, this.endsAt())
  }

  /** After a failed try. */
  widen(): void {
    this.windowSlots = Math.min(2 * this.windowSlots + 1, MAX_WINDOW_SLOTS)
  }

  /** After a frame's last try: the post-back-off, which runs whether or not another frame waits. */
  restart(): void {
    this.scheduler.cancel(this.timer)
    this.windowSlots = MIN_WINDOW_SLOTS
    this.draw()
  }

  /** The channel is busy from now until then. */
  hold(until: number): void {
    if (until <= this.busyUntil) return
    this.busyUntil = until
    if (this.slots === NOT_COUNTING) return
    const now = this.scheduler.now
    if (this.endsAt() > now + this.senseDelayUs) {
      if (now > this.countsFrom) this.slots -= Math.floor((now - this.countsFrom) / SLOT_US)
      this.countsFrom = until + DIFS_US
    } else if (!this.timer.pending) this.slots = NOT_COUNTING
  }

  private draw(): void {
    this.slots = this.random.below(this.windowSlots)
    this.countsFrom = Math.max(this.scheduler.now, this.busyUntil) + DIFS_US
  }

  private endsAt(): number {
    return this.countsFrom + this.slots * SLOT_US
  }

  private expire(): void {
    if (this.endsAt() > this.scheduler.now) return this.scheduler.set(this.timer, this.endsAt())
    this.slots = NOT_COUNTING
    this.onTurn()
  }
}
