// Follows each message to exactly one fate: delivered, lost for a reason, or still in flight at the end.

import { EVERYONE } from "../../src/wire/frame.js"
import type { Emit, SimMessage } from "../events.js"
import { type Scheduler, US_PER_S } from "../scheduler.js"

/** No queue keeps a packet for this long after its last sign of life, unless it is for a leaf. */
const FORGET_AFTER_US = 45 * US_PER_S
/** At the end, a message that has lost a packet is still in flight only if another moved this recently. */
const MOVING_US = US_PER_S

interface Entry {
  message: SimMessage
  payload: Buffer
  receivers: number[]
  /** The last node to have queued one of its packets, and when anything last happened to it. */
  holder: number
  touchedUs: number
  keptUntilUs: number
  /** The last thing to have gone wrong, and whether a packet has moved on since. */
  mishap?: { node: number; reason: string; diedUs: number }
  moving: boolean
  /** Whether its sender is still trying. */
  unsettled: boolean
}

export class Ledger {
  /** By the origin's id on the air and the message's id. */
  private readonly entries = new Map<number, Entry>()
  private serials = 0

  constructor(
    private readonly scheduler: Scheduler,
    private readonly emit: Emit,
  ) {}

  sent(origin: number, fields: Omit<SimMessage, "serial"> & { id: number }, payload: Buffer): void {
    const key = keyOf(origin, fields.id)
    this.close(key)
    const message = this.open(fields)
    const touchedUs = this.scheduler.now
    const unsettled = message.reliable
    this.entries.set(key, {
      message,
      // A copy, or the whole slab that the record came from would be kept with it.
      payload: Buffer.from(payload),
      receivers: [],
      holder: message.from,
      touchedUs,
      keptUntilUs: -Infinity,
      mishap: undefined,
      moving: true,
      unsettled,
    })
  }

  refused(fields: Omit<SimMessage, "serial">, reason: string): void {
    this.emit({
      type: "lost",
      message: this.open(fields),
      node: fields.from,
      reason,
      diedUs: this.scheduler.now,
    })
  }

  forwarded(node: number, origin: number, id: number, next: number): void {
    const entry = this.touch(origin, id)
    if (!entry) return
    entry.holder = node
    entry.moving = true
    this.emit({ type: "forwarded", message: entry.message, node, next })
  }

  /** One of its packets waits for a leaf to wake. */
  kept(origin: number, id: number, seconds: number): void {
    const entry = this.touch(origin, id)
    if (entry) entry.keptUntilUs = this.scheduler.now + seconds * US_PER_S
  }

  dropped(node: number, origin: number, id: number, reason: string): void {
    const entry = this.touch(origin, id)
    if (!entry) return
    this.blame(entry, node, reason)
    this.emit({ type: "dropped", message: entry.message, node, reason })
  }

  /** `nodeId` is the receiver's id on the air, which a scenario can make differ from `node`. */
  received(node: number, nodeId: number, origin: number, id: number, payload: Buffer): void {
    const entry = this.touch(origin, id)
    const to = entry?.message.to
    if (!entry || !entry.payload.equals(payload) || (to !== nodeId && to !== EVERYONE)) {
      // What comes after its message was forgotten is taken for the worse of the two.
      this.emit({ type: entry ? "corrupted" : "duplicate", node, from: origin })
    } else if (entry.receivers.includes(node)) {
      this.emit({ type: "duplicate", node, from: origin })
    } else {
      const first = entry.receivers.push(node) === 1
      this.emit({ type: "delivered", message: entry.message, node, first, payload })
    }
  }

  settled(origin: number, id: number, failure: string | undefined): void {
    const entry = this.touch(origin, id)
    if (!entry) return
    entry.unsettled = false
    if (failure) this.blame(entry, entry.message.from, failure)
    this.emit({ type: "settled", message: entry.message, outcome: failure ?? "delivered" })
  }

  /** Whatever the node held is gone. */
  nodeDown(node: number): void {
    for (const entry of this.entries.values()) {
      const abandoned = entry.unsettled && entry.message.from === node
      if (abandoned) entry.unsettled = false
      if (abandoned || (entry.moving && entry.holder === node)) this.blame(entry, node, "nodeDown")
    }
  }

  /** Gives old messages their fate, so that memory does not grow with time. */
  sweep(): void {
    const before = this.scheduler.now - FORGET_AFTER_US
    this.entries.forEach((entry, key) => {
      if (Math.max(entry.touchedUs, entry.keptUntilUs) < before && !entry.unsettled) this.close(key)
    })
  }

  /** Gives every message that is not in flight its fate. */
  finish(): void {
    this.sweep()
    for (const [key, { unsettled, moving, mishap, touchedUs }] of this.entries) {
      const inFlight = unsettled || (moving && (!mishap || this.scheduler.now - touchedUs < MOVING_US))
      if (!inFlight) this.close(key)
    }
  }

  open({ flow, from, to, id, bytes, reliable, offeredUs }: Omit<SimMessage, "serial">): SimMessage {
    const message = { serial: this.serials++, flow, from, to, id, bytes, reliable, offeredUs }
    this.emit({ type: "sent", message })
    return message
  }

  private touch(origin: number, id: number): Entry | undefined {
    const entry = this.entries.get(keyOf(origin, id))
    if (entry) entry.touchedUs = this.scheduler.now
    return entry
  }

  private blame(entry: Entry, node: number, reason: string): void {
    entry.mishap = { node, reason, diedUs: this.scheduler.now }
    entry.moving = false
  }

  private close(key: number): void {
    const entry = this.entries.get(key)
    this.entries.delete(key)
    if (!entry || entry.receivers.length > 0) return
    const mishap = entry.mishap ?? { node: entry.holder, reason: "unheard", diedUs: entry.touchedUs }
    this.emit({ type: "lost", message: entry.message, ...mishap })
  }
}

function keyOf(origin: number, id: number): number {
  return (origin << 16) | id
}
