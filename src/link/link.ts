import { copyOf } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { EVERYONE, FRAME_MAGIC, FrameAt, SEALED, TAG_BYTES } from "../wire/frame.js"
import { EchoAt, Flag, GreetingAt, PacketAt, HopAt, Kind, turnAge } from "../wire/packets.js"
import { MAC_BYTES, ReadyAt, ReceivedAt } from "../wire/records.js"
import type { Context } from "./context.js"
import { Guard, type GuardedLink } from "./guard.js"
import { CROWD, MAX_NEIGHBOURS, NeighbourAt, Neighbours } from "./neighbours.js"
import { type SendPolicy, SendQueue } from "./send-queue.js"
import { Transmitter } from "./transmitter.js"

/** An RSSI sample counts only once it is authenticated, so overheard frames are opened no more often than this. */
const SAMPLE_GAP_MS = 500

const SILENT_MS = 30_000
/** A weak link may be the only one to somewhere, so a request that is being repeated gets one chance in this many. */
const WEAK_ODDS = 16

export interface LinkListener extends SendPolicy {
  /** A packet for this node or for all. `neighbour` is the sender's row in the neighbour table. */
  received(packet: Buffer, from: number, neighbour: number): void
}

/** One hop: turns the radio's frames into packets from known neighbours, each once, and back. */
export class Link implements GuardedLink {
  readonly neighbours: Neighbours
  readonly queue: SendQueue
  readonly transmitter: Transmitter
  /** The largest packet that fits a frame. */
  readonly maxPacket: number
  /**
   * For the survey, which must see one-way links too: hears each authentic Beacon, even from a sender that
   * cannot hear us and so can never prove it fresh. It may be a recording, so act on nothing in it.
   */
  beaconTap?: (from: number, packet: Buffer, rssi: number) => void
  private readonly guard: Guard | null
  private readonly mac: Buffer

  constructor(
    private readonly context: Context,
    private readonly listener: LinkListener,
    ready: Buffer,
  ) {
    this.neighbours = new Neighbours(context)
    const maxPayload = ready.getAt(ReadyAt.MaxPayload, "u16")
    this.queue = new SendQueue(context, listener, maxPayload)
    this.transmitter = new Transmitter(context, this.neighbours, this.queue)
    this.guard = context.settings.key ? new Guard(context, this.neighbours, this) : null
    this.transmitter.guard = this.guard
    this.mac = copyOf(ready, ReadyAt.Mac, MAC_BYTES)
    const overhead = this.guard ? FrameAt.SealedPacket + TAG_BYTES : FrameAt.OpenPacket
    this.maxPacket = maxPayload - overhead
  }

  /** Takes a Received record. */
  receive(record: Buffer): void {
    const { context, guard, neighbours } = this
    const size = record.length - ReceivedAt.Payload - FrameAt.OpenPacket
    if (size < HopAt.End || record[ReceivedAt.Payload] !== FRAME_MAGIC)
      return context.note(Note.Malformed, EVERYONE)
    const from = record.getAt(ReceivedAt.Payload + FrameAt.From, "u16")
    const to = record.getAt(ReceivedAt.Payload + FrameAt.To, "u16")
    const overheard = to !== context.id && to !== EVERYONE
    let row = neighbours.find(from)
    if (overheard && guard && from !== context.id) {
      if (!row) return
      const recent = context.now - neighbours.rows.getAt(row + NeighbourAt.HeardAt, "u32") < SAMPLE_GAP_MS
      if (recent && !this.queue.awaits(from)) return
    }

    const kind = record[ReceivedAt.Payload + FrameAt.Kind] - (guard ? SEALED : 0)
    if (kind < 0 || kind >= SEALED || from === EVERYONE) return context.note(Note.Malformed, from)
    const packet = guard ? guard.open(record) : copyOf(record, ReceivedAt.Payload + FrameAt.OpenPacket, size)
    if (!packet || packet[HopAt.Kind] !== kind)
      return context.note(guard ? Note.Forged : Note.Malformed, from)
    if (from === context.id) {
      const ours = guard
        ? guard.isOurs(record)
        : record.getAt(ReceivedAt.Mac + 2, "i32") === this.mac.getAt(2, "i32")
      if (ours) return context.note(Note.Replayed, from)
    }
    if (kind === Kind.Beacon && this.beaconTap)
      this.beaconTap(from, packet, record.getAt(ReceivedAt.Rssi, "i16"))
    if (!row) {
      row = overheard ? neighbours.claim(from, context.now, 0) : this.rowFor(from, to, record, packet)
      if (!row) return
      neighbours.met++
      if (guard) guard.met(row, neighbours.met > (context.settings.maxNeighbours ?? MAX_NEIGHBOURS))
    }
    if (!guard || guard.admit(row, record, packet, overheard)) this.accept(row, record, packet)
  }

  /**
   * With a key, each new neighbour costs an exchange of greetings. In a crowd, then, a node that only
   * broadcasts gets no row if it is weak, and otherwise only that of one long silent.
   */
  private rowFor(from: number, to: number, record: Buffer, packet: Buffer): number {
    const { context, neighbours } = this
    const kind = packet[HopAt.Kind]
    let limit = Infinity
    if (this.guard && to === EVERYONE && neighbours.met > CROWD && !this.needsUs(from, packet)) {
      const weak = record.getAt(ReceivedAt.Rssi, "i16") < neighbours.threshold + neighbours.fadeMargin
      const insistent = kind === Kind.Request && packet[PacketAt.Flags] & Flag.Insistent
      if (weak && kind !== Kind.Beacon && !(insistent && context.random(WEAK_ODDS) === 0)) return 0
      limit = Math.max(0, context.now - SILENT_MS)
    }
    return neighbours.claim(from, context.now, limit)
  }

  /** Whether a broadcast is a greeting that names us, or starts a request or a flood. */
  private needsUs(from: number, packet: Buffer): boolean {
    if (packet[HopAt.Kind] !== Kind.Greeting) return packet.getAt(PacketAt.Origin, "u16") === from
    for (let at: number = GreetingAt.Echoes; at < packet.length - 1; at += EchoAt.End) {
      if (packet.getAt(at, "u16") === this.context.id) return true
    }
    return false
  }

  accept(row: number, record: Buffer, packet: Buffer): void {
    const { neighbours, transmitter } = this
    const id = this.context.id
    const from = record.getAt(ReceivedAt.Payload + FrameAt.From, "u16")
    const to = record.getAt(ReceivedAt.Payload + FrameAt.To, "u16")
    if (from === id) return this.context.noteConflict(id)
    const kind = packet[HopAt.Kind]
    neighbours.heard(row, record, to === id)
    if (packet.getAt(HopAt.AckFor, "u16") === id)
      transmitter.acknowledged(from, packet.getAt(HopAt.AckTicket, "u16"), to !== id)
    if (kind === Kind.Ack || kind === Kind.Greeting) return
    if (to === id) {
      const ticket = packet.getAt(HopAt.Ticket, "u16")
      if (ticket & 1) transmitter.owe(from, ticket)
      if (ticket >> 1 === neighbours.rows.getAt(row + NeighbourAt.Ticket, "u16")) return
      neighbours.rows.setAt(row + NeighbourAt.Ticket, "u16", ticket >> 1)
    } else if (to !== EVERYONE) {
      return
    }
    if (kind === Kind.Data) turnAge(packet, this.context.now)
    this.listener.received(packet, from, row)
  }
}
