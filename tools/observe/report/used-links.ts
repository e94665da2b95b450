// The links that messages have lately taken, and the moment when one of them goes out of range.

import type { SimEvent } from "../../../sim/events.js"
import { US_PER_S } from "../../../sim/scheduler.js"
import type { Simulation } from "../../../sim/simulation.js"
import { keyOf } from "./thinning.js"

export interface UsedLink {
  from: number
  to: number
  usedUs: number
  flows: Set<number>
  inRange: boolean
}

const LOOK_EVERY_US = US_PER_S / 10
const FORGET_AFTER_US = 15 * US_PER_S

/** It looks at the medium itself, which no node can. */
export class UsedLinks {
  private readonly links = new Map<number, UsedLink>()
  private lookAt = 0

  constructor(
    private readonly simulation: Simulation,
    private readonly onOutOfRange: (link: UsedLink, timeUs: number) => void,
  ) {}

  /** `flow` is the number of the flow that a forwarded message belongs to. */
  add(event: SimEvent, flow = -1): void {
    if (event.timeUs >= this.lookAt) this.look(event.timeUs)
    if (event.type !== "forwarded") return
    const { node: from, next: to, timeUs } = event
    let link = this.links.get(pairOf(from, to))
    if (!link) {
      link = { from, to, usedUs: timeUs, flows: new Set(), inRange: this.isInRange(from, to) }
      this.links.set(pairOf(from, to), link)
    }
    link.usedUs = timeUs
    if (flow >= 0) link.flows.add(flow)
  }

  flowsOn(a: number, b: number): number[] {
    return [...(this.links.get(pairOf(a, b))?.flows ?? [])]
  }

  /** -Infinity also for an id that is no node's. */
  meanRssiDbm(from: number, to: number): number {
    const { air, boards } = this.simulation
    return from !== to && boards.has(to) ? air.meanRssiDbm(from, to) : -Infinity
  }

  private look(nowUs: number): void {
    this.lookAt = nowUs + LOOK_EVERY_US
    for (const [key, link] of this.links) {
      if (nowUs - link.usedUs > FORGET_AFTER_US) {
        this.links.delete(key)
      } else if (link.inRange !== this.isInRange(link.from, link.to)) {
        link.inRange = !link.inRange
        if (!link.inRange) this.onOutOfRange(link, nowUs)
      }
    }
  }

  private isInRange(from: number, to: number): boolean {
    return this.meanRssiDbm(from, to) >= this.simulation.scenario.radio.thresholdDbm
  }
}

function pairOf(a: number, b: number): number {
  return keyOf(Math.min(a, b), Math.max(a, b))
}
