import { newBuffer } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { EVERYONE, FRAME_MAGIC, FrameAt, NOBODY, SEALED, SESSION_BYTES, TAG_BYTES } from "../wire/frame.js"
import {
  acknowledges,
  hasAge,
  HopAt,
  Kind,
  kindOf,
  setTicket,
  ticketOf,
  turnAge,
  wantsAck,
} from "../wire/packets.js"
import {
  Capability,
  HoldAt,
  MAC_BYTES,
  newRecord,
  RecordAt,
  RecordType,
  SendAt,
  SendOutcome,
} from "../wire/records.js"
import type { Context } from "./context.js"
import type { Guard } from "./guard.js"
import type { Neighbours } from "./neighbours.js"
import type { Outgoing, SendQueue } from "./send-queue.js"

/** In broadcast mode. In unicast mode the radio has made its own retries, and one try is all. */
const BROADCAST_TRIES = 7
/** Acknowledgements that we owe; a power of two. When full, the sender will try again. */
const MAX_OWED = 8
/** The wait for an acknowledgement follows what they take here, between these. */
const MIN_ACK_WAIT_MS = 6
const MAX_ACK_WAIT_MS = 150
/** Each further try waits up to this much longer than the last, at random, to part colliding senders… */
const BACKOFF_STEP_MS = 6
/** …and up to this in all. */
const LOSSY_BACKOFF_MS = 24
/** Where other senders are at work it doubles instead, up to this. */
const MAX_BACKOFF_MS = 700
/** A link at the threshold loses frames with nobody else on the air, and long waits would only starve it. */
const WEAK_BACKOFF_MS = 80
/** A frame that took this long has waited for others, whose receiver may be ours, and too busy to say a word. */
const CONTENDED_MS = 6
const CONTENDED_BACKOFF_MS = 120
/** How long a radio may take to report on a frame, and how long to leave one that has refused. */
const REPORT_TIMEOUT_MS = 1500
const REFUSAL_PAUSE_MS = 20
/** A report that nothing waits for may be held this long. Once it is wanted after all, it gets this long to come. */
const IDLE_HOLD_MS = 60_000
const RELEASE_MS = 200
/** On a quiet channel, even the longest frame is sent in half this time. */
const CROWDED_MS = 25
/** Where the radio does not time a frame, our own clock also counts the turns that came between. */
const TURNS_MS = 25

/** Each frame goes to the radio in one write: a Hold record, and then its Send record. */
const enum WriteAt {
  Send = HoldAt.End,
  Frame = Send + SendAt.Payload,
}

/**
 * Puts one frame at a time on the air, and sees each hop through to its acknowledgement.
 *
 * A turn of the VM is dear, so the radio is asked to hold each report back for as long as it could change nothing.
 * It then comes with the acknowledgement, or is itself the sign that none has come.
 * @sole
 */
export class Transmitter {
  /** Of the last frame sent. It starts at random, which makes a repeated nonce less likely still. */
  counter: number
  /** A router that decides by time when to give up may lower this. */
  broadcastTries = BROADCAST_TRIES
  /** When a frame last had to wait long for the air. */
  crowdedAt = -Infinity
  /** Until then the radio is closed, has a frame, or is being left alone. */
  private busyUntil = Infinity
  /** When the radio was given the frame that it has yet to report on; 0 if there is none. */
  private sentAt = 0
  private inFlight: Outgoing | null = null
  /** How long after that frame's outcome it is due for another try. */
  private retryMs = 0
  private isHeld = false
  private wasContended = false
  private readonly unicast: boolean
  private readonly neighbours: Neighbours
  /** A ring. Each is a neighbour's id and then its ticket, as in a packet. */
  private readonly owed = Buffer.alloc(4 * MAX_OWED)
  private firstOwed = 0
  private owedCount = 0
  private ackWaitMs = 3 * MIN_ACK_WAIT_MS
  /** What all writes have in common, up to the packet. */
  private readonly header: Buffer
  /** What a write has beside its packet. */
  private readonly overhead: number

  constructor(
    private readonly context: Context,
    neighbours: Neighbours,
    private readonly queue: SendQueue,
    private readonly guard: Guard | null,
  ) {
    this.counter = 1 + context.random(1 << 29)
    this.neighbours = neighbours
    this.unicast = context.settings.link === "unicast"
    const header = Buffer.alloc(WriteAt.Frame + (guard ? FrameAt.SealedPacket : FrameAt.OpenPacket))
    header.blitAt(0, newRecord(RecordType.Hold, HoldAt.End), 0, HoldAt.End)
    header[WriteAt.Send + RecordAt.Type] = RecordType.Send
    header.fillAt(WriteAt.Send + SendAt.Mac, MAC_BYTES, 0xff)
    header[WriteAt.Frame + FrameAt.Magic] = FRAME_MAGIC
    header.setAt(WriteAt.Frame + FrameAt.From, "u16", context.id)
    if (guard) header.blitAt(WriteAt.Frame + FrameAt.Session, guard.session, 0, SESSION_BYTES)
    this.header = header
    this.overhead = header.length + (guard ? TAG_BYTES : 0)
  }

