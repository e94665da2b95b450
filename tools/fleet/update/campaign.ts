import { RunError } from "../../../files/errors.js"
import { Feature } from "../../../src/programs/usb/messages.js"
import { Phase } from "../../../src/services/updates/records.js"
import { Progress } from "../../progress.js"
import type { BoardIdentity } from "../../usb/board.js"
import { Feeder, type Link } from "./feeder.js"
import { readStatus } from "./messages.js"
import { type Job, Rollout, type RolloutOptions, versionOf } from "./rollout.js"
import type { NodeResult } from "./target.js"

/** A gateway board that is on trial answers again after two minutes at the latest, unless it is gone. */
const MAX_ABSENCE_MS = 150_000
const MAX_FIRST_SILENCE_MS = 20_000

/** Rolls out one job after another, as a listener to the gateway board. */
export class Campaign {
  readonly wants = Feature.Updates
  /** Aborted once there is no more to do. */
  readonly done = new AbortController()
  private results: NodeResult[] = []
  private readonly waiting: Job[]
  private feeder?: Feeder
  private rollout?: Rollout
  private progress?: Progress
  private startMs?: number
  private presentMs = 0

  constructor(
    private readonly link: Link & { readonly present: boolean },
    jobs: Job[],
    private readonly options: RolloutOptions,
  ) {
    this.waiting = [...jobs]
  }

  get hasBegun(): boolean {
    return this.rollout !== undefined || this.results.length > 0
  }

  started({ node, offers }: BoardIdentity): void {
    if (!(offers & Feature.Updates))
      throw new RunError(
        "the gateway board's program cannot pass updates on; flash it again, with a signing key",
      )
    this.feeder ??= new Feeder(this.link, node)
  }

  message(message: Buffer): void {
    const status = readStatus(message)
    if (!status || status.isOwn !== (status.node === this.feeder?.home)) return
    if (status.isOwn) this.feeder?.heard(status)
    this.rollout?.heard(status)
  }

  tick(): void {
    const { feeder, link } = this
    const now = link.now()
    if (this.startMs === undefined) this.startMs = this.presentMs = now
    if (link.present && feeder?.status) this.presentMs = now
    if (now - this.presentMs > (feeder?.status ? MAX_ABSENCE_MS : MAX_FIRST_SILENCE_MS))
      throw new RunError("the gateway board does not answer")
    feeder?.tick()
    if (!feeder?.status || this.done.signal.aborted) return
    if (this.rollout && !this.rollout.tick()) this.endRollout()
    if (!this.rollout) this.startRollout(feeder)
    this.showProgress()
  }

  /** Call it once, whether or not the work is done. */
  finish(): { seconds: number; nodes: NodeResult[] } {
    this.endRollout()
    const untried = this.waiting.flatMap(job =>
      job.nodes.map(({ id }): NodeResult => ({ id, outcome: "untried" })),
    )
    const seconds = (this.link.now() - (this.startMs ?? this.link.now())) / 1000
    return { seconds, nodes: [...this.results, ...untried].sort((a, b) => a.id - b.id) }
  }

  private startRollout(feeder: Feeder): void {
    this.spareGateway(feeder)
    const hasFailed = this.results.some(result => result.outcome === "rolledBack")
    const job = hasFailed ? undefined : this.waiting.shift()
    if (!job) return this.done.abort()
    const notice = (text: string): void => this.say(text)
    const isLast = this.waiting.length === 0
    this.results = this.results.map(displaced)
    this.rollout = new Rollout(job, this.link, feeder, { ...this.options, notice, isLast })
    const nodes = job.nodes.length === 1 ? `node ${job.nodes[0].id}` : `${job.nodes.length} nodes`
    notice(`Sending ${job.name}, version ${this.rollout.version}, ${job.program.length} bytes, to ${nodes}.`)
    if (job.warning) notice(`warning: ${job.warning}`)
    const sleepMs = Math.max(...job.nodes.map(node => node.sleepMs ?? 0))
    if (sleepMs > 0) notice(`Each step waits for leaves to wake, which takes up to ${sleepMs / 1000} s.`)
    this.progress = new Progress(2 * job.nodes.length, "steps (each node fetches it, then runs it)")
  }

  /** A release of what the gateway board already runs would only displace the orders of nodes that are away. */
  private spareGateway({ home: id, status }: Feeder): void {
    const job = this.waiting.at(-1)
    if (!job || job.nodes.some(node => node.id !== id)) return
    if (status?.version !== versionOf(job) || status.phase === Phase.OnTrial) return
    this.waiting.pop()
    this.results.push({ id, outcome: "current", version: status.version })
  }

  private endRollout(): void {
    const { rollout } = this
    this.progress?.stop()
    this.rollout = this.progress = undefined
    this.results.push(...(rollout?.results ?? []))
  }

  private showProgress(): void {
    const targets = [...(this.rollout?.targets.values() ?? [])]
    this.progress?.update(
      targets.reduce((sum, { result, hasProgram }) => sum + (result ? 2 : +hasProgram), 0),
    )
  }

  private say(text: string): void {
    if (this.progress && process.stderr.isTTY) this.progress.print(process.stderr, text)
    else this.options.notice(text)
  }
}

/** Only the newest release spreads, so a node that has yet to obey an earlier one never will. */
function displaced(result: NodeResult): NodeResult {
  if (result.outcome !== "pending") return result
  const outcome = result.version ? "untried" : "unreachable"
  return { ...result, outcome, detail: "the next program displaced its order" }
}
