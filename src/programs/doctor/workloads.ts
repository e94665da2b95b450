// Turns of known kinds, for timing. The host counts their work by running the same bytecode.

import * as ds from "@devicescript/core"
import { Board } from "../../device/board.js"
import { NONCE_BYTES } from "../../wire/frame.js"
import type { Timing } from "./findings.js"

/** The clock counts whole milliseconds, so this gives each figure to a few parts in ten thousand. */
const TIMING_MS = 1500
/** If so many turns have taken only their sleeps, more would tell nothing. */
const TRIAL_TURNS = 10

/** Reading a field searches its object's keys. The stack's objects have about this many. */
class Subject {
  a = 1
  b = 2
  c = 3
  d = 4
  e = 5
  f = 6
  g = 7
  h = 8
  readonly rows = Buffer.alloc(64)

  mix(value: number): number {
    if (value < 0) return this.a
    return value + this.h
  }
}

/** Each turn must outlast the shortest sleep, which then takes no time. The clock moves only between turns. */
async function timed(turn: () => void): Promise<Timing> {
  await ds.sleep(20)
  const startMs = ds.millis()
  let turns = 0
  while (ds.millis() - startMs < TIMING_MS) {
    turn()
    turns++
    await ds.sleep(1)
    if (turns === TRIAL_TURNS && ds.millis() - startMs <= turns) break
  }
  return { turns, ms: ds.millis() - startMs }
}

export async function timeSteps(count: number): Promise<Timing> {
  const subject = new Subject()
  return await timed(() => {
    let sum = 0
    for (let i = 0; i < count; i++) sum = (sum + subject.d + subject.rows[i & 63]) & 0xffff
  })
}

/** Most of the stack's allocations are the frames of calls. A method with one caller would be spliced into it. */
export async function timeCalls(count: number): Promise<Timing> {
  const subject = new Subject()
  return await timed(() => {
    for (let i = 0; i < count; i++) Buffer.alloc(subject.mix(0) + subject.mix(i & 7))
  })
}

/** The key is not the mesh's. */
export async function timeCipher(count: number, textBytes: number): Promise<Timing> {
  const board = new Board(Buffer.alloc(32), null)
  const text = Buffer.alloc(textBytes)
  const nonce = Buffer.alloc(NONCE_BYTES)
  return await timed(() => {
    for (let i = 0; i < count; i++) board.encrypt(text, nonce)
  })
}
