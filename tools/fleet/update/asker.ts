import type { Feeder, Link } from "./feeder.js"
import { newAsk, type Status } from "./messages.js"
import type { Target } from "./target.js"

/** Nodes report by themselves. They are asked once no news has come for this long. */
const QUIET_MS = 10_000
/** An ask may cost the mesh a search for a route. Unanswered, it is repeated ever more rarely. */
const ASK_GAP_MS = 500
const FIRST_REPEAT_MS = 5000
/** From an order to the news of its outcome, if all goes well. */
const TRIAL_MS = 50_000

interface Asked {
  atMs: number
  unanswered: number
}

/**
 * Asks after silent nodes. One that answers, and lacks a release which has had time to reach it, has no neighbour that
 * can pass it on. It is given a source to fetch from along a route, and then supplies its own neighbours.
 */
export class Asker {
  private readonly asked = new Map<number, Asked>()
  private readonly cutOff = new Set<Target>()
  private lastMs = -Infinity

  constructor(
    private readonly link: Link,
    private readonly feeder: Feeder,
    private readonly targets: Map<number, Target>,
  ) {}

  heard(target: Target, status: Status): void {
    const asked = this.asked.get(target.id)
    const gateway = this.feeder.status
    if (!asked?.unanswered || !gateway) return
    asked.unanswered = 0
    if (status.serial < gateway.serial || status.held < status.pages) this.cutOff.add(target)
  }

  /** `releasedMs` is when the latest release set out, and `newsMs` when anything last changed. */
  tick(releasedMs: number, newsMs: number): void {
    const now = this.link.now()
    if (now - this.lastMs < ASK_GAP_MS) return
    const isWanted = (target: Target): boolean => {
      if (target.result || target.isLeaf || target.id === this.feeder.home) return false
      if (this.cutOff.has(target) && this.lacksRelease(target)) return true
      if (now - newsMs < QUIET_MS) return false
      return !target.hasProgram || (target.isOrdered && now - releasedMs > TRIAL_MS)
    }
    const [target] = [...this.targets.values()]
      .filter(target => isWanted(target) && this.dueMs(target) <= now)
      .sort((a, b) => this.dueMs(a) - this.dueMs(b))
    if (!target || !this.link.send(newAsk(this.feeder.home, target.id, this.sourceFor(target)))) return
    this.asked.set(target.id, { atMs: now, unanswered: (this.asked.get(target.id)?.unanswered ?? 0) + 1 })
    this.lastMs = now
  }

  private dueMs({ id }: Target): number {
    const asked = this.asked.get(id)
    return asked ? asked.atMs + FIRST_REPEAT_MS * 2 ** Math.max(0, asked.unanswered - 1) : 0
  }

  private lacksRelease({ status }: Target): boolean {
    return !status || status.serial < (this.feeder.status?.serial ?? 0) || status.held < status.pages
  }

  /** A source serves one such node at a time, so only the nearest of those that would fetch from it is told to. */
  private sourceFor(target: Target): Status | undefined {
    if (!this.cutOff.has(target) || !this.lacksRelease(target)) return undefined
    if (target.hasProgram) return this.feeder.status
    const source = this.nearestHolder(target)
    const hops = (other: Target): number => other.status?.trail.length ?? Infinity
    const [first] = [...this.cutOff]
      .filter(other => !other.result && !other.hasProgram && (this.asked.get(other.id)?.unanswered ?? 0) < 3)
      .filter(other => this.nearestHolder(other) === source)
      .sort((a, b) => hops(a) - hops(b))
    return (first ?? target) === target ? source : undefined
  }

  private nearestHolder({ status }: Target): Status | undefined {
    const relays = (status?.trail ?? []).map(id => this.targets.get(id))
    return (
      relays.find(relay => relay && !this.lacksRelease(relay) && relay.hasProgram)?.status ??
      this.feeder.status
    )
  }
}
