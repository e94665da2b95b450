import { packagePath } from "../../files/package.js"
import { Network } from "../support/network.js"

export const Job = { SpinSendSpin: 1, Observe: 2, Seal: 3, Wait: 4, Sleep: 5 }

/** One board that runs workloads.ts, a second after it has started. */
export class LoneBoard extends Network {
  /** Each has its work, and when it began and ended. */
  turns = []
  /** What the bridge has handed up, as `{ timeUs, bytes }`. */
  chunks = []

  constructor(keys = {}, node = {}) {
    const program = packagePath("test", "chip", "workloads.ts")
    super({ nodes: [{ id: 1, x: 0, y: 0, program, ...node }], ...keys })
    const { chip, firmware, radio } = this.board(1)
    Object.assign(this, { chip, radio })
    chip.cpu.onTurn = ({ steps, allocations, ciphers, aesBlocks }) => {
      const work = { steps, allocations, ciphers, aesBlocks }
      this.turns.push({ work, fromUs: this.scheduler.now, untilUs: chip.cpu.freeAt })
    }
    this.runUntil(1)
    this.turns.length = 0
    const pass = firmware.socketData.bind(firmware)
    firmware.socketData = bytes => {
      this.chunks.push({ timeUs: this.scheduler.now, bytes })
      pass(bytes)
    }
  }

  /** Starts a job, and returns its first turn, which the board is then in the middle of. */
  start(job, size) {
    const { scheduler, radio, chunks } = this
    const order = Buffer.from([4, 0, 0x8f, job, size & 0xff, size >> 8])
    if (!radio.ready) throw new Error("the program has no radio")
    radio.send(order)
    while (!chunks.some(({ bytes }) => bytes === order)) scheduler.runUntil(scheduler.nextTime)
    return this.turns.at(-1)
  }
}
