// What each board's computing and radio cost it in a run.

import type { Board } from "../board/board.js"
import { US_PER_MS, US_PER_S } from "../scheduler.js"
import type { BoardCosts, BoardSummary, Saturation } from "./results.js"

export function costsOf(boards: Board[], durationUs: number): BoardCosts {
  return {
    boards: boards.map(board => summaryOf(board, durationUs)),
    sleepers: boards.filter(({ chip }) => chip.power.timeIn("asleep") > 0).map(({ spec }) => spec.id),
    saturated: saturationsOf(boards),
  }
}

function summaryOf({ spec, chip }: Board, durationUs: number): BoardSummary {
  const rounded = (value: number, digits: number): number => Number(value.toFixed(digits))
  return {
    id: spec.id,
    cpuMs: rounded(chip.cpu.busyUs / US_PER_MS, 1),
    awakeMs: rounded(chip.power.awakeUs / US_PER_MS, 1),
    averageMa: durationUs > 0 ? rounded(chip.power.chargeMc / (durationUs / US_PER_S), 4) : 0,
  }
}

function saturationsOf(boards: Board[]): Saturation[] {
  return boards
    .map(({ spec, chip, radio }) => ({
      node: spec.id,
      seconds: chip.cpu.saturatedSeconds,
      lostFrames: radio.overflows,
    }))
    .filter(({ seconds, lostFrames }) => seconds + lostFrames > 0)
    .sort((a, b) => b.seconds - a.seconds || b.lostFrames - a.lostFrames)
}
