import type { MeshNode } from "../../node.js"
import { Reason } from "../../wire/events.js"
import { originOf, portOf } from "../../wire/packets.js"
import { removeAt } from "../../wire/bytes.js"
import type { Service } from "../service.js"
import { LeafPort, waitOf } from "./packets.js"

/** Time to find a leaf's parent and have its word; and, once the leaf is awake, to send it the longest message. */
const WORD_WAIT_MS = 5000
const DELIVERY_MS = 20_000
/** How many of the leaf's sleeps a message waits with no parent answering for it. */
const MAX_MISSES = 3

interface Call {
  leaf: number
  sleepMs: number
  wordDueAt: number
  misses: number
}

/**
 * Sends to nodes that are known to be leaves. When no parent answers for one, its parent has died or restarted, and
 * no search can find it before it next wakes. So the message waits for that, where any other would fail.
 */
export class Caller implements Service {
  private readonly calls: Call[] = []

  constructor(private readonly node: MeshNode) {}

  /** One at a time for each leaf. `settle` gets 0, or the Reason for failing. */
  send(leaf: number, sleepMs: number, payload: Buffer, settle: (outcome: number) => void): void {
    const calls = this.calls
    const call = { leaf, sleepMs, wordDueAt: this.node.context.after(WORD_WAIT_MS), misses: 0 }
    const end = (outcome: number): void => {
      removeAt(calls, calls.indexOf(call))
      settle(outcome)
    }
    calls.push(call)
    const refusal = this.node.outbox.send(leaf, payload, true, end)
    if (refusal) end(refusal)
  }

  onPacket(packet: Buffer): void {
    if (portOf(packet) !== LeafPort.Word) return
    const waitMs = waitOf(packet)
    for (const call of this.calls) {
      if (call.leaf === originOf(packet))
        call.wordDueAt = this.node.context.after(waitMs > 0 ? waitMs + WORD_WAIT_MS : DELIVERY_MS)
    }
  }

  record(): void {}

  tick(): void {
    const { context, outbox } = this.node
    for (let i = this.calls.length - 1; i >= 0; i--) {
      const call = this.calls[i]
      if (!call || !context.due(call.wordDueAt)) continue
      const waitMs = call.sleepMs + (call.sleepMs >> 4)
      call.wordDueAt = context.after(waitMs + WORD_WAIT_MS)
      if (call.misses++ < MAX_MISSES) outbox.postpone(call.leaf, waitMs)
      else outbox.fail(call.leaf, Reason.Timeout)
    }
  }
}
