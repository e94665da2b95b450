// What a board will draw, worked out without a run.

import type { RadioProfile } from "../../radio/profile.js"
import { airTimeUs } from "../../radio/timing.js"
import { US_PER_MS } from "../../scheduler.js"

// One wake of the stock leaf with one sensor, as the simulator has it.
/** It computes for this long while its radio is off. */
const MEASURING_US = 25_000
/** For each try: the frame that carries its reading, and how long it listens for its parent's answer. */
const FRAME_BYTES = 80
const LISTENING_US = 15_000

/** The mean current of a leaf. `success` is the chance that one try reaches its parent and is answered. */
export function leafCurrentMa(radio: RadioProfile, reportMs: number, success: number): number {
  const { idleMa, computeMa, radioStartMa, radioStartUs, sendMa, listenMa, sleepMa } = radio
  const sendingUs = airTimeUs(radio.headerBytes + FRAME_BYTES, radio.basicRateMbps)
  const awake = [
    [MEASURING_US, idleMa + computeMa],
    [radioStartUs, radioStartMa],
    [sendingUs / success, sendMa],
    [LISTENING_US / success, listenMa],
  ]
  const periodUs = reportMs * US_PER_MS
  return sleepMa + awake.reduce((sum, [us, ma]) => sum + (us / periodUs) * (ma - sleepMa), 0)
}