  /** Whether nothing is left to do once the radio has finished the frame that it may have. */
  isIdle(): boolean {
    const inFlight = this.inFlight
    return (
      !this.owedCount &&
      this.queue.holdsOnly(inFlight && inFlight.once ? inFlight : null) &&
      (!this.guard || this.guard.greetAt === Infinity)
    )
  }

  /** Transmits what is due. Returns when it next has something to do. */
  flush(): number {
    const now = this.context.now
    const greetAt = this.guard ? this.guard.greetAt : Infinity
    if (now < this.busyUntil) return this.isHeld ? this.keepHolding(greetAt) : this.busyUntil
    if (this.sentAt > 0) {
      this.reported(this.counter & 0xff, SendOutcome.Timeout, 0, 0)
    } else if (greetAt <= now) {
      this.transmit(EVERYONE, (this.guard as Guard).takeGreeting(), null)
    } else {
      const queue = this.queue
      if (!this.owedCount && queue.isEmpty()) return greetAt
      // One acknowledgement can ride on the next broadcast; more than that go out by themselves.
      let outgoing: Outgoing | null = null
      if (!this.unicast) outgoing = this.owedCount > 1 ? null : queue.next(this.broadcastTries)
      else if (!this.owedCount) outgoing = queue.next(1)
      if (outgoing) this.transmit(outgoing.to, outgoing.packet, outgoing)
      else if (this.owedCount) this.transmitAck()
      else return queue.wakeAt < greetAt ? queue.wakeAt : greetAt
    }
    if (!this.isHeld || !this.guard) return this.busyUntil
    return this.guard.greetAt < this.busyUntil ? this.guard.greetAt : this.busyUntil
  }

  radioChanged(ready: boolean): void {
    this.reported(this.counter & 0xff, SendOutcome.Refused, 0, 0)
    this.busyUntil = ready ? 0 : Infinity
  }

  /** The word of a radio that does not time its frames. */
  reportedUntimed(tag: number, outcome: SendOutcome): void {
    this.reported(tag, outcome, this.context.now - this.sentAt - TURNS_MS, 0)
  }

  /** The radio's word on the frame that it had: the outcome came `tookMs` after the Send, and `heldMs` ago. */
  reported(tag: number, outcome: SendOutcome, tookMs: number, heldMs: number): void {
    if (this.sentAt === 0 || tag !== (this.counter & 0xff)) return
    const inFlight = this.inFlight
    const endedAt = this.context.now - heldMs
    if (tookMs > CROWDED_MS && outcome === SendOutcome.Ok) this.crowdedAt = endedAt
    this.inFlight = null
    this.isHeld = false
    this.sentAt = this.busyUntil = 0
    if (outcome > SendOutcome.NoAck) {
      // The radio's fault is not the link's, so the try does not count.
      this.context.note(Note.RadioFault, outcome)
      this.busyUntil = endedAt + REFUSAL_PAUSE_MS
    } else if (!inFlight) {
      return
    } else if (inFlight.once) {
      this.queue.finish(inFlight)
    } else if (wantsAck(inFlight.packet)) {
      this.wasContended = tookMs > CONTENDED_MS
      inFlight.tries++
      inFlight.dueAt = endedAt + this.retryMs
    } else if (outcome === SendOutcome.NoAck) {
      inFlight.dueAt = endedAt + this.context.random(this.retryMs)
      inFlight.tries++
    } else {
      this.neighbours.acknowledged(this.neighbours.find(inFlight.to))
      this.queue.finish(inFlight)
    }
  }

  owe(neighbour: number, ticket: number): void {
    if (this.owedCount === MAX_OWED) return
    this.owed.setAt(
      4 * ((this.firstOwed + this.owedCount) & (MAX_OWED - 1)),
      "i32",
      (ticket << 16) | neighbour,
    )
    this.owedCount += 1
  }

  /** `row` is the neighbour's. `passedOn` if it came on a packet that it was sending to a third node. */
  acknowledged(row: number, ticket: number, passedOn: boolean): void {
    const outgoing = this.queue.awaits(this.neighbours.keyOf(row))
    const now = this.context.now
    if (!outgoing || ticketOf(outgoing.packet) !== ticket) {
      // Both a try and its retry were answered, so the retry came too soon.
      this.ackWaitMs = Math.min(this.ackWaitMs + (this.ackWaitMs >> 3), MAX_ACK_WAIT_MS)
      return
    }
    if (outgoing.tries === 1)
      this.ackWaitMs += (MIN_ACK_WAIT_MS + now - outgoing.since - this.ackWaitMs + 2) >> 2
    // That node, which we may not hear, sends next. Our next packet would collide with it at the neighbour.
    if (passedOn) this.queue.pauseUntil = now + (this.ackWaitMs >> 1)
    if (outgoing === this.inFlight) this.inFlight = null
    this.neighbours.acknowledged(row)
    this.queue.finish(outgoing)
  }

  /** `neighbour` has sent a packet that is not for us, and does not acknowledge ours. */
  overheard(neighbour: number, packet: Buffer): void {
    const outgoing = this.queue.awaits(neighbour)
    if (outgoing && (kindOf(packet) === Kind.Greeting || !acknowledges(packet, NOBODY)))
      outgoing.hasRivals = true
  }

