// Follows each reported reading to one fate, as the ledger does each message, and plays the flows that report.

import {
  BatchAt,
  batchBoot,
  batchFirst,
  batchOrigin,
  Form,
  readingAfter,
  readingAge,
  readingForm,
  readingPayload,
} from "../../src/services/reports/batch.js"
import { OFFER_REPORT } from "../../src/services/reports/reporter.js"
import { Note, reasonName } from "../../src/wire/events.js"
import { NOBODY } from "../../src/wire/frame.js"
import { RELIABLE_ID } from "../../src/wire/packets.js"
import { EventAt, newRecord, OfferAt, RecordType } from "../../src/wire/records.js"
import type { Board } from "../board/board.js"
import type { Emit, SimMessage } from "../events.js"
import { namedSink } from "../scenario/reports.js"
import { sinkOf } from "../scenario/sink.js"
import type { Scenario } from "../scenario/types.js"
import { type Scheduler, US_PER_MS, US_PER_S } from "../scheduler.js"
import type { Ledger } from "./ledger.js"

/** No copy of a reading is still on its way this long after its sensor has forgotten it. */
const FORGET_AFTER_US = 45 * US_PER_S

interface Entry {
  message: SimMessage
  payload: Buffer
  /** The boots of the nodes that have it. One that has rebooted cannot know what it had. */
  receivers: Sensor[]
  /** When it left its sensor's backlog, and why if it was not confirmed. */
  goneUs?: number
  reason?: string
}

/** A reading that a flow has made, and its node has yet to take. */
interface Offered extends Entry {
  /** Until it has been given to the node. */
  record?: Buffer
}

/** One boot of one node. */
interface Sensor {
  /** Whether its program has started to report. */
  ready: boolean
  offered: Offered[]
  /** Its backlog, by number. */
  held: Map<number, Entry>
}

export class Readings {
  /** By scenario id. */
  private readonly sensors = new Map<number, Sensor>()
  /** By the ids that readings have on the air. */
  private readonly entries = new Map<string, Entry>()
  private offersMade = 0

  /** It stands as the destination of a program's own readings. */
  private readonly usualGateway: number

  constructor(
    private readonly scenario: Scenario,
    private readonly scheduler: Scheduler,
    private readonly ledger: Ledger,
    private readonly emit: Emit,
  ) {
    this.usualGateway = sinkOf(scenario) ?? scenario.nodes[0].id
  }

  /** Has the board report the flow's next reading. */
  offer(board: Board, index: number): void {
    const flow = this.scenario.flows[index]
    const from = board.spec.id
    const fields = {
      flow: index,
      from,
      to: flow.to as number,
      bytes: flow.bytes,
      reliable: true,
      offeredUs: this.scheduler.now,
    }
    const record = newRecord(RecordType.Offer, OfferAt.Payload + flow.bytes)
    record[OfferAt.Reliable] = OFFER_REPORT
    record.setAt(OfferAt.To, "u16", namedSink(this.scenario, flow) ?? NOBODY)
    record.fill(`${from}:${++this.offersMade} `, OfferAt.Payload)
    const payload = Buffer.from(record.subarray(OfferAt.Payload))
    this.sensor(from).offered.push({ message: this.ledger.open(fields), payload, receivers: [], record })
    this.handOver(board)
  }

  /** Reads each of a board's Event records. */
  note(record: Buffer, board: Board): void {
    const a = record.getAt(EventAt.A, "i32")
    const b = record.getAt(EventAt.B, "i32")
    const c = record.getAt(EventAt.C, "i32")
    const node = board.spec.id
    switch (record[EventAt.Code]) {
      case Note.Reporting:
        this.sensor(node).ready = true
        return this.handOver(board)
      case Note.Taken:
        return c < Form.Health ? this.taken(board, a, b, record.subarray(EventAt.Bytes)) : undefined
      case Note.Forgotten:
        return this.forgotten(node, b, c ? reasonName(c) : undefined)
      case Note.Collected:
        return this.collected(node, record.subarray(EventAt.Bytes), a, b)
      case Note.Forwarded:
        for (const { message } of this.carriedBy(a, b))
          this.emit({ type: "forwarded", message, node, next: c })
        return
      case Note.Dropped:
        for (const { message } of this.carriedBy(a, b))
          this.emit({ type: "dropped", message, node, reason: reasonName(c) })
    }
  }

