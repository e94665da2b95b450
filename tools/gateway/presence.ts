import { type GatewayEvent, iso } from "./events.js"

/** Which nodes are online. It emits a `state` event at each change. */
export class Presence {
  private readonly lastHeardMs = new Map<number, number>()
  private readonly allowedMs = new Map<number, number>()

  constructor(
    private readonly offlineAfterMs: number,
    private readonly emit: (event: GatewayEvent) => void,
  ) {}

  heard(node: number, timeMs: number, nowMs: number): void {
    const isNew = !this.lastHeardMs.has(node)
    // Not `timeMs`: while the board's backlog drains, a node's later messages are still to come.
    this.lastHeardMs.set(node, nowMs)
    if (isNew) this.emit({ type: "state", time: iso(timeMs), node, online: true })
  }

  /** Takes over a node that an earlier run left marked online. */
  adopt(node: number, nowMs: number): void {
    if (!this.lastHeardMs.has(node)) this.lastHeardMs.set(node, nowMs)
  }

  allowSilence(node: number, ms: number): void {
    this.allowedMs.set(node, ms)
  }

  tick(nowMs: number): void {
    for (const [node, heardMs] of this.lastHeardMs) {
      if (nowMs - heardMs < Math.max(this.offlineAfterMs, this.allowedMs.get(node) ?? 0)) continue
      this.lastHeardMs.delete(node)
      this.emit({ type: "state", time: iso(nowMs), node, online: false })
    }
  }
}
