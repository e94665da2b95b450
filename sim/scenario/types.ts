// A scenario as the simulator runs it: generators expanded, files read, defaults filled in.
// Times are seconds and distances are metres.

import type { CpuName } from "../board/chip/figures.js"
import type { EnvironmentChange } from "../board/sensors/environment.js"
import type { RadioProfile } from "../radio/profile.js"

export type EngineName = "bytecode" | "native"
export type LinkMode = "broadcast" | "unicast"

/** Board settings by name, as docs/settings.md lists them. */
export type SettingValues = Record<string, number | boolean | string>

export interface Scenario {
  name: string
  duration: number
  seed: number
  radio: RadioProfile
  link: LinkMode
  protocol: string
  strict: boolean
  engine: EngineName
  cpu: CpuName
  /** Each board's crystal is off by up to this much either way, as the seed has it. */
  crystalSpreadPpm?: number
  /** Whether the nodes have a network key. */
  encrypted: boolean
  /** Whether the summary counts the paths that discoveries find. */
  countPaths?: boolean
  /** The key of real boards, in bench mode. It is a secret: no output may hold it. */
  key?: Buffer
  /** With it, boards are flashed to take the updates that are signed for it. */
  publicKey?: Buffer
  /** Given to every node. */
  settings: SettingValues
  nodes: NodeSpec[]
  /** When present, replaces geometry: only these pairs hear each other. */
  links?: LinkSpec[]
  flows: FlowSpec[]
  /** In order of time. */
  events: ScenarioEvent[]
  /** What virtual sensors measure. */
  environment?: EnvironmentChange[]
  /** What was read and left out, for the user to see. */
  warnings: string[]
}

/**
 * A node is at (x, y) at time t, moves straight to its next waypoint, and stays at its last.
 * A track starts at time 0. Two waypoints with the same time are a jump.
 */
export interface Waypoint {
  t: number
  x: number
  y: number
}

export interface NodeSpec {
  /** 0 to 65534. */
  id: number
  name?: string
  /** Empty when links replace geometry and no position was given. */
  track: Waypoint[]
  /** The absolute path of a DeviceScript program, or its compiled image, to run in place of the protocol's own image. */
  program?: string
  /** Laid over the scenario's settings. An `id` here gives the board another id than the scenario's. */
  settings?: SettingValues
  /** Nodes share a key only when they name the same network. */
  network?: string
  /** How long the board has been on when the run starts. */
  uptime?: number
  /** "first" is the first release's bridge, which offers no capabilities. */
  bridge?: "current" | "first"
  /** How fast its crystal runs, in place of what the seed would draw. */
  crystalPpm?: number
}

export interface LinkSpec {
  from: number
  to: number
  /** Mean dBm at the receiver. */
  rssi: number
  /** The chance of losing each frame, on top of the radio model's. */
  loss: number
  oneWay: boolean
}

/** Changes or adds a link. What it leaves out stays as it was. With geometry, it overrides that one pair. */
export interface LinkChange {
  from: number
  to: number
  rssi?: number
  loss?: number
  oneWay?: boolean
  /** The RSSI moves to its new value evenly over this long. */
  over?: number
}

export interface FlowSpec {
  from: number
  /** "all" floods the network. It may be an id that no node has. */
  to: number | "all"
  start: number
  interval: number
  bytes: number
  /** Infinity runs to the end. */
  count: number
  reliable: boolean
  /** Makes it a flow of reports, to any of these. `to` is the first. */
  gateways?: number[]
  /** Nothing is sent at this time or later. */
  stop?: number
  /** Each gap is drawn from interval × (1 ± jitter). ns-2's `random_ 1` is 0.5. */
  jitter?: number
}

/** A fault of the radio itself: it refuses sends, never reports on them, or closes its socket. */
export interface RadioFault {
  node: number
  fault: "refuse" | "silent" | "close"
  for: number
}

export type ScenarioEvent =
  | { at: number; kill: number }
  | { at: number; reboot: number }
  | { at: number; link: LinkChange }
  | { at: number; radio: RadioFault }
