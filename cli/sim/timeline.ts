import type { SimEvent } from "../../sim/events.js"
import type { Scenario, ScenarioEvent } from "../../sim/scenario/types.js"
import { US_PER_S } from "../../sim/scheduler.js"

/** A longer story is for a trace to tell. */
const MAX_ROWS = 16

/** What happened to a small mesh, and how its routing answered. */
export class Timeline {
  private readonly moments: { at: number; text: string }[]

  constructor({ events, duration }: Scenario) {
    this.moments = events
      .filter(({ at }) => at <= duration)
      .map(event => ({ at: event.at, text: describe(event) }))
  }

  add(event: SimEvent): void {
    if (this.moments.length > MAX_ROWS) return
    const text = describeAnswer(event)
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

function describe(event: ScenarioEvent): string {
  if ("kill" in event) return `node ${event.kill} loses power`
  if ("reboot" in event) return `node ${event.reboot} starts again`
  if ("radio" in event) return `node ${event.radio.node}'s radio fails (${event.radio.fault})`
  const { from, to, rssi, loss, over } = event.link
  const changes = [
    rssi !== undefined && `goes to ${rssi} dBm${over ? ` over ${over} s` : ""}`,
    loss !== undefined && `loses ${Math.round(100 * loss)}% of frames`,
  ]
  return `the link from ${from} to ${to} ${changes.filter(Boolean).join(" and ") || "changes"}`
}

function describeAnswer(event: SimEvent): string | undefined {
  switch (event.type) {
    case "discovery":
      return `node ${event.node} looks for a route to ${event.target}`
    case "linkBroken":
      return `node ${event.node} finds its link to ${event.neighbour} broken`
    case "switched":
      return `node ${event.node} now reaches ${event.target} through ${event.to}, not ${event.from}`
    default:
      return undefined
  }
}
