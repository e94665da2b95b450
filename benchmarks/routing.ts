// The default protocol against ns-2's, against our own baselines, and against itself with a refinement left out.

import { defineScenario, type ScenarioInput, type ScenarioOverrides, simulate } from "../sim/index.js"
import { Refinement } from "../src/routing/mp-aomdv/refined.js"
import { type Case, meanOf, readCases, type Score, simulateCase } from "./ns2/cases.js"
import { sensorField } from "./sensors.js"
import { type Benchmark, printTable, upTo, verdict } from "./table.js"

const OURS = ["mp-aomdv", "aodv", "aomdv"]
const NS_PROTOCOLS = ["AODV", "AOMDV", "DSR"] as const

export const routing: Benchmark = quick => {
  const chosen = (all: Case[]): Case[] => all.filter(({ name }) => !quick || name.endsWith("run1"))
  const cases = chosen(readCases("AODV"))
  const theirs = NS_PROTOCOLS.map(protocol => chosen(readCases(protocol)).map(({ recorded }) => recorded))
  const ours = OURS.map(protocol => cases.map(one => simulateCase(one, { protocol })))
  const at = (scores: Score[], speed?: number) =>
    meanOf(scores.filter((_, index) => speed === undefined || cases[index].speed === speed))
  const best = (speed?: number) => ({
    delivery: Math.max(...theirs.map(scores => at(scores, speed).delivery)),
    delayMs: Math.min(...theirs.map(scores => at(scores, speed).delayMs)),
    control: Math.min(...theirs.map(scores => at(scores, speed).control)),
  })
  const speeds = [...new Set(cases.map(({ speed }) => speed))]
  printTable(
    ["Speed, m/s", "Best of ns-2", ...OURS.map(name => `\`${name}\``)],
    [...speeds, undefined].map(speed => [
      speed ?? "all",
      cell(best(speed)),
      ...ours.map(scores => cell(at(scores, speed))),
    ]),
  )
  const all = at(ours[0])
  const fastest = at(ours[0], 20).delivery
  const ahead = speeds.filter(speed => at(ours[0], speed).delivery > best(speed).delivery).length
  printTable(
    ["", "Target", "Measured", ""],
    [
      ["Mean delivery", "0.93 or more", all.delivery.toFixed(3), verdict(all.delivery >= 0.93)],
      ["Speeds at which it leads ns-2", speeds.length, ahead, verdict(ahead === speeds.length)],
      ["Delivery at 20 m/s", "0.88 or more", fastest.toFixed(3), verdict(fastest >= 0.88)],
      ["Mean delay", "60 ms or less", `${all.delayMs.toFixed(0)} ms`, verdict(all.delayMs <= 60)],
      [
        "Control frames for each delivery",
        "1.2 or less",
        all.control.toFixed(2),
        verdict(all.control <= 1.2),
      ],
    ],
  )
}

/** 50 nodes and 10 flows, all at once for some 45 s. On wavelan that is more than the air can carry. */
function field(radio: string, width: number, height: number, speed: number): ScenarioInput {
  const area = { count: 50, width, height, connectedWithin: radio === "wavelan" ? 250 : 220 }
  const load = radio === "wavelan" ? { interval: 0.1, bytes: 512 } : { interval: 0.2, bytes: 64 }
  return {
    radio,
    duration: 60,
    nodes: speed
      ? { generate: "random-waypoint", ...area, speed, pause: 3 }
      : { generate: "random", ...area },
    flows: { generate: "random-pairs", pairs: 10, start: 2, spread: 10, stop: 55, ...load },
  }
}

const FIELDS: Record<string, ScenarioInput> = {
  "`wavelan`, 1500 × 400 m, still": field("wavelan", 1500, 400, 0),
  "`wavelan`, 1500 × 400 m, 10 m/s": field("wavelan", 1500, 400, 10),
  "`espnow`, 900 × 900 m, still": field("espnow", 900, 900, 0),
  "`espnow`, 900 × 900 m, 10 m/s": field("espnow", 900, 900, 10),
}

export const fields: Benchmark = quick => {
  const seeds = upTo(quick ? 1 : 6)
  printTable(
    ["Field", ...OURS.map(name => `\`${name}\``)],
    Object.entries(FIELDS).map(([name, input]) => [
      name,
      ...OURS.map(protocol => overSeeds(input, seeds, { protocol })),
    ]),
  )
}

const REFINEMENTS: Record<string, Refinement> = {
  "Link MP": Refinement.LinkMp,
  Patience: Refinement.Patience,
  Salvage: Refinement.Salvage,
  Warnings: Refinement.Warnings,
  "Orderly floods": Refinement.OrderlyFloods,
  "Paced heartbeats": Refinement.PacedHeartbeats,
  "Shared discovery": Refinement.SharedDiscovery,
  "Short queues": Refinement.ShortQueues,
  Scouting: Refinement.Scouting,
  "Roll calls": Refinement.RollCalls,
}

export const refinements: Benchmark = quick => {
  const cases = readCases("AODV").filter(
    ({ speed, name }) => speed === 20 && (!quick || name.endsWith("run1")),
  )
  const row = (name: string, overrides: ScenarioOverrides): string[] => [
    name,
    cell(meanOf(cases.map(one => simulateCase(one, overrides)))),
    overSeeds(field("espnow", 900, 900, 10), upTo(quick ? 1 : 4), overrides),
    overSeeds(sensorField(100), [1], overrides),
  ]
  printTable(
    ["Without", "The cases at 20 m/s", "`espnow` at 10 m/s", "100 sensors, first 100 s"],
    [
      row("nothing: the default", {}),
      ...Object.entries(REFINEMENTS).map(([name, without]) => row(name, { settings: { without } })),
      row("all of them: `--strict`", { strict: true }),
    ],
  )
}

function overSeeds(input: ScenarioInput, seeds: number[], overrides: ScenarioOverrides): string {
  return cell(
    meanOf(seeds.map(seed => simulate(defineScenario(input, { engine: "native", seed, ...overrides })))),
  )
}

/** Delivery ratio, mean delay in ms, and control frames for each delivered message. */
function cell({ delivery, delayMs, control }: ReturnType<typeof meanOf>): string {
  return `${delivery.toFixed(3)}, ${delayMs.toFixed(0)}, ${control.toFixed(2)}`
}
