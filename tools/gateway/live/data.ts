// What the gateway and its live page say to each other. Times are milliseconds since 1970, by the gateway's clock.

import type { Position } from "../../../sim/radio/mobility.js"
import type { HealthEvent } from "../events.js"
import type { Value } from "../values.js"

/** One line of the page's stream. The first has every node, and later ones those that have changed. */
export interface LiveUpdate {
  title: string
  nowMs: number
  /** This process's gateway boards. One that has never answered has no id. */
  boards: { node?: number; channel?: number; present: boolean }[]
  readingsPerMinute: number
  nodes: LiveNode[]
  removed: number[]
  /** Left out if it is as it was. */
  attention?: Concern[]
}

export interface LiveNode {
  id: number
  name?: string
  place?: Position
  isGateway: boolean
  /** Undefined until it has been heard. */
  online?: boolean
  heardMs?: number
  health?: HealthEvent
  batteryV?: number
  series: Series[]
}

/** A value, with its last numbers, oldest first. */
export interface Series extends Value {
  timeMs: number
  history: [timeMs: number, value: number][]
}

export interface Concern {
  kind:
    | "board"
    | "silent"
    | "unheard"
    | "fault"
    | "battery"
    | "conflict"
    | "update"
    | "fading"
    | "weak"
    | "single"
    | "restart"
  /** The node to look at, if there is one. */
  node?: number
  title: string
  detail: string
}

/** A path that answered, with the RSSI at each hop. A ping's has no hops. */
export interface TracedPath {
  /** The gateway board. */
  from: number
  hops: { id: number; rssiDbm: number }[]
  roundTripMs: number
}

export type Action =
  | { action: "ping" | "trace"; node: number }
  | { action: "ask"; node: number | "all" }
  | { action: "command"; node: number; text: string }

export interface Outcome {
  error?: string
  paths?: TracedPath[]
}
