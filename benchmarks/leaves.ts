// Forty sleeping leaves report an SHT30 once a minute through ten relays, encrypted, on real VMs under the CPU model.

import type { Board } from "../sim/board/board.js"
import { defineScenario, type ScenarioInput, Simulation, type Summary } from "../sim/index.js"
import { US_PER_S } from "../sim/scheduler.js"
import { type Benchmark, mean, median, printTable, verdict } from "./table.js"

const SINK = 0
const FIRST_LEAF = 11
/** Out of everyone's range. */
const ORPHAN = 99
const REPORT_S = 60
/** The relays, by their distance from the sink in steps that a sound link spans only one of. */
const RANKS = [3, 3, 2, 2]
const STEP_M = 160
const ROW_M = 90
/** It has the most to carry. */
const DEAD_RELAY = 2
/** Readings taken this near the end need not have arrived. */
const TAIL_S = 3 * REPORT_S
const MAX_WAKE_MC = 5
const MAX_LEAF_MA = 0.22
const MAX_ORPHAN_MA = 0.5
const CELL_MAH = 2000

/** One relay dies half way, and each of the others reboots once. */
export function leafField(seconds: number, leaves: number): ScenarioInput {
  const places = RANKS.flatMap((count, rank) =>
    Array.from({ length: count }, (_, row) => ({
      x: (rank + 1) * STEP_M,
      y: (row - (count - 1) / 2) * ROW_M,
    })),
  )
  const relays = places.map((place, index) => ({ id: index + 1, ...place, settings: { role: "relay" } }))
  const settings = { leaf: true, sensors: "sht30", reportMs: 1000 * REPORT_S }
  const area = { x: 0, y: -1.5 * ROW_M, width: RANKS.length * STEP_M + ROW_M, height: 3 * ROW_M }
  const survivors = relays.filter(({ id }) => id !== DEAD_RELAY)
  return {
    radio: "espnow",
    duration: seconds + TAIL_S,
    nodes: [
      { id: SINK, x: 0, y: 0, settings: { role: "sink" } },
      ...relays,
      { generate: "random", firstId: FIRST_LEAF, count: leaves, ...area, settings },
      { id: ORPHAN, x: -5000, y: 0, settings },
    ],
    events: [
      { at: seconds / 2, kill: DEAD_RELAY },
      ...survivors.map(({ id }, index) => ({
        at: (seconds * (index + 1)) / (survivors.length + 2),
        reboot: id,
      })),
    ],
  }
}

export interface LeafFigures {
  summary: Summary
  taken: number
  delaysS: number[]
  floods: number
  /** For each leaf, each of its wakes. */
  wakesMc: number[][]
  leafMa: number[]
  orphanMa: number
}

export function measureLeaves(seconds: number, leafCount: number, seed = 1): LeafFigures {
  const simulation = new Simulation(defineScenario(leafField(seconds, leafCount), { seed }))
  const leaves = [...simulation.boards.values()].filter(
    ({ spec }) => spec.id >= FIRST_LEAF && spec.id !== ORPHAN,
  )
  const delaysS: number[] = []
  let taken = 0
  let floods = 0
  simulation.listen(event => {
    if (event.type === "discovery" && Math.max(event.node, event.target) >= FIRST_LEAF) floods++
    if (
      !("message" in event) ||
      event.message.from === ORPHAN ||
      event.message.offeredUs > seconds * US_PER_S
    )
      return
    if (event.type === "sent") taken++
    if (event.type === "delivered") delaysS.push((event.timeUs - event.message.offeredUs) / US_PER_S)
  })
  const wakesMc = runTimingWakes(simulation, leaves)
  const summary = simulation.finish()
  const currentOf = (id: number): number => summary.boards.find(board => board.id === id)!.averageMa
  return {
    summary,
    taken,
    delaysS: delaysS.sort((a, b) => a - b),
    floods,
    wakesMc,
    leafMa: leaves.map(({ spec }) => currentOf(spec.id)),
    orphanMa: currentOf(ORPHAN),
  }
}

/** A wake's charge is all that a board draws from one sleep to the next, which is seldom within a second. */
function runTimingWakes(simulation: Simulation, boards: Board[]): number[][] {
  const { duration, radio } = simulation.scenario
  const tallies = boards.map(({ chip }) => ({
    power: chip.power,
    wakes: -1,
    awakeMc: 0,
    wakesMc: [] as number[],
  }))
  for (let time = 1; time <= duration; time++) {
    simulation.runUntil(time)
    for (const tally of tallies) {
      const power = tally.power
      if (!power.asleep || power.wakes === tally.wakes) continue
      const awakeMc = power.chargeMc - (radio.sleepMa * power.timeIn("asleep")) / US_PER_S
      if (tally.wakes >= 0) tally.wakesMc.push(awakeMc - tally.awakeMc)
      Object.assign(tally, { wakes: power.wakes, awakeMc })
    }
  }
  return tallies.map(({ wakesMc }) => wakesMc)
}

export const leaves: Benchmark = quick => {
  const { summary, taken, delaysS, floods, wakesMc, leafMa, orphanMa } = measureLeaves(
    quick ? 1200 : 6 * 3600,
    40,
  )
  // A leaf that has drifted late may take one fewer.
  const due = leafMa.length * ((summary.duration - TAIL_S) / REPORT_S - 1)
  const wakes = wakesMc.flat().sort((a, b) => a - b)
  const worstMeanMc = Math.max(...wakesMc.map(mean))
  const worstMa = Math.max(...leafMa)
  const share = wakes.filter(mc => mc <= MAX_WAKE_MC).length / wakes.length
  const faults = summary.duplicates + summary.corrupted + summary.crashes.length
  printTable(
    ["", "Target", "Measured", ""],
    [
      [
        "Readings that arrived",
        "all",
        `${delaysS.length} of ${taken}`,
        verdict(delaysS.length === taken && taken >= due),
      ],
      ["Read twice, corrupted, or crashes", 0, faults, verdict(faults === 0)],
      ["Floods by or for a leaf", 0, floods, verdict(floods === 0)],
      [
        "Delay, median and longest",
        "",
        `${median(delaysS).toFixed(2)} s, ${delaysS.at(-1)!.toFixed(0)} s`,
        "",
      ],
      [
        "A wake: the median, and the mean",
        `${MAX_WAKE_MC} mC`,
        `${median(wakes).toFixed(2)} mC, ${mean(wakes).toFixed(2)} mC`,
        verdict(mean(wakes) <= MAX_WAKE_MC),
      ],
      [
        "A wake: the worst leaf's mean",
        `${MAX_WAKE_MC} mC`,
        `${worstMeanMc.toFixed(2)} mC`,
        verdict(worstMeanMc <= MAX_WAKE_MC),
      ],
      [
        `Wakes within ${MAX_WAKE_MC} mC, and the dearest`,
        "",
        `${(100 * share).toFixed(1)}%, ${wakes.at(-1)!.toFixed(0)} mC`,
        "",
      ],
      [
        "A leaf's current, mean and worst",
        `${MAX_LEAF_MA} mA`,
        `${mean(leafMa).toFixed(3)} mA, ${worstMa.toFixed(3)} mA`,
        verdict(worstMa <= MAX_LEAF_MA),
      ],
      [`The worst leaf's life on ${CELL_MAH} mAh`, "", `${(CELL_MAH / worstMa / 24).toFixed(0)} days`, ""],
      [
        "A leaf with no parent",
        `${MAX_ORPHAN_MA} mA`,
        `${orphanMa.toFixed(3)} mA`,
        verdict(orphanMa <= MAX_ORPHAN_MA),
      ],
    ],
  )
}
