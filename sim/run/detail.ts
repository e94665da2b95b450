import type { NodeSpec, Scenario } from "../scenario/types.js"

/** More than any frame spends on headers. */
const HEADER_BYTES = 64

/**
 * Whether a node could be changed by making detailed reports. They take no time, but leave garbage on a VM's
 * heap, and joining a long message depends on where the heap has room. A program of the first release also pays
 * for them. Such a node makes them in every run, so that watching changes nothing.
 */
export function feelsDetail({ engine, flows, radio, nodes }: Scenario, node: NodeSpec): boolean {
  if (engine !== "bytecode") return false
  const isLong = (bytes: number): boolean => bytes > radio.maxPayload - HEADER_BYTES
  return nodes.some(other => other.program) || flows.some(flow => flow.to === node.id && isLong(flow.bytes))
}
