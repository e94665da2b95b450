// What each board's computing and radio cost it in a run.

import type { Board } from "../board/board.js"
import { US_PER_MS, US_PER_S } from "../scheduler.js"

export interface BoardSummary {
  id: number
  cpuMs: number
  awakeMs: number
  averageMa: number
}

/** A board that could not keep up. */
export interface Saturation {
  node: number
  /** The seconds in which it computed nearly all the time. */
  seconds: number
  /** Frames that its bridge had no room for. */
  lostFrames: number
}

export function summaryOf({ spec, chip }: Board, durationUs: number): BoardSummary {
  const rounded = (value: number, digits: number): number => Number(value.toFixed(digits))
  return {
    id: spec.id,
    cpuMs: rounded(chip.cpu.busyUs / US_PER_MS, 1),
    awakeMs: rounded(chip.power.awakeUs / US_PER_MS, 1),
    averageMa: durationUs > 0 ? rounded(chip.power.chargeMc / (durationUs / US_PER_S), 4) : 0,
  }
}

/** The worst first. */
export function saturationsOf(boards: Board[]): Saturation[] {
  return boards
    .map(({ spec, chip, radio }) => ({
      node: spec.id,
      seconds: chip.cpu.saturatedSeconds,
      lostFrames: radio.overflows,
    }))
    .filter(({ seconds, lostFrames }) => seconds + lostFrames > 0)
    .sort((a, b) => b.seconds - a.seconds || b.lostFrames - a.lostFrames)
}
