// The flows that have `report: true`, and their gateways.

import type { KeyPath } from "../../files/schema.js"
import { MAX_READING_BYTES } from "../../src/services/reports/batch.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../protocols.js"
import type { Roster } from "./nodes.js"
import type { FlowEntry } from "./schema.js"
import type { Source } from "./source.js"
import type { FlowSpec, Scenario } from "./types.js"

type Entry = Exclude<FlowEntry, { generate: "random-pairs" }>

/** The nodes that an entry reports to, once it has been checked. */
export function gatewaysOf(entry: Entry, roster: Roster, path: KeyPath, source: Source): number[] {
  const place = [...path, "to"]
  if (!entry.report) throw source.problem(place, "can be a list only in a flow with report: true")
  if (entry.to === "all") throw source.problem(place, "a report goes to a gateway, or to a list of them")
  if (entry.bytes > MAX_READING_BYTES)
    throw source.problem([...path, "bytes"], `a reading has at most ${MAX_READING_BYTES} bytes`)
  const gateways = [...new Set([entry.to].flat())]
  if (entry.generate || !entry.absent) for (const id of gateways) roster.expect(id, place)
  if (!entry.generate) {
    roster.expect(entry.from, [...path, "from"])
    if (gateways.includes(entry.from)) throw source.problem(place, "a flow needs two different nodes")
  }
  return gateways
}

export function isGateway(scenario: Scenario, node: number): boolean {
  return scenario.flows.some(flow => flow.gateways?.includes(node))
}

/** The gateway that a flow's sensor is told of. Among several it chooses for itself, which only MP-AOMDV can. */
export function namedSink(scenario: Scenario, { gateways = [] }: FlowSpec): number | undefined {
  const chooses = PROTOCOLS[scenario.protocol].router === PROTOCOLS[DEFAULT_PROTOCOL].router
  return chooses && gateways.length > 1 ? undefined : gateways[0]
}
