import type { GatewayEvent, HealthEvent, MessageEvent, UpdateEvent } from "../events.js"
import type { Roster } from "../roster.js"
import { Newest, valuesOf } from "../values.js"
import type { LiveNode, Series } from "./data.js"

/** For each node. They keep a thousand nodes to a few megabytes. */
const MAX_SERIES = 12
const HISTORY_POINTS = 30
/** Two hours of unprompted reports. */
const REPORTS_KEPT = 8
/** Another process tells its board's health each minute. */
const GATEWAY_SILENCE_MS = 150_000

export interface Watched extends LiveNode {
  /** Whether it is one of this process's boards. */
  isOwn?: boolean
  /** Its last health reports, the newest first. */
  reports: HealthEvent[]
  update?: UpdateEvent
}

/** What is known of each node, from the gateway's events. It is kept in memory only. */
export class LiveModel {
  readonly nodes = new Map<number, Watched>()
  /** Those that have changed, come or gone since it was last emptied. */
  readonly changed = new Set<number>()
  /** When the last minute's readings came, oldest first. */
  private readonly arrivalsMs: number[] = []
  private readonly newest = new Newest()

  constructor(readonly roster: Roster) {
    roster.onChange(() => this.followRoster())
    this.followRoster()
  }

  take(event: GatewayEvent, nowMs: number): void {
    if (!("node" in event) || typeof event.node !== "number" || this.roster.isRetired(event.node)) return
    if (event.type === "state") {
      const node = this.touch(event.node)
      node.online = event.online
      if (event.online) node.heardMs ??= Date.parse(event.time)
    } else if (event.type === "message" && this.newest.admit(event)) {
      this.arrivalsMs.push(nowMs)
      this.takeMessage(this.heard(event.node, nowMs), event)
    } else if (event.type === "health") {
      this.takeHealth(this.heard(event.node, nowMs), event)
    } else if (event.type === "update") {
      this.heard(event.node, nowMs).update = event
    } else if (event.type === "result" && event.ok) {
      this.heard(event.node, nowMs)
    }
  }

  heard(id: number, nowMs: number): Watched {
    return Object.assign(this.touch(id), { online: true, heardMs: nowMs })
  }

  /** One of this process's boards. */
  setGateway(id: number, present: boolean): void {
    const known = this.nodes.get(id)
    if (!known?.isOwn || known.online !== present)
      Object.assign(this.touch(id), { isGateway: true, isOwn: true, online: present })
  }

  /** No `state` event tells of a gateway. */
  noticeSilentGateways(nowMs: number): void {
    for (const { id, isGateway, isOwn, online, heardMs = nowMs } of this.nodes.values())
      if (isGateway && !isOwn && online && nowMs - heardMs > GATEWAY_SILENCE_MS) this.touch(id).online = false
  }

  readingsInLastMinute(nowMs: number): number {
    const first = this.arrivalsMs.findIndex(timeMs => timeMs > nowMs - 60_000)
    this.arrivalsMs.splice(0, first < 0 ? Infinity : first)
    return this.arrivalsMs.length
  }

  private takeMessage(node: Watched, event: MessageEvent): void {
    const timeMs = Date.parse(event.time)
    for (const value of valuesOf(event)) {
      const { history = [] } = node.series.find(({ name }) => name === value.name) ?? {}
      if (typeof value.value === "number") history.push([timeMs, value.value])
      if (value.name === "battery" && value.unit === "V" && typeof value.value === "number")
        node.batteryV = value.value
      putSeries(node.series, { ...value, timeMs, history: history.slice(-HISTORY_POINTS) })
    }
  }

  private takeHealth(node: Watched, report: HealthEvent): void {
    node.health = report
    node.reports = [report, ...node.reports].slice(0, REPORTS_KEPT)
    node.batteryV = report.batteryV ?? node.batteryV
    node.isGateway = report.role === "gateway"
    // A relay of the first release tells nothing, but the map needs it.
    for (const { id } of report.nextHops)
      if (!this.nodes.has(id) && !this.roster.isRetired(id)) this.touch(id)
  }

  private followRoster(): void {
    for (const id of new Set([...this.nodes.keys(), ...this.roster.members.keys()])) {
      const { name, place, retired } = this.roster.members.get(id) ?? {}
      Object.assign(this.touch(id), { name, place })
      if (retired) this.nodes.delete(id)
    }
  }

  private touch(id: number): Watched {
    if (!this.nodes.has(id)) this.nodes.set(id, { id, isGateway: false, series: [], reports: [] })
    this.changed.add(id)
    return this.nodes.get(id)!
  }
}

/** A name keeps its place. When full, a new one takes the place of the stalest, unless all came with it. */
function putSeries(all: Series[], series: Series): void {
  let place = all.findIndex(({ name }) => name === series.name)
  if (place < 0 && all.length < MAX_SERIES) place = all.length
  if (place < 0) {
    const stalestMs = Math.min(...all.map(({ timeMs }) => timeMs))
    if (stalestMs < series.timeMs) place = all.findIndex(({ timeMs }) => timeMs === stalestMs)
  }
  if (place >= 0) all[place] = series
}
