import { randomInt } from "node:crypto"
import type { TracedPath } from "../live/data.js"
import { HealthUsb, TraceAt, TracedAt, UsbAskAt } from "../../../src/programs/usb/health.js"
import { Feature, newUsbMessage, UsbAt } from "../../../src/programs/usb/messages.js"
import { EVERYONE } from "../../../src/wire/frame.js"
import type { GatewayCore, GatewayFeature } from "../feature.js"

/** Each takes a fiber of the board's heap. */
const MAX_PROBES = 2
/** The board gives up sooner. */
const PROBE_TIMEOUT_MS = 30_000

/** The paths that answered; or the mesh's reason why none did; or why the question was never put. */
export type ProbeOutcome = { paths: TracedPath[] } | { error: string; unsent?: true }

/** The questions that one gateway board can put to the mesh. */
export class Probes implements GatewayFeature {
  readonly wants = Feature.Health
  private readonly running = new Map<
    number,
    { node: number; sinceMs: number; end(outcome: ProbeOutcome): void }
  >()
  private number = randomInt(0x10000)

  constructor(private readonly gateway: GatewayCore) {}

  /** The answers come as `health` events, within `spreadS`. Returns why it could not ask, if so. */
  askHealth(node: number | "all", spreadS: number): string | undefined {
    const message = newUsbMessage(HealthUsb.Ask, UsbAskAt.End)
    message.writeUInt16LE(node === "all" ? EVERYONE : node, UsbAskAt.Node)
    message.writeUInt16LE(spreadS, UsbAskAt.SpreadS)
    return this.send(message)
  }

  /** Along every stored path or, as a ping, along the primary. */
  trace(node: number, allPaths: boolean, end: (outcome: ProbeOutcome) => void): void {
    const number = (this.number = (this.number + 1) & 0xffff)
    const message = newUsbMessage(HealthUsb.Trace, TraceAt.End)
    message.writeUInt16LE(number, TraceAt.Number)
    message.writeUInt16LE(node, TraceAt.Node)
    message[TraceAt.AllPaths] = Number(allPaths)
    const error = this.running.size < MAX_PROBES ? this.send(message) : "too many probes are under way"
    if (error) end({ error, unsent: true })
    else this.running.set(number, { node, sinceMs: this.gateway.now(), end })
  }

  message(message: Buffer, timeMs: number): void {
    if (message[UsbAt.Type] !== HealthUsb.Traced || message.length <= TracedAt.Json) return
    const number = message.readUInt16LE(TracedAt.Number)
    const probe = this.running.get(number)
    if (!probe) return
    this.running.delete(number)
    const answer: TracedPath[] | string = JSON.parse(message.toString("utf8", TracedAt.Json))
    if (typeof answer === "string") return probe.end({ error: answer })
    this.gateway.heard(probe.node, timeMs)
    probe.end({ paths: answer.map(path => ({ ...path, from: this.gateway.identity!.node })) })
  }

  started(): void {
    this.abandon(Infinity, "the gateway board restarted")
  }

  tick(): void {
    this.abandon(this.gateway.now() - PROBE_TIMEOUT_MS, "the gateway board did not report")
  }

  stop(): void {
    this.abandon(Infinity, "the gateway stopped")
  }

  private send(message: Buffer): string | undefined {
    const { gateway } = this
    if (!gateway.present) return "the gateway board is away"
    if (!gateway.offers(Feature.Health))
      return "the gateway board's program is too old for this: flash it again"
    return gateway.send(message) ? undefined : "too much waits for the gateway board"
  }

  private abandon(beforeMs: number, error: string): void {
    for (const [number, { sinceMs, end }] of [...this.running]) {
      if (sinceMs > beforeMs) continue
      this.running.delete(number)
      end({ error, unsent: true })
    }
  }
}
