// A deployment: a hundred sensors report to one sink for an hour, encrypted, on real VMs, while relays reboot.

import { BytecodeFirmware } from "../sim/board/engine/bytecode.js"
import { defineScenario, type ScenarioInput, Simulation } from "../sim/index.js"
import { type Benchmark, mean, printTable, verdict } from "./table.js"

const SINK = 100
const REPORT_S = 10
/** Along the diagonal and near the sink, where most traffic passes. */
const REBOOTED = [0, 11, 22, 33, 44, 1, 10, 12, 21, 55]
/** The last reading leaves this long before the end, so that every sender has its verdict. */
const TAIL_S = 35

export function sensorField(seconds: number): ScenarioInput {
  return {
    radio: "espnow",
    duration: seconds + TAIL_S,
    nodes: [
      { generate: "grid", columns: 10, rows: 10, spacing: 130, x: 60, y: 60 },
      { id: SINK, x: 0, y: 0 },
    ],
    flows: { generate: "to-sink", to: SINK, interval: REPORT_S, stop: seconds, bytes: 32, reliable: true },
    events: REBOOTED.map((reboot, index) => ({ at: Math.round((seconds * (index + 1)) / 11), reboot })),
  }
}

export const sensors: Benchmark = quick => {
  const seconds = quick ? 120 : 3600
  const simulation = new Simulation(defineScenario(sensorField(seconds), { engine: "bytecode" }))
  const hops = new Map<number, Set<number>>()
  const depths: number[] = []
  const verdicts = new Set<number>()
  let silent = 0
  simulation.listen(event => {
    if (!("message" in event)) return
    const serial = event.message.serial
    if (event.type === "forwarded") hops.set(serial, (hops.get(serial) ?? new Set()).add(event.node))
    if (event.type === "delivered") depths.push(hops.get(serial)?.size ?? 0)
    if (event.type === "settled") hops.delete(serial)
    if (event.type === "settled" && event.outcome !== "delivered") verdicts.add(serial)
    // A sender that has lost power can tell no one, and one that refuses a message has said so at once.
    const excused = event.type === "lost" && (event.reason === "nodeDown" || event.message.id === undefined)
    if (event.type === "lost" && !excused && !verdicts.has(serial)) silent++
  })

  let heapBytes = 0
  for (let time = REPORT_S; time <= seconds; time += REPORT_S) {
    simulation.runUntil(time - 0.5)
    for (const { firmware, live } of simulation.boards.values()) {
      if (live && firmware instanceof BytecodeFirmware)
        heapBytes = Math.max(heapBytes, firmware.liveHeapBytes())
    }
  }
  const { sent, delivered, duplicates, crashes, drops, inFlight, ...summary } = simulation.run()
  const deepest = depths.reduce((a, b) => Math.max(a, b))
  printTable(
    ["", "Target", "Measured", ""],
    [
      ["Hops, mean and most", "4 or more", `${mean(depths).toFixed(1)}, ${deepest}`, verdict(deepest >= 4)],
      ["Delivered", "99.9% or more", `${delivered} of ${sent}`, verdict(delivered >= 0.999 * sent)],
      ["Delivered twice", 0, duplicates, verdict(duplicates === 0)],
      ["Lost with no error to the sender", 0, silent + inFlight, verdict(silent + inFlight === 0)],
      ["Crashes", 0, crashes.length, verdict(crashes.length === 0)],
      ["Lost, by reason", "", JSON.stringify(drops), ""],
      ["Most live heap on any node, sampled every 10 s", "", `${(heapBytes / 1024).toFixed(1)} KiB`, ""],
      ["Control frames for each message", "", summary.controlFramesPerDelivery.toFixed(2), ""],
      [
        "Delay, median and 95th percentile",
        "",
        `${summary.medianDelayMs.toFixed(0)} ms, ${summary.p95DelayMs.toFixed(0)} ms`,
        "",
      ],
    ],
  )
}
