// What a board will draw, worked out without a run.

import type { RadioProfile } from "../../radio/profile.js"
import { airTimeUs } from "../../radio/timing.js"
import { US_PER_MS } from "../../scheduler.js"

// One wake of the stock leaf with an SHT30, as the simulator has it. test/chip holds the two together.
const RADIO_OFF_US = 36_000
const COMPUTING_US = 24_000
const FRAME_BYTES = 80
/** How long it listens for an answer that comes, and for one that does not. */
const ANSWER_US = 16_000
const SILENCE_US = 48_000

/** The mean current of a leaf. `success` is the chance that one try reaches its parent and is answered. */
export function leafCurrentMa(radio: RadioProfile, reportMs: number, success: number): number {
  const { idleMa, computeMa, radioStartMa, radioStartUs, sendMa, listenMa, sleepMa } = radio
  const sendingUs = airTimeUs(radio.headerBytes + FRAME_BYTES, radio.basicRateMbps)
  const failures = 1 / success - 1
  const states = [
    [RADIO_OFF_US, idleMa],
    [radioStartUs, radioStartMa],
    [sendingUs * (1 + failures), sendMa],
    [ANSWER_US + SILENCE_US * failures, listenMa],
  ]
  const overSleep = states.reduce((sum, [us, ma]) => sum + us * (ma - sleepMa), COMPUTING_US * computeMa)
  return sleepMa + overSleep / (reportMs * US_PER_MS)
}
