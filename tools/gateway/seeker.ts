import { Feature, newUsbMessage, UsbAt } from "../../src/programs/usb/messages.js"
import { RoutesUsb } from "../../src/programs/usb/routes.js"
import { TICK_MS } from "../usb/line.js"
import type { GatewayCore } from "./feature.js"

/** Fewer than the board can search for at once. */
const NODES_AT_ONCE = 24
/** A live node is found in this time. One that is not makes way for those that have had less. */
const TURN_MS = 2000
/** An answer that the board had no room for never comes. */
const ANSWER_MS = 2000

interface Search {
  /** For how long it has been sought, since it last had a route. */
  soughtMs: number
  reachable: boolean
}

/** Has the board look for routes, to any number of nodes in turn, and knows which it has. */
export class Seeker {
  private readonly searches = new Map<number, Search>()
  private asked: number[] = []
  private askedMs = -Infinity

  constructor(private readonly gateway: GatewayCore) {}

  isReachable(node: number): boolean {
    return this.searches.get(node)?.reachable ?? false
  }

  /** For how long the node has been sought in vain. */
  soughtMs(node: number): number {
    return this.searches.get(node)?.soughtMs ?? 0
  }

  /** Whether it has had a fair turn, and was not found. */
  seemsDead(node: number): boolean {
    return this.soughtMs(node) >= TURN_MS
  }

  /** Asks about the first of `nodes` that have had the fewest turns, and forgets any others. */
  seek(nodes: number[]): void {
    const { gateway, searches } = this
    const wanted = new Set(nodes)
    for (const node of searches.keys()) if (!wanted.has(node)) searches.delete(node)
    if (nodes.length === 0 || !gateway.offers(Feature.Routes) || !gateway.present) return
    if (this.asked.length > 0 && gateway.now() - this.askedMs < ANSWER_MS) return
    const turnsOf = (node: number): number => Math.floor(this.soughtMs(node) / TURN_MS)
    this.asked = [...wanted].sort((a, b) => turnsOf(a) - turnsOf(b)).slice(0, NODES_AT_ONCE)
    this.askedMs = gateway.now()
    gateway.send(listOf(RoutesUsb.Seek, this.asked))
  }

  /** Questions go once a tick. */
  answered(answer: Buffer): void {
    if (answer[UsbAt.Type] !== RoutesUsb.Reachable) return
    const found = new Set<number>()
    for (let at: number = UsbAt.Body; at + 2 <= answer.length; at += 2) found.add(answer.readUInt16LE(at))
    for (const node of this.asked.splice(0)) {
      const reachable = found.has(node)
      this.searches.set(node, { reachable, soughtMs: reachable ? 0 : this.soughtMs(node) + TICK_MS })
    }
  }

  giveUp(node: number): void {
    this.gateway.send(listOf(RoutesUsb.GiveUp, [node]))
  }

  forgetAll(): void {
    this.searches.clear()
    this.asked = []
  }
}

function listOf(type: RoutesUsb, nodes: number[]): Buffer {
  const message = newUsbMessage(type, UsbAt.Body + 2 * nodes.length)
  nodes.forEach((node, i) => message.writeUInt16LE(node, UsbAt.Body + 2 * i))
  return message
}
