// Frame protection for a keyed network. docs/security.md has the argument in full.
//
// A frame is believed only if its counter is above the last one seen from a boot that has been proven
// live. A neighbour proves its boot by echoing one of our own recent frames, which no recording can do.
// Nothing is stored in flash: a node that has forgotten a neighbour simply asks again.

import { copyOf, removeAt } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { FrameAt, NONCE_BYTES, SESSION_BYTES, TAG_BYTES } from "../wire/frame.js"
import { EchoAt, GreetingAt, HopAt, Kind } from "../wire/packets.js"
import { ReceivedAt, SendAt } from "../wire/records.js"
import type { Context } from "./context.js"
import { NeighbourAt, type Neighbours } from "./neighbours.js"

/** As many as fit a 250-byte frame. When full, a neighbour is greeted at its next frame instead. */
const MAX_ECHOES = 18
/** Routing frames that wait for their sender's proof. When full, the oldest goes. */
const MAX_HELD = 3
/** Someone is waiting on the greeting. */
const PROMPT_MS = 12
/** Nobody is, so one greeting can gather the echoes for many neighbours. */
const LEISURE_MS = 250
const FRESH_STEP_MS = 1000

/** Offsets of the frame's header within a Received record. */
const enum HeardAt {
  From = ReceivedAt.Payload + FrameAt.From,
  Counter = ReceivedAt.Payload + FrameAt.Counter,
  Session = ReceivedAt.Payload + FrameAt.Session,
  Packet = ReceivedAt.Payload + FrameAt.SealedPacket,
}

export interface GuardedLink {
  /** Takes a frame that was held and has now been proven fresh. */
  accept(row: number, record: Buffer, packet: Buffer): void
}

export class Guard {
  /** When the next greeting is due. A node announces itself as it starts. */
  greetAt: number
  private readonly session: Buffer
  /** Of the last frame that we sealed. */
  private counter = 0
  private readonly nonce = Buffer.alloc(NONCE_BYTES)
  private readonly echoes = Buffer.alloc(MAX_ECHOES * EchoAt.End)
  private echoBytes = 0
  private readonly held: Buffer[] = []
  /** Our counter when we last forgot a neighbour. Older proofs may have been used already. */
  private forgotAt = 0
  private freshFrom = 0
  private markCounter = 0
  private markAt = -Infinity

  constructor(
    private readonly context: Context,
    private readonly neighbours: Neighbours,
    private readonly link: GuardedLink,
  ) {
    this.session = context.platform.randomBytes(SESSION_BYTES)
    this.greetAt = context.now + context.random(LEISURE_MS)
  }

  /** Completes a Send record whose frame has its header up to the counter. */
  seal(record: Buffer, packet: Buffer, counter: number): void {
    this.counter = counter
    const { now, platform } = this.context
    if (now - this.markAt > FRESH_STEP_MS) {
      this.freshFrom = now - this.markAt > 2 * FRESH_STEP_MS ? counter : this.markCounter
      this.markCounter = counter
      this.markAt = now
    }
    if (packet[HopAt.Kind] === Kind.Greeting) packet.setAt(GreetingAt.FreshFrom, "u32", this.freshFrom)
    const nonce = this.nonce
    record.blitAt(SendAt.Payload + FrameAt.Session, this.session, 0, SESSION_BYTES)
    nonce.blitAt(0, record, SendAt.Payload + FrameAt.From, NONCE_BYTES)
    const sealed = platform.encrypt(packet, nonce)
    record.blitAt(SendAt.Payload + FrameAt.SealedPacket, sealed, 0, sealed.length)
  }

  /** The packet in a Received record, or null if our key did not seal it. */
  open(record: Buffer): Buffer | null {
    const size = record.length - HeardAt.Packet
    if (size < HopAt.End + TAG_BYTES) return null
    const nonce = this.nonce
    nonce.blitAt(0, record, HeardAt.From, NONCE_BYTES)
    return this.context.platform.decrypt(copyOf(record, HeardAt.Packet, size), nonce)
  }

  /** Call when the neighbour table has given `row` to a node. */
  met(row: number, evicted: boolean): void {
    if (evicted) this.forgotAt = this.counter
    this.neighbours.rows.setAt(row + NeighbourAt.ProofAfter, "u32", this.forgotAt)
  }

