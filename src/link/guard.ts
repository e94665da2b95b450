// Frame protection for a keyed network. docs/security.md has the argument in full.
//
// A frame is believed only if it comes from a boot that has been proven live, and its counter is both above
// the last one seen and abreast of the clock. A neighbour proves its boot by echoing one of our own recent
// frames, which no recording can do. Nothing is stored in flash: a node that is in doubt simply asks again.

import { copyOf, newBuffer, removeAt } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { EVERYONE, FrameAt, NONCE_BYTES, SESSION_BYTES, TAG_BYTES } from "../wire/frame.js"
import { counterOf, HeardAt, receiverOf, senderOf } from "../wire/heard.js"
import { EchoAt, GreetingAt, HopAt, Kind, kindOf, originOf, targetOf, Wants } from "../wire/packets.js"
import type { Context } from "./context.js"
import { CROWD, NeighbourAt, type Neighbours, PARTNER_BONUS_MS } from "./neighbours.js"

/** As many as fit a 250-byte frame. When full, a neighbour is greeted at its next frame instead. */
const MAX_ECHOES = 18
/** Frames that wait for their sender's proof. When full, the oldest goes. */
const MAX_HELD = 3
/** Someone is waiting on the greeting. */
const PROMPT_MS = 12
/** A greeting that names several nodes gives each further one this long to answer. */
const ANSWER_MS = 8
/** Nobody is, so one greeting can gather the echoes for many neighbours. */
const LEISURE_MS = 250
/** After this many greetings in quick succession that proved nobody, the doubtful frames are likely recordings. */
const MAX_FRUITLESS = 8
/** A node that has started says so this often, a second or two apart, so that floods find its links proven. */
const ANNOUNCEMENTS = 2
const ANNOUNCE_GAP_MS = 1000
/** On the air, the counter also rises by one in each tick of its sender's clock, so it tells a frame's age. */
const TICK_MS = 16
/** A neighbour's tick at its longest: two crystals differ by far less than this 0.1%. */
const SLOW_TICK_MS = 16.016
/** A counter this far behind is too old: by 4 s, or by less if its sender is busy. */
const FRESH = 250
/** A held frame may be this far behind its proof: less than a reboot takes, so our last boot never heard it. */
const HELD_FRESH = 48

export interface GuardedLink {
  /** Takes a frame that was held and has now been proven fresh. */
  accept(row: number, record: Buffer, packet: Buffer): void
}

/** @sole */
export class Guard {
  /** When the next greeting is due. A node announces itself as it starts. */
  greetAt: number
  private readonly neighbours: Neighbours
  readonly session: Buffer
  /** The transmitter's count at the last frame that we sealed. */
  private frames = 0
  private readonly nonce = Buffer.alloc(NONCE_BYTES)
  private readonly echoes = Buffer.alloc(MAX_ECHOES * EchoAt.End)
  private echoBytes = 0
  /** How many are still to be made. */
  private announcements: number
  private fruitless = 0
  private greetedAt = 0
  private readonly held: Buffer[] = []
  /** Our counter when we last forgot a neighbour. Older proofs may have been used already. */
  private forgotAt = 0

  constructor(
    private readonly context: Context,
    neighbours: Neighbours,
    private readonly link: GuardedLink,
  ) {
    this.neighbours = neighbours
    this.session = context.platform.randomBytes(SESSION_BYTES)
    // Nobody floods through a leaf, so it meets only the neighbours that it speaks to.
    this.announcements = context.settings.leaf ? 0 : ANNOUNCEMENTS
    this.greetAt = this.announcements ? context.now + context.random(LEISURE_MS) : Infinity
  }

  /** Completes the frame that starts `at` in `write`, and has its header but for the counter. `frames` must rise each time. */
  seal(write: Buffer, at: number, packet: Buffer, frames: number): void {
    this.frames = frames
    write.setAt(at + FrameAt.Counter, "u32", this.counter())
    this.nonce.blitAt(0, write, at + FrameAt.From, NONCE_BYTES)
    const sealed = this.context.platform.encrypt(packet, this.nonce)
    write.blitAt(at + FrameAt.SealedPacket, sealed, 0, sealed.length)
  }

  /** The packet in a Received record, or null if our key did not seal it. */
  open(record: Buffer): Buffer | null {
    const size = record.length - HeardAt.SealedPacket
    if (size < HopAt.End + TAG_BYTES) return null
    const sealed = newBuffer(size)
    sealed.blitAt(0, record, HeardAt.SealedPacket, size)
    this.nonce.blitAt(0, record, HeardAt.From, NONCE_BYTES)
    return this.context.platform.decrypt(sealed, this.nonce)
  }

