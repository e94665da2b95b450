import type { KeyObject } from "node:crypto"
import { RunError } from "../../../files/errors.js"
import { versionOfProgram } from "../../../sim/board/engine/store-format.js"
import { signRelease } from "../../../sim/board/slots/manifest.js"
import { Phase } from "../../../src/services/updates/records.js"
import { Asker } from "./asker.js"
import type { Feeder, Link } from "./feeder.js"
import { type Status, versionName } from "./messages.js"
import { type KnownNode, named, type NodeResult, Target } from "./target.js"

export const MOST_FIRST = 3
/** Once some nodes could try the program, more are waited for until there has been no news for this long. */
const GATHER_MS = 5000
/** The longest that a node puts off its restart, then its trial, and time to tell of it. */
const LONGEST_TRIAL_MS = 60_000 + 120_000 + 30_000
/** For a node that is not expected to answer at all. */
const SHORT_WAIT_MS = 30_000

/** One program, and the nodes that are to run it. */
export interface Job {
  /** As people know it. */
  name: string
  /** As a slot holds it. */
  program: Buffer
  nodes: KnownNode[]
  warning?: string
}

export function versionOf(job: Job): string {
  return versionName(versionOfProgram(job.program))
}

export interface RolloutOptions {
  key: KeyObject
  /** How many nodes try the program before the rest. */
  first?: number
  waitMs: number
  /** A serial number above `least`, and above any that has been given before. */
  nextSerial(least: number): number
  notice(text: string): void
}

/**
 * Takes one program to its nodes in three releases, which differ only in their manifests. The first offers it, the
 * second orders a few of the nodes that have it to try it, and the third, if it works on them, orders the rest.
 */
export class Rollout {
  readonly version: string
  readonly targets: Map<number, Target>
  private readonly asker: Asker
  /** The nodes that any report has come by. */
  private readonly relays = new Set<number>()
  private stage: "offering" | "trying" | "ordering" = "offering"
  private firstSerial = Infinity
  private serial = 0
  private releasedMs = 0
  private newsMs = 0
  private hasFailed = false

  /** Unless it `isLast`, another program's release will take the place of its orders. */
  constructor(
    readonly job: Job,
    private readonly link: Link,
    private readonly feeder: Feeder,
    private readonly options: RolloutOptions & { isLast: boolean },
  ) {
    this.version = versionOf(job)
    this.targets = new Map(job.nodes.map(node => [node.id, new Target(node, this.version)]))
    this.asker = new Asker(link, feeder, this.targets)
    this.release([])
    this.firstSerial = this.serial
  }

  get results(): NodeResult[] {
    return [...this.targets.values()].map(target => target.conclude(this.serial))
  }

  heard(status: Status): void {
    const now = this.link.now()
    const target = this.targets.get(status.node)
    this.newsMs = target?.heard(status, this.firstSerial, now)
      ? now
      : Math.max(this.newsMs, this.feeder.fedMs)
    if (target) this.asker.heard(target, status)
    for (const id of status.trail) this.relays.add(id)
    this.hasFailed ||= target?.result?.outcome === "rolledBack"
  }

  /** False once it is over. */
  tick(): boolean {
    const open = [...this.targets.values()].filter(target => !target.result)
    const tried = [...this.targets.values()].filter(target => target.isOrdered)
    if (open.length === 0) return false
    this.asker.tick(this.releasedMs, this.newsMs)
    if (this.stage === "offering") return this.offer(open)
    if (this.stage === "ordering") return this.awaitsAny(open)
    if (tried.some(target => !target.result)) return this.awaitsAny(tried.filter(target => !target.result))
    return !this.hasFailed && this.orderRest(open)
  }

  /** Those that have the program first are near, and so quick to hear of. A leaf would take a wake for each step. */
  private offer(open: Target[]): boolean {
    const { first = Math.max(1, Math.min(MOST_FIRST, this.targets.size >> 2)) } = this.options
    const ready = open.filter(target => target.hasProgram)
    const awake = ready.filter(target => !target.isLeaf)
    const isQuiet = this.link.now() - this.newsMs > GATHER_MS
    // An earlier run has tried it. This run's offer has displaced that one's orders, so silent nodes need new ones.
    if (first > 0 && this.running.length >= first) return !isQuiet || this.orderRest(open)
    if (awake.length < (first || Infinity) && ready.length < open.length && !(ready.length > 0 && isQuiet))
      return this.awaitsAny(open)
    if (first === 0) return this.order(open, "ordering")
    const few = (awake.length > 0 ? awake : ready).slice(0, first)
    this.options.notice(`Trying it on ${named(few)}.`)
    return this.order(few, "trying")
  }

  private get running(): Target[] {
    return [...this.targets.values()].filter(target => target.runsIt)
  }

  /** A node confirms itself by being heard, which shows nothing of whether it still relays. */
  private orderRest(open: Target[]): boolean {
    const leaves = this.running.filter(target => target.hasBecomeLeaf)
    const relays = [...leaves, ...open].filter(target => this.relays.has(target.id))
    if (leaves.length > 0 && relays.length > 0)
      throw new RunError(
        `stopped: this program has made a leaf of ${named(leaves)}, and a leaf relays nothing, but others were reached ` +
          `through ${named(relays)}; give relays a program that relays, or add --first 0 to go on all the same`,
      )
    this.options.notice(`It works on ${named(this.running)}. Ordering the other ${open.length}.`)
    return this.order(open, "ordering")
  }

  private order(targets: Target[], stage: Rollout["stage"]): boolean {
    this.stage = stage
    this.release(targets)
    return true
  }

  private release(ordered: Target[]): void {
    const { feeder, options } = this
    const serial = (this.serial = options.nextSerial(feeder.status?.serial ?? 0))
    // An order does nothing to a node that runs the program, and leaving those out would take more ranges.
    const all = [...this.targets.keys()]
    const terms =
      this.stage === "ordering"
        ? { serial, home: feeder.home, ordered: all, offered: [] }
        : { serial, home: feeder.home, ordered: ordered.map(target => target.id), offered: all }
    for (const target of ordered) target.orderedBy = serial
    this.releasedMs = this.newsMs = this.link.now()
    feeder.feed(serial, signRelease(this.job.program, terms, options.key))
  }

  private awaitsAny(targets: Target[]): boolean {
    return targets.some(target => this.link.now() < this.deadlineOf(target))
  }

  private deadlineOf(target: Target): number {
    const { waitMs, isLast } = this.options
    // A leaf is left to catch up only with an order that will stand.
    const sleepsMs = this.stage === "ordering" && isLast ? 0 : 2 * (target.known.sleepMs ?? 0)
    const isExpected = target.status || target.known.updatable
    const silenceEndsMs = this.newsMs + (isExpected ? waitMs + sleepsMs : Math.min(waitMs, SHORT_WAIT_MS))
    if (!target.isOrdered && target.status?.phase !== Phase.OnTrial) return silenceEndsMs
    // A program that does not relay cuts off the nodes behind it, whose own trials then start late and unseen.
    if (this.hasFailed && isExpected) return Math.max(silenceEndsMs, this.newsMs + LONGEST_TRIAL_MS)
    const trialEndsMs = Math.max(this.releasedMs, target.changedMs) + sleepsMs + LONGEST_TRIAL_MS
    return target.hasProgram || target.status?.phase === Phase.OnTrial
      ? Math.max(silenceEndsMs, trialEndsMs)
      : silenceEndsMs
  }
}