  /** Its backlog is gone. */
  nodeDown(node: number): void {
    for (const entry of this.sensor(node).offered) this.lose(entry, "nodeDown")
    this.forgotten(node, Infinity, "nodeDown")
    this.sensors.delete(node)
  }

  /** Gives the readings that no sensor has held for `idleUs` their fate. */
  sweep(idleUs = FORGET_AFTER_US): void {
    for (const [id, entry] of this.entries) {
      if ((entry.goneUs ?? Infinity) + idleUs > this.scheduler.now) continue
      this.entries.delete(id)
      if (entry.reason && entry.receivers.length === 0) this.lose(entry, entry.reason)
    }
  }

  /** What a backlog still holds stays in flight. */
  finish(): void {
    this.sweep(0)
    for (const { ready, offered } of this.sensors.values())
      if (!ready) for (const entry of offered.splice(0)) this.lose(entry, "noReporter")
  }

  private sensor(node: number): Sensor {
    const sensor = this.sensors.get(node) ?? { ready: false, offered: [], held: new Map() }
    this.sensors.set(node, sensor)
    return sensor
  }

  private handOver(board: Board): void {
    const { ready, offered } = this.sensor(board.spec.id)
    if (!ready || !board.radio.ready) return
    for (const entry of [...offered]) {
      if (entry.record) board.radio.send(entry.record)
      entry.record = undefined
    }
  }

  private taken(board: Board, boot: number, number: number, payload: Buffer): void {
    const from = board.spec.id
    const { offered, held } = this.sensor(from)
    const place = offered.findIndex(entry => !entry.record && entry.payload.equals(payload))
    const to = Number(board.spec.settings?.sink ?? this.usualGateway)
    const fields = { from, to, bytes: payload.length, reliable: true, offeredUs: this.scheduler.now }
    const entry: Entry =
      place >= 0
        ? offered.splice(place, 1)[0]
        : { message: this.ledger.open(fields), payload: Buffer.from(payload), receivers: [] }
    entry.message.id = number % RELIABLE_ID
    held.set(number, entry)
    this.entries.set(keyOf(Number(board.spec.settings?.id ?? from), boot, number), entry)
  }

  private forgotten(node: number, end: number, reason: string | undefined): void {
    const held = this.sensor(node).held
    for (const [number, entry] of held) {
      if (number >= end) break
      held.delete(number)
      entry.goneUs = this.scheduler.now
      entry.reason = reason
      if (reason) continue
      // Only a sink that collects no reports confirms what no node has noted: it took it as a message.
      if (entry.receivers.length === 0) this.deliver(entry, entry.message.to, undefined)
      this.emit({ type: "settled", message: entry.message, outcome: "delivered" })
    }
  }

  private collected(node: number, batch: Buffer, firstNew: number, waitedMs: number): void {
    const from = batchOrigin(batch)
    let number = batchFirst(batch)
    for (let at: number = BatchAt.Readings; at < batch.length; at = readingAfter(batch, at), number++) {
      if (number < firstNew || readingForm(batch, at) >= Form.Health) continue
      const entry = this.entries.get(keyOf(from, batchBoot(batch), number))
      if (entry && !entry.payload.equals(readingPayload(batch, at)))
        this.emit({ type: "corrupted", node, from })
      else if (entry && !entry.receivers.includes(this.sensor(node)))
        this.deliver(entry, node, this.scheduler.now - (readingAge(batch, at) + waitedMs) * US_PER_MS)
      // A gateway board passes repeats on, and its host leaves them out.
      else if (firstNew >= 0) this.emit({ type: "duplicate", node, from })
    }
  }

  /** A second gateway's copy is neither a delivery nor a duplicate. */
  private deliver({ message, payload, receivers }: Entry, node: number, takenUs: number | undefined): void {
    if (receivers.push(this.sensor(node)) === 1)
      this.emit({ type: "delivered", message, node, first: true, payload, takenUs })
  }

  /** A report has the id of its last reading, and holds all that are older. */
  private carriedBy(origin: number, id: number): Entry[] {
    const held = this.sensors.get(origin)?.held
    if (!held?.size) return []
    const entries = [...held.values()]
    return entries.slice(0, entries.findIndex(entry => entry.message.id === id) + 1)
  }

  private lose({ message, goneUs }: Entry, reason: string): void {
    this.emit({ type: "lost", message, node: message.from, reason, diedUs: goneUs ?? this.scheduler.now })
  }
}

function keyOf(origin: number, boot: number, number: number): string {
  return `${origin}-${boot}-${number}`
}
