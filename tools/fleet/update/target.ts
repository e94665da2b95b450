import { rangesOf } from "../../../sim/board/slots/manifest.js"
import { Phase, Refusal } from "../../../src/services/updates/records.js"
import { ROLLBACK_CAUSES, type Status } from "./messages.js"

/** docs/updates.md says what each means. Only the first two are good. */
export type Outcome =
  "updated" | "current" | "rolledBack" | "needsUsb" | "refused" | "pending" | "untried" | "unreachable"

export interface NodeResult {
  id: number
  outcome: Outcome
  /** Of the program that it last said it runs. */
  version?: string
  detail?: string
}

/** What is known of a node before it has spoken. */
export interface KnownNode {
  id: number
  /** False if, as far as anyone recorded, it was not flashed to take updates. */
  updatable: boolean
  /** For a leaf: how long it sleeps. */
  sleepMs?: number
}

/** Such as "2,5,10-19", as `--nodes` takes them. */
export function listOf(nodes: { id: number }[]): string {
  const ranges = rangesOf(nodes.map(node => node.id))
  return ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",")
}

export function named(nodes: { id: number }[]): string {
  return `${nodes.length === 1 ? "node" : "nodes"} ${listOf(nodes)}`
}

/** One node that is to get one program. */
export class Target {
  readonly id: number
  status?: Status
  /** When its status last changed. */
  changedMs = -Infinity
  /** Set once nothing more can become of it in this run. */
  result?: NodeResult
  /** Of the first release that ordered it to install the program. */
  orderedBy = Infinity
  /** Whether it has had every page. Later releases of the program then cost it only their manifests. */
  hasProgram = false
  private hasTriedIt = false
  /** By its settings, or as it ran another program. */
  private wasLeaf: boolean

  constructor(
    readonly known: KnownNode,
    private readonly version: string,
  ) {
    this.id = known.id
    this.wasLeaf = known.sleepMs !== undefined
  }

  get isLeaf(): boolean {
    return this.status?.isLeaf ?? this.known.sleepMs !== undefined
  }

  get runsIt(): boolean {
    return this.result?.outcome === "updated" || this.result?.outcome === "current"
  }

  /** Whether it is the program that has made a leaf of it. */
  get hasBecomeLeaf(): boolean {
    return this.runsIt && this.isLeaf && !this.wasLeaf
  }

  get isOrdered(): boolean {
    return this.orderedBy < Infinity
  }

  /** `firstSerial` is of this run's first release of the program. Returns whether the status was news. */
  heard(status: Status, firstSerial: number, nowMs: number): boolean {
    const old = this.status
    const isNews = !old || (["serial", "held", "phase"] as const).some(key => old[key] !== status[key])
    this.status = status
    if (isNews) this.changedMs = nowMs
    if (status.serial >= firstSerial && status.held > 0 && status.held === status.pages)
      this.hasProgram = true
    if (status.phase === Phase.OnTrial) this.hasTriedIt = true
    if (status.version !== this.version) this.wasLeaf = status.isLeaf
    this.result ??= this.resultOf(status)
    return isNews
  }

  /** What to say of it if the run ends now. `serial` is of the latest release. */
  conclude(serial: number): NodeResult {
    const { status } = this
    if (this.result) return this.result
    if (status?.refusal === Refusal.Forged)
      return this.ended("refused", "it was flashed with another signing key")
    if (status && status.serial > serial)
      return this.ended(
        "refused",
        "it has a newer release, or was flashed later; check this computer's clock",
      )
    if (!status && !this.known.updatable) return this.ended("needsUsb", "it was not flashed to take updates")
    if (this.isOrdered) return this.ended("pending", status ? "it has not finished" : "it has not answered")
    return this.ended(status ? "untried" : "unreachable")
  }

  private resultOf({ phase, serial, version }: Status): NodeResult | undefined {
    if (phase === Phase.NeedsUsb)
      return this.ended("needsUsb", "it has the first bridge, no public key, or too large a program")
    if (serial >= this.orderedBy && ROLLBACK_CAUSES[phase])
      return this.ended("rolledBack", ROLLBACK_CAUSES[phase])
    if (version !== this.version || phase === Phase.OnTrial) return undefined
    const isNew = this.hasTriedIt || (phase === Phase.Updated && serial >= this.orderedBy)
    return this.ended(isNew ? "updated" : "current")
  }

  private ended(outcome: Outcome, detail?: string): NodeResult {
    const version = this.status?.phase === Phase.NeedsUsb ? undefined : this.status?.version
    return { id: this.id, outcome, version, detail }
  }
}
