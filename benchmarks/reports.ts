// Hundreds of sensors report once a minute, encrypted and under the CPU model, with and without failures.

import { defineScenario, type ScenarioInput, Simulation, type Summary } from "../sim/index.js"
import { US_PER_MS, US_PER_S } from "../sim/scheduler.js"
import { type Benchmark, printTable, verdict } from "./table.js"

const REPORT_S = 60
const SPACING_M = 150
/** Readings from before this are taken while the mesh forms. They must arrive, but their delay does not count. */
const FORMED_S = 60
/** The last reading is taken this long before the end. */
const TAIL_S = 60
const MAX_DELAY_MS = 2000
const MAX_TIME_ERROR_MS = 1000
const OUTAGE_S = 600

export interface Field {
  columns: number
  rows: number
  /** One stands in the middle, and four in the middles of the quarters. */
  gateways: 1 | 4
  seconds: number
  /** If given, all gateways are off for this long from a third of the run on. One has died before, and relays reboot. */
  outageS?: number
}

interface Measured {
  summary: Summary
  /** The readings taken, but for those that a sensor still held when it rebooted. */
  owed: number
  medianMs: number
  p95Ms: number
  timeErrorMs: number
  /** From the gateways' return until every reading from before it had arrived. */
  drainS: number
}

/** A grid of sensors, with the gateways between them. They are numbered after the sensors. */
export function reportingField({ columns, rows, gateways, seconds, outageS }: Field): ScenarioInput {
  const sensors = columns * rows
  const shares = gateways === 1 ? [1 / 2] : [1 / 4, 3 / 4]
  const between = (count: number, share: number): number => (Math.round(count * share) - 0.5) * SPACING_M
  const places = shares.flatMap(x => shares.map(y => ({ x: between(columns, x), y: between(rows, y) })))
  const ids = places.map((_, index) => sensors + index)
  return {
    radio: "espnow",
    duration: seconds + TAIL_S,
    nodes: [
      { generate: "grid", columns, rows, spacing: SPACING_M },
      ...places.map((place, index) => ({ id: ids[index], ...place })),
    ],
    flows: { generate: "to-sink", to: ids, report: true, interval: REPORT_S, stop: seconds, bytes: 32 },
    events: outageS ? failures(sensors, ids, seconds, outageS) : [],
  }
}

function failures(sensors: number, [dead, ...others]: number[], seconds: number, outageS: number) {
  const offAt = Math.round(seconds / 3)
  const rebooted = Math.floor(sensors / 10)
  return [
    { at: Math.round(seconds / 6), kill: dead },
    ...others.flatMap(id => [
      { at: offAt, kill: id },
      { at: offAt + outageS, reboot: id },
    ]),
    // Steps of a prime scatter them over the grid.
    ...Array.from({ length: rebooted }, (_, index) => ({
      at: Math.round((seconds * (index + 1)) / (rebooted + 1)),
      reboot: (index * 379) % sensors,
    })),
  ]
}

export function measure(field: Field, engine: "native" | "bytecode", seed = 1): Measured {
  const simulation = new Simulation(defineScenario(reportingField(field), { engine, seed }))
  const backUs = (field.seconds / 3 + (field.outageS ?? Infinity)) * US_PER_S
  const delaysMs: number[] = []
  let timeErrorMs = 0
  let drainedUs = backUs
  simulation.listen(event => {
    if (event.type !== "delivered") return
    const { offeredUs } = event.message
    if (offeredUs >= FORMED_S * US_PER_S) delaysMs.push((event.timeUs - offeredUs) / US_PER_MS)
    if (offeredUs < backUs) drainedUs = Math.max(drainedUs, event.timeUs)
    timeErrorMs = Math.max(timeErrorMs, Math.abs((event.takenUs ?? Infinity) - offeredUs) / US_PER_MS)
  })
  const summary = simulation.run()
  delaysMs.sort((a, b) => a - b)
  return {
    summary,
    owed: summary.sent - (summary.drops.nodeDown ?? 0),
    medianMs: delaysMs[delaysMs.length >> 1],
    p95Ms: delaysMs[Math.floor(0.95 * delaysMs.length)],
    timeErrorMs,
    drainS: (drainedUs - backUs) / US_PER_S,
  }
}

function benchmark(field: Field, engine: "native" | "bytecode"): Benchmark {
  return quick => {
    const shape = quick
      ? { ...field, columns: 12, rows: 10, seconds: 360, outageS: field.outageS && 120 }
      : field
    const { summary, owed, medianMs, p95Ms, timeErrorMs, drainS } = measure(shape, engine)
    const { delivered, duplicates, crashes, boards, duration, frames } = summary
    const delay = `${medianMs.toFixed(0)} ms, ${p95Ms.toFixed(0)} ms`
    const busiest = Math.max(...boards.map(board => board.cpuMs)) / (1000 * duration)
    console.log(`${shape.columns * shape.rows} sensors for ${shape.seconds} s, ${engine} engine\n`)
    printTable(
      ["", "Target", "Measured", ""],
      [
        [
          "Readings of living sensors that arrived",
          "all",
          `${delivered} of ${owed}`,
          verdict(delivered === owed),
        ],
        ["Lost in a sensor's own reboot", "", summary.sent - owed, ""],
        ["Read twice by one sink", 0, duplicates, verdict(duplicates === 0)],
        ["Crashes", 0, crashes.length, verdict(crashes.length === 0)],
        shape.outageS
          ? ["All backlogs drained, after the outage", "", `${drainS.toFixed(0)} s`, ""]
          : ["Delay, median and 95th percentile", "95th under 2 s", delay, verdict(p95Ms < MAX_DELAY_MS)],
        [
          "Worst error in a reading's time",
          "1 s",
          `${timeErrorMs.toFixed(0)} ms`,
          verdict(timeErrorMs <= MAX_TIME_ERROR_MS),
        ],
        ["Busiest CPU", "", `${(100 * busiest).toFixed(0)}%`, ""],
        ["Frames for each reading", "", perReading(frames, delivered), ""],
      ],
    )
  }
}

function perReading(frames: Record<string, number>, readings: number): string {
  return Object.entries(frames)
    .map(([kind, count]) => `${(count / readings).toFixed(2)} ${kind}`)
    .join(", ")
}

const FIVE_HUNDRED: Field = { columns: 25, rows: 20, gateways: 1, seconds: 3600 }
const THOUSAND: Field = { columns: 40, rows: 25, gateways: 4, seconds: 3600 }

export const reports500 = benchmark(FIVE_HUNDRED, "native")
export const reports500OnVms = benchmark({ ...FIVE_HUNDRED, seconds: 600 }, "bytecode")
export const reports1000 = benchmark(THOUSAND, "native")
export const reportsWithFailures = benchmark({ ...THOUSAND, outageS: OUTAGE_S }, "native")
