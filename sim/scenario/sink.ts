import type { Scenario } from "./types.js"

/** The node that a scenario's traffic goes to, if it names one. */
export function sinkOf(scenario: Scenario): number | undefined {
  const { settings, nodes, flows } = scenario
  const named = [
    settings.sink,
    nodes.find(node => node.settings?.role === "sink")?.id,
    ...nodes.map(node => node.settings?.sink),
    ...flows.map(flow => flow.to),
  ]
  return named.find(id => typeof id === "number")
}
