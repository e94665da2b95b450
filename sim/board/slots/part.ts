import { Capability } from "../../../src/wire/records.js"
import { PAGE_BYTES } from "../../../src/services/updates/records.js"
import { type Scheduler, Timer, US_PER_MS } from "../../scheduler.js"
import type { Board } from "../board.js"
import { BytecodeFirmware } from "../engine/bytecode.js"
import { FIRST_PROGRAM_AT, pointProgramAt } from "../engine/store-format.js"
import type { BoardPart } from "../part.js"
import type { Owner } from "./owner.js"
import { type Flash, Mark } from "./slot.js"
import { Slots, TRIAL_MS } from "./slots.js"

/** Guesses, near what the data sheets of serial NOR flash call typical. The chip does nothing else meanwhile. */
const ERASE_US = 50_000
const PROGRAM_US_PER_BYTE = 3
/** A guess. The check has a task of its own, below the main loop. */
const VERIFY_US = 300_000

/** Gives a simulated board's bridge its program slots, and its VM the program that they choose. */
export class SlotsPart implements BoardPart, Flash {
  readonly capability = Capability.Updates
  /** How many pages have been erased. */
  erasures = 0
  private slots?: Slots
  private readonly scheduler: Scheduler
  private verified?: Timer
  private readonly trialEnds = new Timer(() => this.slots?.fail(Mark.Unheard))
  private readonly restarts = new Timer(() => this.board.powerOn())

  constructor(
    private readonly board: Board,
    readonly bytes: Buffer,
    private readonly owner: Owner,
  ) {
    this.scheduler = board.chip.scheduler
  }

  /** Of the program that the board last booted. */
  get version(): number | undefined {
    return this.slots?.running.version
  }

  booting(): void {
    const { board, scheduler } = this
    const host = {
      flash: this,
      answer: (record: Buffer) => board.radio.answer(record),
      verify: (done: () => void) => (this.verified = scheduler.at(scheduler.now + VERIFY_US, done)),
      hangUp: () => board.radio.fail("close", 0),
      restart: () => scheduler.set(this.restarts, scheduler.now),
    }
    const slots = (this.slots = new Slots(host, this.owner))
    if (slots.onTrial) scheduler.set(this.trialEnds, scheduler.now + TRIAL_MS * US_PER_MS)
    if (board.firmware instanceof BytecodeFirmware) this.load(board.firmware, slots.running.offset)
  }

  poweredOff(): void {
    for (const timer of [this.verified, this.trialEnds, this.restarts])
      if (timer) this.scheduler.cancel(timer)
  }

  record(record: Buffer): void {
    this.slots?.record(record)
  }

  crashed(): void {
    this.slots?.fail(Mark.Threw)
  }

  erase(offset: number): void {
    this.bytes.fill(0xff, offset, offset + PAGE_BYTES)
    this.erasures++
    this.board.chip.cpu.occupy(ERASE_US)
  }

  program(offset: number, bytes: Buffer): void {
    bytes.forEach((byte, index) => (this.bytes[offset + index] &= byte))
    this.board.chip.cpu.occupy(PROGRAM_US_PER_BYTE * bytes.length)
  }

  /** The VM has no bridge to turn it to a slot, so its own copy of the directory, with its settings, is changed. */
  private load(firmware: BytecodeFirmware, offset: number): void {
    const copy = Buffer.from(this.bytes)
    copy.set(firmware.flash.subarray(0, FIRST_PROGRAM_AT))
    pointProgramAt(copy, offset)
    firmware.flash = copy
  }
}
