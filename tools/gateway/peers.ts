// Gateways that share a topic each get every command, and only one may send it. They agree with no leader: each
// takes in the same announcements and commands, in the broker's order, and applies the same rule. One that was
// away finds the same in its lasting session, and so does not repeat what another has sent.

import * as z from "zod"
import type { Command } from "./events.js"
import { parseJson } from "./json.js"

/** A broker's access rules may forbid announcements. A command then waits this long for one, and is ours. */
const ANNOUNCEMENT_WAIT_MS = 2000
/** After a roll call, the nodes of a gateway that has not answered in this time are taken over. */
const ROLL_CALL_MS = 5000

const announcementSchema = z.object({
  gateway: z.string(),
  /** Whether its board is answering. */
  board: z.boolean(),
  /** It has just connected, which starts a roll call. */
  joined: z.boolean().optional(),
  /** Nodes that it was the last to hear. */
  nodes: z.array(z.int()).default([]),
})

export interface PeersListener {
  announce(text: string): void
  /** This gateway is the one to send it. */
  command(command: Command): void
  /** Another gateway has heard a node that was this one's. */
  moved(node: number): void
  /** The gateway that heard these nodes has gone. */
  orphaned(nodes: number[]): void
  /** For the first time, another gateway has spoken. */
  met(): void
}

export class Peers {
  /** Each gateway that has spoken since the last roll call, and whether it has its board. */
  private readonly gateways = new Map<string, boolean>()
  private readonly owners = new Map<number, string>()
  private readonly ours = new Set<number>()
  private readonly unclaimed = new Set<number>()
  /** Commands that came while no gateway was known. They are for the first to speak. */
  private readonly held: Command[] = []
  private board = false
  private hasMet = false
  private holdTimer?: NodeJS.Timeout
  private rollCallTimer?: NodeJS.Timeout

  constructor(
    private readonly name: string,
    private readonly listener: PeersListener,
  ) {}

  join(): void {
    this.announce([...this.ours], true)
  }

  setBoardPresent(present: boolean): void {
    this.board = present
    this.announce([])
  }

  /** This gateway has heard from the node. */
  heard(node: number): void {
    if (this.ours.has(node)) return
    this.ours.add(node)
    if (this.hasMet) this.announce([node])
  }

  /** Whether this gateway is the one to speak to the node. */
  isOurs(node: number | "all"): boolean {
    return (this.senderFor(node) ?? this.name) === this.name
  }

  isAnothers(node: number): boolean {
    return (this.owners.get(node) ?? this.name) !== this.name
  }

  /** Some gateway has gone, or lost its board. A will cannot say which, so all speak again. */
  rollCall(): void {
    this.forgetAll()
    this.announce([...this.ours])
  }

  announced(text: string): void {
    const announcement = parseJson(text, announcementSchema)
    if (!announcement) return
    const { gateway, board, joined, nodes } = announcement
    if (joined) this.forgetAll()
    this.gateways.set(gateway, board)
    for (const node of nodes) {
      this.owners.set(node, gateway)
      this.unclaimed.delete(node)
      if (gateway !== this.name && this.ours.delete(node)) this.listener.moved(node)
    }
    if (gateway !== this.name) {
      if (joined) this.announce([...this.ours])
      if (!this.hasMet) this.listener.met()
      this.hasMet = true
    }
    for (const command of this.held.splice(0)) this.command(command)
  }

  command(command: Command): void {
    if (this.gateways.size === 0) {
      clearTimeout(this.holdTimer)
      const alone = JSON.stringify({ gateway: this.name, board: this.board })
      this.holdTimer = setTimeout(() => this.held.length > 0 && this.announced(alone), ANNOUNCEMENT_WAIT_MS)
      this.held.push(command)
    } else if (this.isOurs(command.node)) {
      this.listener.command(command)
      // A gateway that starts afresh must find, in its session, whose the command was.
      if (this.hasMet && this.gateways.size === 1) this.announce([])
    }
  }

  close(): void {
    clearTimeout(this.holdTimer)
    clearTimeout(this.rollCallTimer)
  }

  /** The gateway that last heard the node, if it has its board; or else the first by name that has. */
  private senderFor(node: number | "all"): string | undefined {
    const owner = node === "all" ? undefined : this.owners.get(node)
    const names = [...this.gateways.keys()].sort()
    return [owner, ...names].find(name => name !== undefined && this.gateways.get(name)) ?? names[0]
  }

  private forgetAll(): void {
    for (const node of this.owners.keys()) if (this.isAnothers(node)) this.unclaimed.add(node)
    this.gateways.clear()
    this.owners.clear()
    clearTimeout(this.rollCallTimer)
    this.rollCallTimer = setTimeout(() => {
      if (this.unclaimed.size > 0) this.listener.orphaned([...this.unclaimed])
      this.unclaimed.clear()
    }, ROLL_CALL_MS)
  }

  private announce(nodes: number[], joined?: true): void {
    this.listener.announce(JSON.stringify({ gateway: this.name, board: this.board, joined, nodes }))
  }
}
