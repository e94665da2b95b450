// How far `mesh.time()` is from the gateway's clock, and what it costs: encrypted, and under the CPU model.

import type { NativeFirmware } from "../sim/board/engine/native.js"
import { defineScenario, type ScenarioInput, Simulation } from "../sim/index.js"
import { US_PER_MS } from "../sim/scheduler.js"
import { Leaf } from "../src/services/leaves/leaf.js"
import { Asker } from "../src/services/time/asker.js"
import { isTimePacket, TimePort } from "../src/services/time/packets.js"
import { Teller } from "../src/services/time/teller.js"
import { reportingField } from "./reports.js"
import { type Benchmark, printTable, upTo, verdict } from "./table.js"

const MAX_ERROR_MS = 20
const LOOK_S = 5
const HOUR_S = 3600

/** Runs network time on a simulation's native engine, with a perfect cable between each gateway and its computer. */
export class TimedField {
  /** What each gateway's computer reads when the run starts. One that is taken out has gone away. */
  readonly computers: Map<number, number>
  /** The second at which each node first knew the time. */
  readonly knownAt = new Map<number, number>()
  /** The second at which each question reached a gateway. */
  readonly questions: number[] = []
  private readonly tellers = new Map<number, Teller>()
  private readonly askers = new Map<number, Asker>()

  constructor(
    readonly simulation: Simulation,
    gateways: number[],
    readonly nodes: number[],
    readonly startMs = Date.UTC(2031, 0, 1),
  ) {
    this.computers = new Map(gateways.map(id => [id, startMs]))
    for (const id of nodes) {
      this.firmware(id).starters.push(node => {
        const leaf = node.services.find(service => service instanceof Leaf)
        this.askers.set(id, new Asker(node, () => leaf))
      })
    }
    for (const id of gateways) {
      this.firmware(id).starters.unshift(node => {
        const teller = new Teller(node)
        const count = (report: Buffer): boolean => {
          if (isTimePacket(report, TimePort.Question)) this.questions.push(simulation.now)
          return false
        }
        node.attach({ collect: count, onPacket() {}, record() {}, tick() {} })
        node.attach(teller)
        this.tellers.set(id, teller)
      })
    }
  }

  /** How far ahead of true time a node is. */
  errorMs(id: number): number | undefined {
    const { node } = this.firmware(id)
    const utcMs = node?.router && this.askers.get(id)?.clock.read(this.uptimeMs(id) + node.context.hiddenMs)
    return utcMs === undefined ? undefined : utcMs - this.startMs - this.elapsedMs
  }

  /** Returns the worst error that it saw. */
  runUntil(seconds: number, stepS = LOOK_S): number {
    const simulation = this.simulation
    let worstMs = 0
    while (simulation.now < seconds) {
      simulation.runUntil(Math.min(simulation.now + (simulation.now < LOOK_S ? 0.5 : stepS), seconds))
      for (const [id, startMs] of this.computers)
        this.tellers.get(id)?.set(this.uptimeMs(id), startMs + Math.round(this.elapsedMs))
      for (const id of this.nodes) {
        const errorMs = this.errorMs(id)
        if (errorMs === undefined) continue
        if (!this.knownAt.has(id)) this.knownAt.set(id, simulation.now)
        worstMs = Math.max(worstMs, Math.abs(errorMs))
      }
    }
    return worstMs
  }

  private get elapsedMs(): number {
    return this.simulation.scheduler.now / US_PER_MS
  }

  private uptimeMs(id: number): number {
    return this.simulation.board(id).chip.clock.uptimeMs
  }

  private firmware(id: number): NativeFirmware {
    return this.simulation.board(id).firmware as NativeFirmware
  }
}

export interface Line {
  hops?: number
  loss?: number
  /** Between the messages of a flow along the whole line, each way. */
  trafficS?: number
  link?: "broadcast" | "unicast"
}

/** Node 0 is the gateway, and every other crystal is 40 ppm from its own. */
export function timedLine({ hops = 10, loss = 0, trafficS, link }: Line): ScenarioInput {
  const flow = { interval: trafficS, bytes: 100, start: 2 }
  return {
    radio: "espnow",
    engine: "native",
    link,
    nodes: [
      { id: 0, crystalPpm: 0, settings: { role: "sink" } },
      ...upTo(hops).map(id => ({ id, crystalPpm: id % 2 === 0 ? 40 : -40 })),
    ],
    links: upTo(hops).map(to => ({ from: to - 1, to, loss })),
    flows: trafficS
      ? [
          { ...flow, from: 0, to: hops },
          { ...flow, from: hops, to: 0, interval: 1.07 * trafficS },
        ]
      : [],
  }
}

const LINES: Record<string, Line> = {
  Quiet: {},
  "20% loss on each link": { loss: 0.2 },
  "10% loss, and a message a second each way": { loss: 0.1, trafficS: 1 },
  "The same, in unicast mode": { loss: 0.1, trafficS: 1, link: "unicast" },
}

export const time: Benchmark = quick => {
  const duration = (quick ? 1 : 3) * HOUR_S
  const rows = Object.entries(LINES).map(([name, line]) => {
    const runs = upTo(quick ? 1 : 2).map(seed => {
      const simulation = new Simulation(defineScenario({ ...timedLine(line), duration, seed }))
      const field = new TimedField(simulation, [0], upTo(10))
      return { field, worstMs: field.runUntil(duration) }
    })
    return [name, ...figures(runs, duration)]
  })
  printTable(["Ten hops", ...HEADER], rows)
}

export const time1000: Benchmark = quick => {
  const [columns, rows, seconds] = quick ? [16, 10, HOUR_S / 2] : [40, 25, HOUR_S]
  const keys = reportingField({ columns, rows, gateways: 4, seconds })
  const simulation = new Simulation(defineScenario({ ...keys, engine: "native", crystalSpreadPpm: 20 }))
  const ids = [...simulation.boards.keys()]
  const field = new TimedField(simulation, ids.slice(-4), ids.slice(0, -4))
  const run = { field, worstMs: field.runUntil(seconds) }
  printTable(["Field", ...HEADER], [[`${columns * rows} sensors, 4 gateways`, ...figures([run], seconds)]])
}

const HEADER = ["All know it by", "Worst error", "Questions a node, first half", "Second half", "20 ms"]

function figures(runs: { field: TimedField; worstMs: number }[], seconds: number): string[] {
  const worstMs = Math.max(...runs.map(run => run.worstMs))
  const knownAt = runs.flatMap(({ field }) => field.nodes.map(id => field.knownAt.get(id) ?? Infinity))
  const questions = runs.flatMap(({ field }) => field.questions)
  const early = questions.filter(at => at < seconds / 2).length
  return [
    `${Math.max(...knownAt).toFixed(0)} s`,
    `${worstMs.toFixed(1)} ms`,
    ...[early, questions.length - early].map(count => (count / knownAt.length).toFixed(1)),
    verdict(worstMs <= MAX_ERROR_MS && Math.max(...knownAt) < Infinity),
  ]
}
