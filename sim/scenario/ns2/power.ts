// Nodes that an ns-2 file switches off and on.

import type { ScenarioEvent } from "../types.js"
import { type Call, nodeIdOf, POWER_METHODS } from "./script.js"

export interface PowerSwitch {
  at: number
  node: number
  on: boolean
}

/** Undefined for any other call. */
export function powerSwitchOf({ subject, method, at = 0, place }: Call): PowerSwitch | undefined {
  const on = POWER_METHODS.get(method)
  return on === undefined ? undefined : { at, node: nodeIdOf(subject, place), on }
}

/** The events, with a kill or a reboot for each switch that changes anything. In order of time. */
export function withPowerSwitches(events: ScenarioEvent[], switches: PowerSwitch[]): ScenarioEvent[] {
  const all = [...events]
  const off = new Set<number>()
  for (const { at, node, on } of switches.toSorted((a, b) => a.at - b.at)) {
    if (on !== off.has(node)) continue
    if (on) off.delete(node)
    else off.add(node)
    all.push(on ? { at, reboot: node } : { at, kill: node })
  }
  return all.sort((a, b) => a.at - b.at)
}
