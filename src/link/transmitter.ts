import { removeAt } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { EVERYONE, FRAME_MAGIC, FrameAt, NOBODY, SEALED, TAG_BYTES } from "../wire/frame.js"
import { HopAt, Kind, turnAge } from "../wire/packets.js"
import { MAC_BYTES, newRecord, RecordType, SendAt, SendOutcome } from "../wire/records.js"
import type { Context } from "./context.js"
import type { Guard } from "./guard.js"
import { NeighbourAt, type Neighbours } from "./neighbours.js"
import type { Outgoing, SendQueue } from "./send-queue.js"

/** In broadcast mode. In unicast mode the radio has made its own retries, and one try is all. */
const BROADCAST_TRIES = 7
/** Acknowledgements that we owe. When full, the sender will try again. */
const MAX_OWED = 8
/** The wait for an acknowledgement follows what they take here, between these. */
const MIN_ACK_WAIT_MS = 6
const MAX_ACK_WAIT_MS = 150
/** Each further try waits up to this much longer than the last, at random, to part colliding senders. */
const BACKOFF_STEP_MS = 6
/** How long a radio may take to report on a frame, and how long to leave one that has refused. */
const REPORT_TIMEOUT_MS = 1500
const REFUSAL_PAUSE_MS = 20
/** On a quiet channel, even the longest frame is sent in half this time. */
const CROWDED_MS = 25

/** Puts one frame at a time on the air, and sees each hop through to its acknowledgement. */
export class Transmitter {
  /** Of the last frame sent. It starts at random, which makes a repeated nonce less likely still. */
  counter: number
  guard: Guard | null = null
  /** When a frame last had to wait long for the air. */
  crowdedAt = -Infinity
  /** Until then the radio is closed, holds a frame, or is being left alone. */
  private busyUntil = Infinity
  private inFlight: Outgoing | null = null
  private awaitsReport = false
  private readonly unicast: boolean
  private readonly neighbours: Neighbours
  /** Each is a neighbour's id in the low half and its ticket in the high. */
  private readonly owed: number[] = []
  private ackWaitMs = 3 * MIN_ACK_WAIT_MS

  constructor(
    private readonly context: Context,
    neighbours: Neighbours,
    private readonly queue: SendQueue,
  ) {
    this.counter = 1 + context.random(1 << 29)
    this.neighbours = neighbours
    this.unicast = context.settings.link === "unicast"
  }

  /** Transmits what is due. Returns when it next has something to do. */
  flush(): number {
    const now = this.context.now
    if (now < this.busyUntil) return this.busyUntil
    const { guard, owed, queue } = this
    if (this.awaitsReport) {
      this.reported(this.counter & 0xff, SendOutcome.Timeout)
    } else if (guard && guard.greetAt <= now) {
      this.transmit(EVERYONE, guard.takeGreeting(), 0)
    } else {
      // One acknowledgement can ride on the next broadcast; more than that go out by themselves.
      const alone = owed.length > (this.unicast ? 0 : 1)
      const outgoing = alone ? null : queue.next(this.unicast ? 1 : BROADCAST_TRIES)
      if (outgoing) {
        this.try(outgoing)
      } else if (owed.length > 0) {
        const ack = Buffer.alloc(HopAt.End)
        ack[HopAt.Kind] = Kind.Ack
        this.transmit(owed[0] & 0xffff, ack, 0)
      } else {
        return guard ? Math.min(queue.wakeAt, guard.greetAt) : queue.wakeAt
      }
    }
    return this.busyUntil
  }

  radioChanged(ready: boolean): void {
    this.reported(this.counter & 0xff, SendOutcome.Refused)
    this.busyUntil = ready ? 0 : Infinity
  }

  /** The radio's word on the frame that it held. */
  reported(tag: number, outcome: SendOutcome): void {
    if (!this.awaitsReport || tag !== (this.counter & 0xff)) return
    const { context, inFlight } = this
    const now = context.now
    const tookMs = now - (this.busyUntil - REPORT_TIMEOUT_MS)
    if (outcome === SendOutcome.Ok && tookMs > CROWDED_MS) this.crowdedAt = now
    this.awaitsReport = false
    this.inFlight = null
    this.busyUntil = 0
    if (outcome > SendOutcome.NoAck) {
      // The radio's fault is not the link's, so the try does not count.
      context.note(Note.RadioFault, outcome)
      this.busyUntil = now + REFUSAL_PAUSE_MS
    } else if (!inFlight) {
      return
    } else if (inFlight.to === EVERYONE) {
      this.queue.finish(inFlight)
    } else if (inFlight.packet[HopAt.Ticket] & 1) {
      inFlight.dueAt = now + this.ackWaitMs + context.random(++inFlight.tries * BACKOFF_STEP_MS)
    } else if (outcome === SendOutcome.NoAck) {
      inFlight.dueAt = now + context.random(++inFlight.tries * BACKOFF_STEP_MS)
    } else {
      this.succeeded(inFlight)
    }
  }

