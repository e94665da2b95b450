import { type GatewayEvent, iso } from "./events.js"

const DEFAULT_OFFLINE_AFTER_MS = 60_000
/** A node may miss one reading or health report, and be late with the next. */
const GAPS_ALLOWED = 2.5
/** The median of so many gaps between readings is proof against a burst, and against an outage. */
const GAPS_KEPT = 5
/** Readings come by the clock if most gaps are within this share of the median. */
const JITTER = 0.3

interface Sighting {
  /** Undefined while it is offline. */
  heardMs?: number
  /** Whether this run has said that it is online. */
  told?: boolean
  readingMs?: number
  gapsMs: number[]
  /** What it has said of its sleep, and of the time between its health reports. */
  silenceMs: number
  healthMs: number
}

/** Which nodes are online. It emits a `state` event at each change. */
export class Presence {
  /** Until then, a node that was adopted may only be waiting for its turn to answer. */
  answersDueMs = 0
  private readonly nodes = new Map<number, Sighting>()

  /** Without `offlineAfterMs`, the limit suits how often each node reports. */
  constructor(
    private readonly offlineAfterMs: number | undefined,
    private readonly emit: (event: GatewayEvent) => void,
  ) {}

  heard(node: number, timeMs: number, nowMs: number): void {
    const sighting = this.of(node)
    // Not `timeMs`: while the board's backlog drains, a node's later messages are still to come.
    sighting.heardMs = nowMs
    if (sighting.told) return
    sighting.told = true
    this.emit({ type: "state", time: iso(timeMs), node, online: true })
  }

  /** Learns how often the node's readings come. */
  reported(node: number, timeMs: number): void {
    const sighting = this.of(node)
    const { readingMs, gapsMs } = sighting
    if (readingMs !== undefined) sighting.gapsMs = [timeMs - readingMs, ...gapsMs].slice(0, GAPS_KEPT)
    sighting.readingMs = timeMs
  }

  /** Takes over a node that an earlier run, or another gateway, left marked online. */
  adopt(node: number, nowMs: number): void {
    this.of(node).heardMs ??= nowMs
  }

  allowSilence(node: number, ms: number): void {
    this.of(node).silenceMs = ms
  }

  expectHealth(node: number, everyMs: number): void {
    this.of(node).healthMs = everyMs
  }

  lost(node: number, nowMs: number): void {
    const sighting = this.of(node)
    if (sighting.heardMs === undefined) return
    sighting.heardMs = sighting.told = undefined
    this.emit({ type: "state", time: iso(nowMs), node, online: false })
  }

  tick(nowMs: number): void {
    const leastMs = this.offlineAfterMs ?? DEFAULT_OFFLINE_AFTER_MS
    for (const [node, sighting] of this.nodes) {
      const silentMs = nowMs - (sighting.heardMs ?? nowMs)
      if (silentMs < Math.max(leastMs, sighting.silenceMs)) continue
      if (!sighting.told && nowMs < this.answersDueMs) continue
      if (silentMs >= GAPS_ALLOWED * this.usualGapMs(sighting)) this.lost(node, nowMs)
    }
  }

  /** Readings tell if they come by the clock. A relay, or a door's contact, has only its health to go by. */
  private usualGapMs({ readingMs, gapsMs, healthMs }: Sighting): number {
    if (this.offlineAfterMs !== undefined) return readingMs === undefined ? healthMs : 0
    const medianMs = gapsMs.toSorted((a, b) => a - b)[(gapsMs.length - 1) >> 1]
    const alike = gapsMs.filter(gapMs => Math.abs(gapMs - medianMs) < JITTER * medianMs).length
    return alike >= 2 && 2 * alike > gapsMs.length ? medianMs : healthMs || (medianMs ?? 0)
  }

  private of(node: number): Sighting {
    if (!this.nodes.has(node)) this.nodes.set(node, { gapsMs: [], silenceMs: 0, healthMs: 0 })
    return this.nodes.get(node)!
  }
}
