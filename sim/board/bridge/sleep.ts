// The bridge's Sleep: it stops the VM, and shows the runtime's clock little of the time that passes.

import { newRecord, RecordType, WokeAt } from "../../../src/wire/records.js"
import { type Scheduler, Timer } from "../../scheduler.js"
import type { Chip } from "../chip/chip.js"

/** After a longer jump of its clock, the runtime takes the board's own services for gone. */
const MAX_SHOWN_MS = 1000

export class Sleep {
  /** "wanted" lasts while the bridge finishes what it has in hand. */
  phase: "awake" | "wanted" | "asleep" = "awake"
  private ms = 0
  private readonly waking = new Timer(() => this.wake())

  constructor(
    private readonly scheduler: Scheduler,
    private readonly chip: Chip,
    private readonly onWoke: (woke: Buffer) => void,
  ) {}

  want(ms: number): void {
    this.phase = "wanted"
    this.ms = ms
  }

  begin(): void {
    const { scheduler, chip } = this
    this.phase = "asleep"
    scheduler.set(this.waking, scheduler.now + chip.clock.lengthUs(this.ms))
    chip.power.enter("asleep")
    chip.cpu.suspendUntil(this.waking.time)
    chip.clock.hide(this.hiddenMs)
  }

  /** Only a loss of power ends a sleep that has begun. */
  cancel(): void {
    this.phase = "awake"
    this.scheduler.cancel(this.waking)
  }

  private get hiddenMs(): number {
    return Math.max(0, this.ms - MAX_SHOWN_MS)
  }

  private wake(): void {
    const woke = newRecord(RecordType.Woke, WokeAt.End)
    woke.setAt(WokeAt.Slept, "u32", this.ms)
    woke.setAt(WokeAt.Hidden, "u32", this.hiddenMs)
    this.phase = "awake"
    this.chip.power.enter("idle")
    this.onWoke(woke)
  }
}
