// What a map shows at one moment.

import type { Position } from "../../../sim/radio/mobility.js"

export interface Scene {
  nodes: SceneNode[]
  links: SceneLink[]
  /** Drawn in this order, over the links. */
  paths: ScenePath[]
  spots: Spot[]
  /** For the legend: what has been left out. */
  note?: string
}

export interface SceneNode extends Position {
  id: number
  /** Classes of map.css: "end", "down", "weak", "faint", "selected". */
  looks: (string | false)[]
}

export interface SceneLink {
  from: number
  to: number
  mp: number
  opacity: number
  /** In pixels. Without it, a stronger link is a little wider. */
  width?: number
  /** Dash and gap, in pixels. */
  dashes?: number[]
}

export interface ScenePath {
  role: "primary" | "alternate" | "journey"
  nodes: number[]
  /** For each hop; undefined where it is not known. */
  mps: (number | undefined)[]
}

/** Something that has just happened at a node. `age` runs from 0 to 1 as it fades. */
export type Spot = { node: number; age: number } & (
  | { kind: "discovery" }
  | { kind: "break"; neighbour: number }
  | { kind: "loss"; title: string; select(): void }
)