  /** Whether a Received record is one of this boot's own frames. */
  isOurs(record: Buffer): boolean {
    return sameSession(this.session, 0, record, HeardAt.Session)
  }

  /** Call when the neighbour table has given `row` to a node. */
  met(row: number): void {
    if (this.neighbours.hasForgotten()) this.forgotAt = this.counter()
    this.neighbours.rows.setAt(row + NeighbourAt.ProofAfter, "u32", this.forgotAt)
  }

  /** Whether an authentic frame is also fresh. If that is not yet known, sets about finding out. */
  admit(row: number, record: Buffer, packet: Buffer, overheard: boolean): boolean {
    const rows = this.neighbours.rows
    const kind = kindOf(packet)
    const counter = counterOf(record)
    const last = rows.getAt(row + NeighbourAt.Counter, "u32")
    if (last > 0 && sameSession(rows, row + NeighbourAt.Session, record, HeardAt.Session)) {
      if (counter <= last) {
        this.context.note(Note.Replayed, senderOf(record))
        return false
      }
      // A frame that we never heard could otherwise be kept, and played once its message was forgotten.
      const lead = counter - this.leastTicks()
      const gain = lead - rows.getAt(row + NeighbourAt.Lead, "i32")
      if (gain > -FRESH) {
        if (gain > 0) rows.setAt(row + NeighbourAt.Lead, "i32", lead)
        rows.setAt(row + NeighbourAt.Counter, "u32", counter)
        return kind !== Kind.Greeting || this.greeted(row, record, packet, true)
      }
    }
    if (kind === Kind.Greeting) return this.greeted(row, record, packet, false)
    if (overheard) return false
    // A full table must keep the row until the sender tries again, which in unicast mode takes seconds.
    if (receiverOf(record) === this.context.id) this.neighbours.keep(row, this.context.now + PARTNER_BONUS_MS)
    const isForAll = receiverOf(record) === EVERYONE
    // In a crowd, others pass on the same flood.
    if (isForAll && this.neighbours.met > CROWD && originOf(packet) !== senderOf(record))
      this.echo(record, Wants.Eventually, LEISURE_MS)
    else this.echo(record, Wants.Promptly, this.promptMs(isForAll && targetOf(packet) !== this.context.id))
    // The duplicate window would stop a recording of a message, but nothing would stop one of a beacon.
    if (kind !== Kind.Beacon) this.hold(record, packet)
    return false
  }

  /** `mayClash` if others, whom we may not hear, have the same cause to greet. */
  private promptMs(mayClash: boolean): number {
    const fruitless = this.context.now - this.greetedAt < ANNOUNCE_GAP_MS ? this.fruitless : 0
    if (fruitless > MAX_FRUITLESS) return LEISURE_MS
    return mayClash ? Math.min(PROMPT_MS << fruitless, LEISURE_MS) : PROMPT_MS
  }

  /** Keeps the record, with its packet in the clear in place of the sealed one. */
  private hold(record: Buffer, packet: Buffer): void {
    record.blitAt(HeardAt.SealedPacket, packet, 0, packet.length)
    if (this.held.push(record) > MAX_HELD) removeAt(this.held, 0)
  }

  /** The greeting that is due. */
  takeGreeting(): Buffer {
    const packet = Buffer.alloc(GreetingAt.Echoes + this.echoBytes)
    packet[HopAt.Kind] = Kind.Greeting
    packet.blitAt(GreetingAt.Echoes, this.echoes, 0, this.echoBytes)
    const now = this.context.now
    this.fruitless = now - this.greetedAt < ANNOUNCE_GAP_MS ? this.fruitless + 1 : 0
    this.greetedAt = now
    // A greeting with no echoes is an announcement.
    if (this.echoBytes === 0) this.announcements--
    this.echoBytes = 0
    const againAt = now + ANNOUNCE_GAP_MS + this.context.random(ANNOUNCE_GAP_MS)
    this.greetAt = this.announcements > 0 ? againAt : Infinity
    return packet
  }

  /** At least that of every frame so far, and below that of the next. It is never slow, even after a sleep. */
  private counter(): number {
    return this.frames + (((this.context.now + this.context.driftMs) / TICK_MS) | 0)
  }

