// From what a board timed to the simulator's figures. The doctor's program is run again on simulated boards: once
// to count the work of each kind of turn, and then to see how much of a round trip the other figures leave over.

import { Packet } from "jacdac-ts"
import type { CpuFigures } from "../../sim/board/chip/figures.js"
import type { Work } from "../../sim/board/chip/processor.js"
import type { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { bundledProgram } from "../../sim/board/engine/compiler.js"
import type { BuiltInRadioName } from "../../sim/radio/built-in.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { Simulation } from "../../sim/simulation.js"
import type { Findings, Timings, TripsFinding } from "../../src/programs/doctor/findings.js"
import type { Settings } from "../../src/wire/settings.js"
import { findingsIn, WORKLOADS } from "./findings.js"

export type TurnFigures = Omit<CpuFigures, "driverDelayUs">

/** A turn that is shorter than the program's sleep of 1 ms cannot be timed. */
const SHORTEST_TURN_MS = 1.1
const LONGEST_RUN_S = 120
/** Each frame of a round trip waits for the driver once. */
const DELAYS_IN_A_TRIP = 2
const DELAY_ROUNDS = 2

export function doctorProgram(): string {
  return bundledProgram("programs/doctor")
}

export function baseRadioOf(settings: Pick<Settings, "longRange">): BuiltInRadioName {
  return settings.longRange ? "espnow-long-range" : "espnow"
}

export function meanMs(trips: TripsFinding): number {
  return trips.usualMs / trips.usual
}

/** Undefined if the board computed too fast to be timed, as one does under `cpu: none`. */
export function turnFiguresFrom(timings: Timings): TurnFigures | undefined {
  const turnsMs = WORKLOADS.map(name => timings[name].ms / timings[name].turns)
  if (turnsMs.some(ms => ms < SHORTEST_TURN_MS)) return undefined
  const equations = countWork().map(({ steps, allocations, ciphers, aesBlocks }, index) => [
    ...[1, steps, allocations, ciphers, aesBlocks],
    1000 * turnsMs[index],
  ])
  const [turnUs, stepUs, allocationUs, cipherUs, aesBlockUs] = solve(equations).map(us => Math.max(0, us))
  return { turnUs, stepUs, allocationUs, cipherUs, aesBlockUs }
}

/** The delay with which two simulated boards take as long over a round trip as the real ones did. */
export function driverDelayFrom(
  trips: TripsFinding,
  figures: TurnFigures,
  settings: Settings,
): number | undefined {
  let driverDelayUs = 0
  for (let round = 0; round < DELAY_ROUNDS; round++) {
    const simulated = rehearse(pairOf({ ...figures, driverDelayUs }, settings), "trips").trips
    if (!simulated) return undefined
    driverDelayUs += (1000 * (meanMs(trips) - meanMs(simulated))) / DELAYS_IN_A_TRIP
    if (driverDelayUs <= 0) return 0
  }
  return driverDelayUs
}

/** The mean work of a turn of each workload. */
function countWork(): Work[] {
  const simulation = pairOf({}, { id: 1 })
  const works: Work[] = []
  const turns: Work[] = []
  simulation.board(1).chip.cpu.onTurn = ({ steps, allocations, ciphers, aesBlocks }) =>
    turns.push({ steps, allocations, ciphers, aesBlocks })
  rehearse(simulation, "longTexts", () => {
    works.push(meanOf(turns))
    turns.length = 0
  })
  return works
}

/** Leaves out the short turns before and after a workload. Its own differ a little, by the runtime's announcements. */
function meanOf(turns: Work[]): Work {
  const most = Math.max(...turns.map(turn => turn.steps))
  const own = turns.filter(turn => turn.steps > most / 2)
  const mean = (count: keyof Work): number => own.reduce((sum, turn) => sum + turn[count], 0) / own.length
  return {
    steps: mean("steps"),
    allocations: mean("allocations"),
    ciphers: mean("ciphers"),
    aesBlocks: mean("aesBlocks"),
  }
}

/** The doctor's board and a stock one, alone on a sound link. */
function pairOf(figures: Partial<CpuFigures>, settings: Settings): Simulation {
  const scenario = defineScenario({
    radio: baseRadioOf(settings),
    link: settings.link,
    encrypted: settings.key !== undefined,
    nodes: [{ id: 1, program: doctorProgram() }, { id: 2 }],
    links: [{ from: 1, to: 2 }],
  })
  return new Simulation({ ...scenario, radio: { ...scenario.radio, ...figures } })
}

function rehearse(simulation: Simulation, last: keyof Findings, onPart?: () => void): Partial<Findings> {
  const findings: Partial<Findings> = {}
  ;(simulation.board(1).firmware as BytecodeFirmware).onJacdac = frame => {
    for (const part of Packet.fromFrame(frame, 0).map(findingsIn)) {
      if (Object.keys(part).length === 0 || last in findings) continue
      Object.assign(findings, part)
      onPart?.()
    }
  }
  for (let second = 0; !(last in findings) && second < LONGEST_RUN_S; second++) simulation.runUntil(second)
  return findings
}

/** Gauss-Jordan elimination. Each row holds an equation's factors, and then its sum. */
function solve(rows: number[][]): number[] {
  for (let column = 0; column < rows.length; column++) {
    const rest = rows.splice(column).sort((a, b) => Math.abs(b[column]) - Math.abs(a[column]))
    const pivot = rest[0].map(value => value / rest[0][column])
    const reduced = (row: number[]): number[] => row.map((value, i) => value - row[column] * pivot[i])
    rows = [...rows.map(reduced), pivot, ...rest.slice(1).map(reduced)]
  }
  return rows.map(row => row[rows.length])
}
