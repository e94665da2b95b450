// What a run's page is given. Times are seconds, and nodes go by their ids.

import type { Summary } from "../../../sim/run/results.js"
import type { Waypoint } from "../../../sim/scenario/types.js"

export interface RunData {
  name: string
  /** What `--json` prints. A flow's number is its place in `summary.flows`. */
  summary: Summary
  /** The radio decodes half of the frames at this power. */
  thresholdDbm: number
  /** Whether the protocol rates its paths. If not, their MPs mean nothing. */
  hasPathMp: boolean
  /** Whether the tracks are the scenario's metres, and not a layout. */
  toScale: boolean
  nodes: { id: number; name?: string; track: Waypoint[] }[]
  power: Timeline<PowerSample>[]
  neighbours: Timeline<NeighbourSample>[]
  routes: Timeline<RouteSample>[]
  /** Both in order of time. */
  marks: Mark[]
  lost: LostMessage[]
  charts: ChartData
  /** Left out if computing took no time. */
  loads?: LoadData
  /** A sentence for each kind of detail that was thinned to keep the page small. */
  thinned: string[]
}

/** What `node` knew of `other` over time. Each sample holds until the next. A later entry may carry it on. */
export type Timeline<Sample> = [node: number, other: number, samples: Sample[]]

export type PowerSample = [at: number, up: boolean]
/** An MP of -1 is no measurement: the node found the link broken. */
export type NeighbourSample = [at: number, rssiDbm: number, mp: number]
export type RouteSample = [at: number, until: number, ...paths: RoutePath[]]
export type RoutePath = [nextHop: number, hops: number, mp: number, label: number]

export const BROKEN_MP = -1

export type Mark = { at: number; node: number; flows: number[] } & (
  | { kind: "discovery"; target: number }
  | { kind: "switch"; target: number; from: number; to: number }
  /** A message has arrived by another way than the flow's last. */
  | { kind: "path"; path: number[] }
  | { kind: "break"; neighbour: number }
  /** The simulator's own knowledge: a link that carried messages has sunk below the radio's threshold. */
  | { kind: "range"; neighbour: number; idleS: number }
  | { kind: "down" | "reboot" }
  | { kind: "crash"; cause: string }
)

export interface LostMessage {
  serial: number
  /** -1 for a message in none of the summary's flows. */
  flow: number
  from: number
  to: number
  bytes: number
  sentAt: number
  /** When, where and why it died. */
  at: number
  node: number
  reason: string
  steps: Step[]
  /** Steps left out of the middle of a long list. */
  omitted?: number
  /** If it died on a link: the other end, and the link's true mean power then; null for none at all. */
  link?: { to: number; rssiDbm: number | null }
}

/** `outcome` is the next hop that the node queued a packet for, or its reason for dropping one. */
export type Step = [at: number, node: number, outcome: number | string]

/** Sums over equal spans of time. A message counts in the span in which it was offered. */
export interface ChartData {
  spanS: number
  all: Traffic
  /** By flow, for the first flows only. */
  flows: (Traffic | null)[]
  airMs: { data: number[]; control: number[]; acks: number[] }
}

/** For each node, in the order of `nodes`: the percentage of each span for which it computed. */
export interface LoadData {
  spanS: number
  percents: number[][]
}

export interface Traffic {
  delivered: number[]
  lost: number[]
  delayMs: number[]
}
