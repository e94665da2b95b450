// What health reports add to the air time of a mesh that reports once a minute.

import { startReports } from "../sim/board/engine/native-reports.js"
import type { NativeFirmware } from "../sim/board/engine/native.js"
import { defineScenario, Simulation } from "../sim/index.js"
import { type Benchmark, mean, printTable, upTo, verdict } from "./table.js"

const MOST_ADDED = 0.05

export interface Field {
  /** Of a square grid, with the gateway in a corner. */
  side: number
  spacingM: number
  /** Every so many nodes only relay; 0 for none. */
  relayEvery: number
}

const FIELDS: [string, Field][] = [
  ["8 sensors, all in range", { side: 3, spacingM: 30, relayEvery: 0 }],
  ["35 sensors, 120 m apart", { side: 6, spacingM: 120, relayEvery: 0 }],
  ["39 sensors and 9 relays, 120 m apart", { side: 7, spacingM: 120, relayEvery: 5 }],
]

export const health: Benchmark = quick => {
  const rows = FIELDS.map(([name, field]) => {
    const seeds = upTo(quick ? 1 : 3)
    const [without, added] = [false, true].map(withHealth =>
      mean(seeds.map(seed => airTimeMs(field, 3600, seed, withHealth))),
    )
    const share = added / without - 1
    return [
      name,
      `${(without / 1000).toFixed(2)} s`,
      `${(100 * share).toFixed(1)}%`,
      verdict(share <= MOST_ADDED),
    ]
  })
  printTable(["Field", "Air time in an hour", "Added by health", "At most 5%"], rows)
}

/** Each reading has the 8 bytes of a temperature and a humidity. */
export function airTimeMs(
  { side, spacingM, relayEvery }: Field,
  duration: number,
  seed: number,
  withHealth: boolean,
): number {
  const sensors = upTo(side * side - 1).filter(id => relayEvery === 0 || id % relayEvery > 0)
  const simulation = new Simulation(
    defineScenario({
      engine: "native",
      duration,
      seed,
      nodes: { generate: "grid", columns: side, rows: side, spacing: spacingM },
      flows: sensors.map((from, i) => ({
        from,
        to: 0,
        report: true,
        bytes: 8,
        interval: 60,
        start: 5 + (60 * i) / sensors.length,
      })),
    }),
  )
  for (const { firmware } of simulation.boards.values())
    (firmware as NativeFirmware).starters[0] = (node, resume) => startReports(node, resume, withHealth)
  return simulation.run().airTimeMs
}
