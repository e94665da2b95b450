import type { ScenarioInput } from "../../sim/index.js"
import { reportingField } from "../reports.js"

const line = (nodes: number, loss = 0) =>
  Array.from({ length: nodes - 1 }, (_, i) => ({ from: i + 1, to: i + 2, loss }))

const grid = (side: number, spacing: number) =>
  ({ generate: "grid", columns: side, rows: side, spacing }) as const

const stream = { from: 1, to: 5, start: 1, bytes: 157 }

/** Sensors that report every 10 s. */
function reports(side: number, seconds: number): ScenarioInput {
  const field = reportingField({ columns: side, rows: side, gateways: 1, seconds })
  const flows = { generate: "to-sink", to: side * side, report: true, interval: 10, stop: seconds } as const
  return { ...field, flows, duration: seconds + 5 }
}

/** What the table is derived from. Between them, they have every deed in several kinds of company. */
export const LESSONS: ScenarioInput[] = [
  { duration: 12, links: line(5), flows: { ...stream, rate: 30 } },
  { duration: 12, links: line(5), flows: { ...stream, rate: 30 }, link: "unicast" },
  { duration: 12, links: line(5, 0.1), flows: { ...stream, rate: 10 }, encrypted: false },
  { duration: 12, links: line(5, 0.1), flows: { ...stream, rate: 2, bytes: 700, reliable: true } },
  { duration: 12, nodes: grid(4, 120), flows: { from: 0, to: "all", rate: 2 } },
  {
    duration: 25,
    nodes: grid(6, 110),
    flows: { generate: "to-sink", to: 14, interval: 10, spread: 10, reliable: true },
  },
  {
    duration: 25,
    nodes: { generate: "random-waypoint", count: 20, width: 700, height: 700, speed: 15 },
    flows: { generate: "random-pairs", pairs: 4, rate: 3, spread: 3 },
    events: [{ at: 12, reboot: 3 }],
  },
  reports(6, 40),
]

/** What it is judged on, under the model. */
export const TRIALS: Record<string, ScenarioInput> = {
  "Four hops, 5 messages a second": { duration: 20, links: line(5), flows: { ...stream, rate: 5 } },
  "The same at 20, unicast": {
    duration: 12,
    links: line(5),
    flows: { ...stream, rate: 20 },
    link: "unicast",
  },
  "The same at 150, broadcast, which is too many": {
    duration: 30,
    links: line(5),
    flows: { ...stream, rate: 150 },
  },
  "Floods among 25": { duration: 12, nodes: grid(5, 100), flows: { from: 3, to: "all", rate: 1 } },
  "25 sensors that report": reports(5, 30),
  "24 sensors, reliable": {
    duration: 30,
    nodes: grid(5, 140),
    flows: { generate: "to-sink", to: 0, interval: 4, spread: 8, stop: 27, reliable: true },
  },
}
