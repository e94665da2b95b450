import { EVERYONE } from "../../../src/wire/frame.js"
import type { SimEvent, SimMessage } from "../../../sim/events.js"
import { ratesPaths } from "../../../sim/protocols.js"
import type { Summary } from "../../../sim/run/results.js"
import type { Scenario, Waypoint } from "../../../sim/scenario/types.js"
import type { Simulation } from "../../../sim/simulation.js"
import { ChartSums, MAX_CHARTED_FLOWS } from "./chart-sums.js"
import { Journeys } from "./journeys.js"
import { layOut } from "./layout.js"
import { Loads } from "./loads.js"
import { rounded, secondsOf } from "./rounding.js"
import type { Mark, RunData } from "./run-data.js"
import { Tables } from "./tables.js"
import { EvenSample, keyOf } from "./thinning.js"
import { UsedLinks } from "./used-links.js"

/** A mark weighs 1, or a little more with a path. */
const MARK_BUDGET = 12_000
const POWER_MARK_BUDGET = 2000
const WAYPOINT_BUDGET = 30_000

/** Gathers what a run's page shows, in bounded memory. The simulation needs the `detail` option. */
export class Recorder {
  private readonly tables: Tables
  private readonly sums: ChartSums
  private readonly loads: Loads
  private readonly links: UsedLinks
  private readonly journeys: Journeys
  private readonly marks = new EvenSample<Mark>(
    MARK_BUDGET,
    mark => 1 + ("path" in mark ? mark.path.length / 20 : 0),
  )
  /** Apart, so that a flood of other marks does not thin them. */
  private readonly powerMarks = new EvenSample<Mark>(POWER_MARK_BUDGET, () => 1)
  private readonly flowsByEnds = new Map<number, number[]>()
  /** The summary gives programs' own messages a flow for each pair of nodes, after the scenario's. */
  private readonly programFlows = new Map<number, number>()
  private readonly lastPaths = new Map<number, string>()
  private readonly started = new Set<number>()

  constructor(private readonly simulation: Simulation) {
    const { scenario } = simulation
    scenario.flows.forEach(({ from, to }, flow) => this.addFlow(from, to === "all" ? EVERYONE : to, flow))
    this.tables = new Tables(scenario)
    this.sums = new ChartSums(scenario.duration)
    this.loads = new Loads(simulation, this.sums.spanS)
    this.links = new UsedLinks(simulation, ({ from, to, flows, usedUs }, nowUs) => {
      const [at, idleS] = [secondsOf(nowUs), secondsOf(nowUs - usedUs)]
      this.marks.add({ at, kind: "range", node: from, neighbour: to, idleS, flows: [...flows] })
    })
    this.journeys = new Journeys(this.links, (path, flow, at) => {
      if (this.lastPaths.get(flow) === String(path)) return
      this.lastPaths.set(flow, String(path))
      this.marks.add({ at, kind: "path", node: path[0], path, flows: [flow] })
    })
    simulation.listen(event => this.add(event))
  }

  /** Call after the simulation's `finish`, which gives the last messages their fate. */
  data(summary: Summary): RunData {
    const { scenario } = this.simulation
    const { thinned, ...tables } = this.tables.data()
    const toScale = scenario.nodes.every(node => node.track.length > 0)
    const tracks = toScale ? scenario.nodes.map(node => node.track) : tracksOfLayout(scenario)
    const stride = Math.ceil(tracks.reduce((sum, track) => sum + track.length, 0) / WAYPOINT_BUDGET)
    const samples = {
      "Lost messages": this.journeys.lost,
      "Routing events": this.marks,
      "Power events": this.powerMarks,
    }
    for (const [what, { items, offered }] of Object.entries(samples)) {
      if (items.length < offered) thinned.push(`${what}: ${items.length} of ${offered}, evenly chosen.`)
    }
    if (stride > 1) thinned.push(`Movement: one waypoint in ${stride}.`)
    if (summary.flows.length > MAX_CHARTED_FLOWS)
      thinned.push(`Charts: the first ${MAX_CHARTED_FLOWS} flows have lines of their own.`)

    return {
      name: scenario.name,
      summary,
      thresholdDbm: rounded(scenario.radio.thresholdDbm, 1),
      hasPathMp: ratesPaths(scenario.protocol),
      toScale,
      nodes: scenario.nodes.map(({ id, name }, place) => ({
        id,
        name,
        track: thinTrack(tracks[place], stride),
      })),
      ...tables,
      marks: [...this.powerMarks.items, ...this.marks.items].sort((a, b) => a.at - b.at),
      lost: this.journeys.lost.items
        .map(lost => (lost.flow < summary.flows.length ? lost : { ...lost, flow: -1 }))
        .sort((a, b) => a.at - b.at),
      charts: this.sums.data(),
      loads: this.loads.data(),
      thinned,
    }
  }

  private add(event: SimEvent): void {
    const flow = "message" in event ? this.flowOf(event.message) : -1
    this.tables.add(event)
    this.sums.add(event, flow)
    this.links.add(event, flow)
    this.journeys.add(event, flow)
    if ("node" in event) this.addMark(event)
  }

  private addMark(event: SimEvent & { node: number }): void {
    const { node } = event
    const at = secondsOf(event.timeUs)
    const flowsTo = (target: number): number[] => this.flowsByEnds.get(keyOf(node, target)) ?? []
    switch (event.type) {
      case "discovery":
        return this.marks.add({
          at,
          kind: "discovery",
          node,
          target: event.target,
          flows: flowsTo(event.target),
        })
      case "switched": {
        const { target, from, to } = event
        return this.marks.add({ at, kind: "switch", node, target, from, to, flows: flowsTo(target) })
      }
      case "linkBroken": {
        const { neighbour } = event
        return this.marks.add({
          at,
          kind: "break",
          node,
          neighbour,
          flows: this.links.flowsOn(node, neighbour),
        })
      }
      case "crash":
        return this.powerMarks.add({ at, kind: "crash", node, cause: event.cause, flows: [] })
      case "down":
        return this.powerMarks.add({ at, kind: "down", node, flows: [] })
      case "up":
        if (this.started.has(node)) this.powerMarks.add({ at, kind: "reboot", node, flows: [] })
        this.started.add(node)
    }
  }

  private flowOf({ flow, from, to }: SimMessage): number {
    flow ??= this.programFlows.get(keyOf(from, to))
    if (flow !== undefined) return flow
    const added = this.simulation.scenario.flows.length + this.programFlows.size
    this.programFlows.set(keyOf(from, to), added)
    this.addFlow(from, to, added)
    return added
  }

  private addFlow(from: number, to: number, flow: number): void {
    this.flowsByEnds.set(keyOf(from, to), [...(this.flowsByEnds.get(keyOf(from, to)) ?? []), flow])
  }
}

function tracksOfLayout({ nodes, links = [], events, flows }: Scenario): Waypoint[][] {
  const later = events.flatMap(event => ("link" in event ? [event.link] : []))
  const ids = nodes.map(node => node.id)
  return layOut(ids, [...links, ...later], flows[0]?.from).map(place => [{ t: 0, ...place }])
}

function thinTrack(track: Waypoint[], stride: number): Waypoint[] {
  return track
    .filter((_, i) => i % stride === 0 || i === track.length - 1)
    .map(({ t, x, y }) => ({ t: rounded(t, 3), x: rounded(x, 2), y: rounded(y, 2) }))
}
