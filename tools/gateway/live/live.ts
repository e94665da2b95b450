import { randomUUID } from "node:crypto"
import type { GatewayEvent } from "../events.js"
import type { Inquirer } from "../health/inquirer.js"
import type { Roster } from "../roster.js"
import type { Station } from "../station.js"
import { attentionOf } from "./attention.js"
import type { Action, Concern, LiveUpdate, Outcome } from "./data.js"
import { LiveModel } from "./model.js"
import type { LiveServer, LiveSource } from "./server.js"

/** By this computer's clock, whatever a simulation's speed. */
const UPDATE_MS = 1000

export interface LiveOptions {
  title: string
  lowBatteryV: number
}

/** Keeps the open pages up to date, and does what they ask. */
export class Live implements LiveSource {
  private readonly model: LiveModel
  private readonly timer = setInterval(() => this.update(), UPDATE_MS)
  private readonly startMs: number
  /** By the command's id. */
  private readonly awaited = new Map<unknown, (outcome: Outcome) => void>()
  private attentionTold = ""

  constructor(
    private readonly server: LiveServer,
    private readonly station: Station,
    private readonly inquirer: Inquirer,
    roster: Roster,
    private readonly options: LiveOptions,
  ) {
    this.model = new LiveModel(roster)
    this.startMs = station.now()
    station.watch(event => this.take(event))
    server.source = this
  }

  take(event: GatewayEvent): void {
    this.model.take(event, this.station.now())
    if (event.type !== "result") return
    this.awaited.get(event.id)?.({ error: event.error })
    this.awaited.delete(event.id)
  }

  everything(): LiveUpdate {
    this.followBoards()
    // The next update must not take this page's list for the others'.
    this.attentionTold = ""
    return this.updateOf([...this.model.nodes.keys()], this.attention())
  }

  async act(action: Action): Promise<Outcome> {
    if (action.action === "ask") return { error: this.inquirer.askHealth(action.node) }
    if (action.action === "command") {
      const command = { node: action.node, payload: Buffer.from(action.text), id: `page-${randomUUID()}` }
      return await new Promise(resolve => {
        this.awaited.set(command.id, resolve)
        this.station.command(command)
      })
    }
    const outcome = await this.inquirer.trace(action.node, action.action === "trace")
    if ("error" in outcome) return { error: outcome.error }
    if (!this.model.roster.isRetired(action.node)) this.model.heard(action.node, this.station.now())
    return outcome
  }

  close(): void {
    clearInterval(this.timer)
  }

  private update(): void {
    const { model, server } = this
    this.followBoards()
    const update = this.updateOf([...model.changed])
    model.changed.clear()
    if (!server.hasReaders) return
    const attention = this.attention()
    const text = JSON.stringify(attention)
    server.tell(text === this.attentionTold ? update : { ...update, attention })
    this.attentionTold = text
  }

  private updateOf(ids: number[], attention?: Concern[]): LiveUpdate {
    const { model, station } = this
    const nowMs = station.now()
    return {
      title: this.options.title,
      nowMs,
      boards: station.gateways.map(({ identity, present }) => ({
        node: identity?.node,
        channel: identity?.channel,
        present,
      })),
      readingsPerMinute: model.readingsInLastMinute(nowMs),
      nodes: ids.flatMap(id => model.nodes.get(id) ?? []).map(node => ({ ...node, reports: undefined })),
      removed: ids.filter(id => !model.nodes.has(id)),
      attention,
    }
  }

  private attention(): Concern[] {
    const nowMs = this.station.now()
    const boardsAway = this.station.gateways.filter(({ present }) => !present).length
    return attentionOf(this.model, {
      nowMs,
      runMs: nowMs - this.startMs,
      boardsAway,
      lowBatteryV: this.options.lowBatteryV,
    })
  }

  private followBoards(): void {
    for (const { identity, present } of this.station.gateways)
      if (identity) this.model.setGateway(identity.node, present)
    this.model.noticeSilentGateways(this.station.now())
  }
}