  /** Whether an authentic frame is also fresh. If that is not yet known, sets about finding out. */
  admit(row: number, record: Buffer, packet: Buffer, overheard: boolean): boolean {
    const rows = this.neighbours.rows
    const kind = packet[HopAt.Kind]
    const counter = record.getAt(HeardAt.Counter, "u32")
    const last = rows.getAt(row + NeighbourAt.Counter, "u32")
    if (last && sameSession(rows, row + NeighbourAt.Session, record, HeardAt.Session)) {
      if (counter <= last) {
        this.context.note(Note.Replayed, record.getAt(HeardAt.From, "u16"))
        return false
      }
      rows.setAt(row + NeighbourAt.Counter, "u32", counter)
      if (kind === Kind.Greeting) this.greeted(row, record, packet, true)
      return true
    }
    if (kind === Kind.Greeting) return this.greeted(row, record, packet, false)
    if (overheard) return false
    this.echo(record, true, PROMPT_MS)
    if (kind > Kind.Greeting && this.held.push(record) > MAX_HELD) removeAt(this.held, 0)
    return false
  }

  /** The greeting that is due. */
  takeGreeting(): Buffer {
    const packet = Buffer.alloc(GreetingAt.Echoes + this.echoBytes)
    packet[HopAt.Kind] = Kind.Greeting
    packet.blitAt(GreetingAt.Echoes, this.echoes, 0, this.echoBytes)
    this.echoBytes = 0
    this.greetAt = Infinity
    return packet
  }

  private greeted(row: number, record: Buffer, packet: Buffer, proven: boolean): boolean {
    const size = packet.length
    if (size === GreetingAt.Echoes && !proven) this.echo(record, true, LEISURE_MS)
    for (let at: number = GreetingAt.Echoes; at + EchoAt.End <= size; at += EchoAt.End) {
      if (packet.getAt(at, "u16") !== this.context.id) continue
      proven = proven || this.prove(row, record, packet, at)
      if (packet[at + EchoAt.Wants] || !proven) this.echo(record, !proven, PROMPT_MS)
      break
    }
    return proven
  }

  private prove(row: number, record: Buffer, greeting: Buffer, echo: number): boolean {
    const rows = this.neighbours.rows
    const echoed = greeting.getAt(echo + EchoAt.Counter, "u32")
    if (echoed <= rows.getAt(row + NeighbourAt.ProofAfter, "u32")) return false
    if (!sameSession(greeting, echo + EchoAt.Session, this.session, 0)) return false
    rows.blitAt(row + NeighbourAt.Session, record, HeardAt.Session, SESSION_BYTES)
    rows.setAt(row + NeighbourAt.Counter, "u32", record.getAt(HeardAt.Counter, "u32"))
    rows.setAt(row + NeighbourAt.ProofAfter, "u32", this.counter)
    rows.setAt(row + NeighbourAt.BarredUntil, "u32", 0)

    const held = this.held
    for (let i = 0; i < held.length; i++) {
      const frame = held[i]
      if (frame.getAt(HeardAt.From, "u16") !== record.getAt(HeardAt.From, "u16")) continue
      removeAt(held, i--)
      const fresh = frame.getAt(HeardAt.Counter, "u32") >= greeting.getAt(GreetingAt.FreshFrom, "u32")
      if (fresh && sameSession(frame, HeardAt.Session, record, HeardAt.Session)) {
        this.link.accept(row, frame, this.open(frame) as Buffer)
      }
    }
    return true
  }

  private echo(record: Buffer, wants: boolean, withinMs: number): void {
    const echoes = this.echoes
    const from = record.getAt(HeardAt.From, "u16")
    let at = 0
    while (at < this.echoBytes && echoes.getAt(at, "u16") !== from) at += EchoAt.End
    if (at < echoes.length) {
      if (at === this.echoBytes) this.echoBytes += EchoAt.End
      echoes.setAt(at, "u16", from)
      echoes.blitAt(at + EchoAt.Counter, record, HeardAt.Counter, EchoAt.Wants - EchoAt.Counter)
      echoes[at + EchoAt.Wants] = wants ? 1 : 0
    } else {
      withinMs = PROMPT_MS
    }
    const now = this.context.now
    if (this.greetAt > now + 2 * withinMs)
      this.greetAt = now + (withinMs >> 1) + this.context.random(withinMs)
  }
}

function sameSession(a: Buffer, aAt: number, b: Buffer, bAt: number): boolean {
  return a.getAt(aAt, "i32") === b.getAt(bAt, "i32") && a[aAt + 4] === b[bAt + 4]
}
