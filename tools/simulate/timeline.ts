import type { SimEvent } from "../../sim/events.js"
import { UsedLinks } from "../observe/report/used-links.js"
import type { ScenarioEvent } from "../../sim/scenario/types.js"
import { US_PER_S } from "../../sim/scheduler.js"
import type { Simulation } from "../../sim/simulation.js"
import { namerOf } from "../observe/trace/lines.js"
import type { Namer } from "../observe/trace/notation.js"

/** A longer story is for a trace to tell. */
const MAX_ROWS = 16

/** What happened to a small mesh, and how its routing answered. */
export class Timeline {
  private readonly moments: { at: number; text: string }[]
  private readonly name: Namer
  private readonly links: UsedLinks

  constructor(simulation: Simulation) {
    const { events, duration } = simulation.scenario
    const name = (this.name = namerOf(simulation.scenario))
    this.links = new UsedLinks(simulation, ({ from, to, usedUs }, nowUs) => {
      const idle = ((nowUs - usedUs) / US_PER_S).toFixed(1)
      const text = `${subject(from, name)} and ${name(to)} go out of range, ${idle} s after the link's last message`
      this.moments.push({ at: nowUs / US_PER_S, text })
    })
    this.moments = events
      .filter(({ at }) => at <= duration)
      .map(event => ({ at: event.at, text: describe(event, name) }))
  }

  add(event: SimEvent): void {
    if (this.moments.length > MAX_ROWS) return
    this.links.add(event)
    const text = describeAnswer(event, this.name)
    if (text) this.moments.push({ at: event.timeUs / US_PER_S, text })
  }

  /** None if there would be too many. */
  rows(): string[][] {
    if (this.moments.length > MAX_ROWS) return []
    return this.moments
      .toSorted((a, b) => a.at - b.at)
      .map(({ at, text }) => [`${at.toFixed(2).padStart(7)} s`, text])
  }
}

function describe(event: ScenarioEvent, name: Namer): string {
  if ("kill" in event) return `${subject(event.kill, name)} loses power`
  if ("reboot" in event) return `${subject(event.reboot, name)} starts again`
  if ("radio" in event) return `${subject(event.radio.node, name)}'s radio fails (${event.radio.fault})`
  const { from, to, rssi, loss, over } = event.link
  const changes = [
    rssi !== undefined && `goes to ${rssi} dBm${over ? ` over ${over} s` : ""}`,
    loss !== undefined && `loses ${Math.round(100 * loss)}% of frames`,
  ]
  return `the link from ${name(from)} to ${name(to)} ${changes.filter(Boolean).join(" and ") || "changes"}`
}

function describeAnswer(event: SimEvent, name: Namer): string | undefined {
  switch (event.type) {
    case "discovery":
      return `${subject(event.node, name)} looks for a route to ${name(event.target)}`
    case "linkBroken":
      return `${subject(event.node, name)} finds its link to ${name(event.neighbour)} broken`
    case "switched":
      return `${subject(event.node, name)} now reaches ${name(event.target)} through ${name(event.to)}, not ${name(event.from)}`
    default:
      return undefined
  }
}

function subject(id: number, name: Namer): string {
  return name(id) === String(id) ? `node ${id}` : name(id)
}
