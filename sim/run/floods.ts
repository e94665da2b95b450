// A flood counts as delivered once any node has it, which says little. This counts the nodes that it reached.

import { EVERYONE } from "../../src/wire/frame.js"
import type { SimEvent } from "../events.js"
import type { NodeSpec } from "../scenario/types.js"

export interface FloodSummary {
  /** The share of the other nodes that a flood reached, on average. */
  reach: number
  /** The node that got the smallest share of the others' floods, and that share. */
  worstNode: number
  worstReach: number
}

export class FloodCensus {
  private total = 0
  private readonly nodes: Map<number, { sent: number; heard: number }>

  constructor(nodes: NodeSpec[]) {
    this.nodes = new Map(nodes.map(({ id }) => [id, { sent: 0, heard: 0 }]))
  }

  add(event: SimEvent & { type: "sent" | "delivered" }): void {
    if (event.message.to !== EVERYONE) return
    if (event.type === "delivered") return void this.nodes.get(event.node)!.heard++
    this.nodes.get(event.message.from)!.sent++
    this.total++
  }

  /** Undefined if no node had a flood to hear. */
  summary(): FloodSummary | undefined {
    const listeners = [...this.nodes].filter(([, { sent }]) => sent < this.total)
    if (listeners.length === 0) return undefined
    const heard = listeners.reduce((sum, [, node]) => sum + node.heard, 0)
    const [[worstNode, worstReach]] = listeners
      .map(([id, { sent, heard }]) => [id, heard / (this.total - sent)])
      .sort((a, b) => a[1] - b[1])
    return { reach: heard / (this.total * (this.nodes.size - 1)), worstNode, worstReach }
  }
}
