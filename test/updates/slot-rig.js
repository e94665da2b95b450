// A board's program slots, in the simulator and in the bridge's C, each over a NOR flash whose power can be cut.

import { readFileSync } from "node:fs"
import { expect } from "vitest"
import { FIRST_PROGRAM_AT } from "../../sim/board/engine/store-format.js"
import { SLOT_BYTES } from "../../sim/board/slots/manifest.js"
import { readOwner } from "../../sim/board/slots/owner.js"
import { Mark } from "../../sim/board/slots/slot.js"
import { Slots, TRIAL_MS } from "../../sim/board/slots/slots.js"
import { linesOf, startBoard } from "../boards/bridge-board.js"
import { scratchFile } from "../support/programs.js"

const SECTOR_BYTES = 4096

/** Which bits of a write are done when the power fails, as in stand-in/update/nor_flash.c. */
export const TEARS = {
  nothing: () => 0,
  firstHalf: (index, size) => (index < size >> 1 ? 0xff : 0),
  lastHalf: (index, size) => (index < size >> 1 ? 0 : 0xff),
  someBits: index => (index * 151 + 77) & 0xff,
}

/** Each method returns what came of it: `{ records, writes, ended }`, where `ended` is "reset", "cut" or "error". */
export class SimulatedSlots {
  constructor(store) {
    this.bytes = Buffer.from(store)
  }

  /** `cut` is `{ after, tear }`: the power fails in the write that follows this many. */
  boot(cut) {
    this.cut = cut && { ...cut }
    this.off = false
    return this.observe(() => {
      const host = {
        flash: this,
        answer: record => this.off || this.seen.records.push(record.toString("hex")),
        verify: done => (this.check = done),
        restart: () => this.end("reset"),
        hangUp: () => (this.seen.ended = "error"),
      }
      this.slots = new Slots(host, readOwner(this.bytes))
      this.seen.runs = this.slots.running.offset
    })
  }

  send(record) {
    return this.observe(() => this.slots.record(record))
  }

  reach(ms) {
    return this.observe(() => ms >= TRIAL_MS && this.slots.fail(Mark.Unheard))
  }

  panic() {
    return this.observe(() => this.slots.fail(Mark.Threw))
  }

  holdChecks(holds) {
    return this.observe(() => (this.holdsChecks = holds))
  }

  erase(offset) {
    this.write(offset, SECTOR_BYTES, (byte, done) => byte | done)
  }

  program(offset, bytes) {
    this.write(offset, bytes.length, (byte, done, index) => byte & (bytes[index] | ~done))
  }

  write(offset, size, change) {
    if (this.off) return
    const tear = this.cut && this.cut.after-- === 0 ? TEARS[this.cut.tear] : undefined
    for (let index = 0; index < size; index++)
      this.bytes[offset + index] = change(this.bytes[offset + index], tear?.(index, size) ?? 0xff, index)
    if (tear) this.end("cut")
    else this.seen.writes++
  }

  end(how) {
    if (!this.off) this.seen.ended = how
    this.off = true
  }

  observe(action) {
    this.seen = { records: [], writes: 0 }
    action()
    if (!this.holdsChecks) {
      this.check?.()
      this.check = undefined
    }
    return this.seen
  }
}

export class BridgeSlots {
  constructor(store, context) {
    this.context = context
    this.file = scratchFile("store", store)
  }

  get bytes() {
    return readFileSync(this.file)
  }

  boot(cut) {
    this.board = startBoard(this.context, { env: { STORE_FILE: this.file } })
    if (cut) this.board("cut-power", cut.after, 1 + Object.keys(TEARS).indexOf(cut.tear))
    const lines = this.board("boot")
    this.board("program", 1)
    this.board("connect", "espnow", 1)
    const ready = Buffer.from(linesOf("data", this.board("write", "070001010400000100"))[0], "hex")
    this.offersUpdates = (ready[14] & 8) > 0
    return { ...read(lines), runs: Number(linesOf("runs", lines)[0]) }
  }

  send(record) {
    return read(this.board("write", record.toString("hex")))
  }

  reach(ms) {
    return read(this.board("time", 1000 * ms))
  }

  panic() {
    return read(this.board("panic", 60_005))
  }

  holdChecks(holds) {
    return read(this.board("hold-tasks", +holds))
  }
}

function read(lines) {
  const words = lines.map(line => line.split(" ")[0])
  const ended = words.find(word => ["cut", "reset", "error"].includes(word))
  const writes = words.filter(word => word === "erased" || word === "programmed").length
  return { records: ended ? [] : linesOf("data", lines), writes, ...(ended && { ended }) }
}

/** Does everything to the simulator's slots and, given a test's context, to the bridge's too. They must agree. */
export class Rig {
  writes = 0

  constructor(store, context) {
    this.simulated = new SimulatedSlots(store)
    this.bridge = context && new BridgeSlots(store, context)
  }

  /** Returns the slot that runs. */
  boot(cut) {
    const { runs } = this.do("boot", cut)
    this.running = this.simulated.bytes.subarray(runs, runs + SLOT_BYTES)
    if (this.bridge)
      expect(this.bridge.bytes.equals(this.simulated.bytes), "the two flashes agree").toBe(true)
  }

  runs(program) {
    return this.running.subarray(0, program.length).equals(program)
  }

  get directory() {
    return this.simulated.bytes.subarray(0, FIRST_PROGRAM_AT)
  }

  /** Throws `PowerCut` if the power failed. */
  do(method, argument) {
    const seen = this.simulated[method](argument)
    if (this.bridge) expect(this.bridge[method](argument), method).toEqual(seen)
    this.writes += seen.writes
    if (seen.ended === "cut") throw new PowerCut()
    return seen
  }
}

export class PowerCut extends Error {}

export function booted(store, context) {
  const rig = new Rig(store, context)
  rig.boot()
  return rig
}