  owe(neighbour: number, ticket: number): void {
    if (this.owed.length < MAX_OWED) this.owed.push((ticket << 16) | neighbour)
  }

  /** `passedOn` if it came on a packet that the neighbour was sending to a third node. */
  acknowledged(neighbour: number, ticket: number, passedOn: boolean): void {
    const outgoing = this.queue.awaits(neighbour)
    const now = this.context.now
    if (!outgoing || outgoing.packet.getAt(HopAt.Ticket, "u16") !== ticket) {
      // Both a try and its retry were answered, so the retry came too soon.
      this.ackWaitMs = Math.min(this.ackWaitMs + (this.ackWaitMs >> 3), MAX_ACK_WAIT_MS)
      return
    }
    if (outgoing.tries === 1)
      this.ackWaitMs += (MIN_ACK_WAIT_MS + now - outgoing.since - this.ackWaitMs + 2) >> 2
    // That node, which we may not hear, sends next. Our next packet would collide with it at the neighbour.
    if (passedOn) this.queue.pauseUntil = now + this.ackWaitMs
    this.succeeded(outgoing)
  }

  private succeeded(outgoing: Outgoing): void {
    this.neighbours.tried(outgoing.to, false)
    this.queue.finish(outgoing)
  }

  private try(outgoing: Outgoing): void {
    const { to, packet } = outgoing
    const neighbours = this.neighbours
    // A neighbour whose address has been forgotten is still reached by broadcast.
    let row = this.unicast ? neighbours.find(to) : 0
    if (row && neighbours.rows.getAt(row + NeighbourAt.HeardAt, "u32") === 0) row = 0
    let ticket = packet.getAt(HopAt.Ticket, "u16") & 0xfffe
    if (outgoing.tries > 0) neighbours.tried(to, true)
    else ticket = 2 + 2 * (this.counter % 0x7fff)
    packet.setAt(HopAt.Ticket, "u16", row || to === EVERYONE ? ticket : ticket + 1)
    this.inFlight = outgoing
    turnAge(packet, this.context.now)
    this.transmit(to, packet, row)
    turnAge(packet, this.context.now)
  }

  /** Sends to the address in the neighbour row `row` or, if that is 0, to all. */
  private transmit(to: number, packet: Buffer, row: number): void {
    const { context, guard, owed } = this
    const ack = row || owed.length === 0 ? NOBODY : owed[0]
    if (ack !== NOBODY) removeAt(owed, 0)
    packet.setAt(HopAt.AckFor, "i32", ack)

    const size = packet.length
    const overhead = guard ? FrameAt.SealedPacket + TAG_BYTES : FrameAt.OpenPacket
    const record = newRecord(RecordType.Send, SendAt.Payload + overhead + size)
    const counter = ++this.counter
    record[SendAt.Tag] = counter & 0xff
    if (row) record.blitAt(SendAt.Mac, this.neighbours.rows, row + NeighbourAt.Mac, MAC_BYTES)
    else record.fillAt(SendAt.Mac, MAC_BYTES, 0xff)
    record[SendAt.Payload + FrameAt.Magic] = FRAME_MAGIC
    record[SendAt.Payload + FrameAt.Kind] = packet[HopAt.Kind] | (guard ? SEALED : 0)
    record.setAt(SendAt.Payload + FrameAt.From, "u16", context.id)
    record.setAt(SendAt.Payload + FrameAt.To, "u16", to)
    record.setAt(SendAt.Payload + FrameAt.Counter, "u32", counter)
    if (guard) guard.seal(record, packet, counter)
    else record.blitAt(SendAt.Payload + FrameAt.OpenPacket, packet, 0, size)

    this.awaitsReport = true
    this.busyUntil = context.now + REPORT_TIMEOUT_MS
    if (!context.platform.write(record)) this.reported(counter & 0xff, SendOutcome.Refused)
  }
}