  /** The fewest ticks that a neighbour's clock can have made since ours began. */
  private leastTicks(): number {
    return ((this.context.now - this.context.driftMs) / SLOW_TICK_MS) | 0
  }

  private greeted(row: number, record: Buffer, packet: Buffer, proven: boolean): boolean {
    const size = packet.length
    if (size === GreetingAt.Echoes && !proven)
      this.echo(record, this.neighbours.met > CROWD ? Wants.Eventually : Wants.Promptly, LEISURE_MS)
    let named = false
    let wanted = 0
    // Recordings of our earlier boots get echoes too.
    for (let at: number = GreetingAt.Echoes; at + EchoAt.End <= size; at += EchoAt.End) {
      if (packet.getAt(at, "u16") !== this.context.id) continue
      if (!sameSession(packet, at + EchoAt.Session, this.session, 0)) continue
      named = true
      wanted = packet[at + EchoAt.Wants]
      proven = proven || this.prove(row, record, packet.getAt(at + EchoAt.Counter, "u32"))
    }
    if (!wanted && (proven || !named)) return proven
    // All whom it names will answer, and they may not hear each other.
    const others = (size - GreetingAt.Echoes) / EchoAt.End - 1
    const withinMs = wanted === Wants.Eventually ? LEISURE_MS : PROMPT_MS + ((ANSWER_MS * others) | 0)
    this.echo(record, proven ? Wants.Nothing : wanted || Wants.Promptly, withinMs)
    return proven
  }

  private prove(row: number, record: Buffer, echoed: number): boolean {
    const rows = this.neighbours.rows
    const ours = this.counter()
    if (echoed <= rows.getAt(row + NeighbourAt.ProofAfter, "u32") || echoed <= ours - FRESH) return false
    this.fruitless = 0
    const counter = counterOf(record)
    rows.blitAt(row + NeighbourAt.Session, record, HeardAt.Session, SESSION_BYTES)
    rows.setAt(row + NeighbourAt.Counter, "u32", counter)
    rows.setAt(row + NeighbourAt.Lead, "i32", counter - this.leastTicks())
    rows.setAt(row + NeighbourAt.ProofAfter, "u32", ours)
    this.neighbours.bar(row, 0)

    const held = this.held
    for (let i = 0; i < held.length; i++) {
      const frame = held[i]
      if (!sameSession(frame, HeardAt.Session, record, HeardAt.Session)) continue
      removeAt(held, i--)
      const packet = copyOf(frame, HeardAt.SealedPacket, frame.length - HeardAt.SealedPacket - TAG_BYTES)
      if (counterOf(frame) > counter - HELD_FRESH) this.link.accept(row, frame, packet)
    }
    return true
  }

  /** Each boot has an entry of its own, for its latest frame, so that recordings cannot crowd out the real one. */
  private echo(record: Buffer, wants: Wants, withinMs: number): void {
    const echoes = this.echoes
    let at = 0
    while (at < this.echoBytes && !sameSession(echoes, at + EchoAt.Session, record, HeardAt.Session))
      at += EchoAt.End
    if (at === echoes.length) {
      withinMs = PROMPT_MS
    } else {
      if (at === this.echoBytes) {
        this.echoBytes += EchoAt.End
        echoes.fillAt(at, EchoAt.End, 0)
      }
      echoes.blitAt(at, record, HeardAt.From, 2)
      if (counterOf(record) > echoes.getAt(at + EchoAt.Counter, "u32"))
        echoes.blitAt(at + EchoAt.Counter, record, HeardAt.Counter, EchoAt.Wants - EchoAt.Counter)
      if (wants !== Wants.Eventually || !echoes[at + EchoAt.Wants]) echoes[at + EchoAt.Wants] = wants
    }
    const now = this.context.now
    if (this.greetAt > now + 2 * withinMs)
      this.greetAt = now + (withinMs >> 1) + this.context.random(withinMs)
  }
}

/** Whether a greeting has an echo for `node`. */
export function greetingNames(greeting: Buffer, node: number): boolean {
  for (let at: number = GreetingAt.Echoes; at < greeting.length - 1; at += EchoAt.End)
    if (greeting.getAt(at, "u16") === node) return true
  return false
}

function sameSession(a: Buffer, aAt: number, b: Buffer, bAt: number): boolean {
  return a.getAt(aAt, "i32") === b.getAt(bAt, "i32") && a[aAt + 4] === b[bAt + 4]
}
