// Follows each message hop by hop, and keeps the journeys of those that were lost.

import type { SimEvent } from "../../../sim/events.js"
import { rounded, secondsOf } from "./rounding.js"
import type { LostMessage, Step } from "./run-data.js"
import { EvenSample } from "./thinning.js"
import type { UsedLinks } from "./used-links.js"

/** In steps, each about 20 bytes. A message's other fields count as seven. */
const LOST_BUDGET = 80_000
const FIELDS_WEIGHT = 7
const MAX_STEPS = 60
/** The reasons for which a packet dies while it is queued for a next hop. */
const ON_A_LINK = ["linkBroken", "stale"]

type Journey = Pick<LostMessage, "steps" | "omitted" | "link">

export class Journeys {
  readonly lost = new EvenSample<LostMessage>(LOST_BUDGET, lost => FIELDS_WEIGHT + lost.steps.length)
  /** By the message's serial. */
  private readonly underWay = new Map<number, Journey>()

  constructor(
    private readonly links: UsedLinks,
    private readonly onArrival: (path: number[], flow: number, at: number) => void,
  ) {}

  add(event: SimEvent, flow: number): void {
    if (!("message" in event)) return
    const { serial, from, to, bytes, offeredUs } = event.message
    const at = secondsOf(event.timeUs)
    if (event.type === "sent") return void this.underWay.set(serial, { steps: [] })
    const journey = this.underWay.get(serial)
    if (!journey) return
    switch (event.type) {
      case "forwarded":
        journey.link = undefined
        return addStep(journey, [at, event.node, event.next])
      case "dropped":
        journey.link = ON_A_LINK.includes(event.reason) ? this.linkFrom(event.node, journey.steps) : undefined
        return addStep(journey, [at, event.node, event.reason])
      case "delivered": {
        this.underWay.delete(serial)
        const path = pathOf(journey.steps, from, event.node)
        if (path) this.onArrival(path, flow, at)
        return
      }
      case "lost": {
        this.underWay.delete(serial)
        const { node, reason, diedUs } = event
        const times = { sentAt: secondsOf(offeredUs), at: secondsOf(diedUs) }
        this.lost.add({ serial, flow, from, to, bytes, ...times, node, reason, ...journey })
      }
    }
  }

  private linkFrom(node: number, steps: Step[]): LostMessage["link"] {
    const to = steps.findLast(step => step[1] === node && typeof step[2] === "number")?.[2]
    if (typeof to !== "number") return undefined
    const rssiDbm = this.links.meanRssiDbm(node, to)
    return { to, rssiDbm: Number.isFinite(rssiDbm) ? rounded(rssiDbm, 1) : null }
  }
}

function addStep(journey: Journey, step: Step): void {
  if (journey.steps.push(step) <= MAX_STEPS) return
  journey.steps.splice(MAX_STEPS / 2, 1)
  journey.omitted = (journey.omitted ?? 0) + 1
}

/** Traced back from the receiver, so that dead ends are left out. Undefined for a flood, whose hops are untold. */
function pathOf(steps: Step[], sender: number, receiver: number): number[] | undefined {
  const path = [receiver]
  for (const [, node, next] of steps.toReversed()) {
    if (next !== path[0]) continue
    // A packet that was handed back has been here before.
    const again = path.indexOf(node)
    if (again >= 0) path.splice(0, again)
    else path.unshift(node)
    if (node === sender) return path
  }
  return undefined
}