  /** Asks for the held report if there is now something else to send. Returns when to look again. */
  private keepHolding(greetAt: number): number {
    const now = this.context.now
    if (!this.owedCount && greetAt > now && this.queue.holdsOnly(this.inFlight))
      return greetAt < this.busyUntil ? greetAt : this.busyUntil
    this.isHeld = false
    this.context.platform.write(newRecord(RecordType.Hold, HoldAt.End))
    return (this.busyUntil = Math.max(this.sentAt + REPORT_TIMEOUT_MS, now + RELEASE_MS))
  }

  private transmitAck(): void {
    const ack = newBuffer(HopAt.End)
    ack[HopAt.Kind] = Kind.Ack
    this.transmit(this.owed.getAt(4 * this.firstOwed, "u16"), ack, null)
  }

  /** Gives the packet its ticket. Returns the row whose address it goes to, or 0 for every address. */
  private prepare(outgoing: Outgoing): number {
    const packet = outgoing.packet
    // A neighbour whose address has been forgotten is still reached by broadcast.
    let row = this.unicast ? this.neighbours.find(outgoing.to) : 0
    if (row && this.neighbours.heardAt(row) === 0) row = 0
    let ticket = 2 + 2 * (this.counter % 0x7fff)
    if (outgoing.tries) ticket = ticketOf(packet) & 0xfffe
    const spreadMs = outgoing.tries ? this.backOff(outgoing) : BACKOFF_STEP_MS
    if (!row && !outgoing.once) {
      ticket++
      this.retryMs = this.ackWaitMs + this.context.random(spreadMs)
    } else {
      this.retryMs = spreadMs
    }
    setTicket(packet, ticket)
    return row
  }

  /**
   * Notes that the last try failed, and returns the spread of the wait after this one. Waiting longer does not mend a
   * lossy link. But a neighbour that answers others meanwhile has senders that we may not hear, and quick tries from
   * us all would drown it for good.
   */
  private backOff(outgoing: Outgoing): number {
    const { to, tries, hasRivals } = outgoing
    const neighbours = this.neighbours
    const row = neighbours.find(to)
    if (row) neighbours.missed(row)
    if (!hasRivals && !this.wasContended) return Math.min(BACKOFF_STEP_MS * (tries + 1), LOSSY_BACKOFF_MS)
    const isWeak = !row || neighbours.level(row) - neighbours.threshold < neighbours.fadeMargin >> 1
    const longestMs = !hasRivals ? CONTENDED_BACKOFF_MS : isWeak ? WEAK_BACKOFF_MS : MAX_BACKOFF_MS
    return Math.min(BACKOFF_STEP_MS << Math.min(tries + 1, 8), longestMs)
  }

  /** `outgoing` is the packet's place in the queue, if it has one. */
  private transmit(to: number, packet: Buffer, outgoing: Outgoing | null): void {
    const { context, guard, header } = this
    const row = outgoing ? this.prepare(outgoing) : 0
    if (row || !this.owedCount) {
      packet.setAt(HopAt.AckFor, "i32", NOBODY)
    } else {
      packet.blitAt(HopAt.AckFor, this.owed, 4 * this.firstOwed, 4)
      this.firstOwed = (this.firstOwed + 1) & (MAX_OWED - 1)
      this.owedCount -= 1
    }

    const size = this.overhead + packet.length
    const write = newBuffer(size)
    const counter = this.counter + 1
    this.counter = counter
    write.blitAt(0, header, 0, header.length)
    write.setAt(WriteAt.Send + RecordAt.Length, "u16", size - (WriteAt.Send + RecordAt.Type))
    write[WriteAt.Send + SendAt.Tag] = counter & 0xff
    if (row) this.neighbours.copyMac(row, write, WriteAt.Send + SendAt.Mac)
    write.setAt(WriteAt.Frame + FrameAt.To, "u16", to)
    const isAged = hasAge(packet)
    if (isAged) turnAge(packet, context.now)
    if (guard) {
      write[WriteAt.Frame + FrameAt.Kind] = kindOf(packet) | SEALED
      guard.seal(write, WriteAt.Frame, packet, counter)
    } else {
      write[WriteAt.Frame + FrameAt.Kind] = kindOf(packet)
      write.setAt(WriteAt.Frame + FrameAt.Counter, "u32", counter)
      write.blitAt(header.length, packet, 0, packet.length)
    }
    if (isAged) turnAge(packet, context.now)

    let holdMs = 0
    if (context.capabilities & Capability.Hold && !this.owedCount && this.queue.holdsOnly(outgoing)) {
      holdMs = wantsAck(packet) ? this.retryMs : IDLE_HOLD_MS
      write.setAt(HoldAt.Ms, "u16", holdMs)
      this.isHeld = true
    }
    this.inFlight = outgoing
    this.sentAt = context.now
    this.busyUntil = context.now + holdMs + REPORT_TIMEOUT_MS
    if (!context.platform.write(write)) this.reported(counter & 0xff, SendOutcome.Refused, 0, 0)
  }
}
