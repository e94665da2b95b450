import { copyOf } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { EVERYONE, FRAME_MAGIC, FrameAt, SEALED, TAG_BYTES } from "../wire/frame.js"
import { HeardAt, receiverOf, rssiOf, senderOf } from "../wire/heard.js"
import {
  ackTicketOf,
  acknowledges,
  Flag,
  hasAge,
  hasFlag,
  HopAt,
  Kind,
  kindOf,
  originOf,
  targetOf,
  ticketOf,
  turnAge,
  wantsAck,
} from "../wire/packets.js"
import { FilterAt, MAC_BYTES, newRecord, ReadyAt, ReceivedAt, RecordType } from "../wire/records.js"
import type { Context } from "./context.js"
import { greetingNames, Guard, type GuardedLink } from "./guard.js"
import { CROWD, Neighbours } from "./neighbours.js"
import { type SendPolicy, SendQueue } from "./send-queue.js"
import { Transmitter } from "./transmitter.js"

/** An RSSI sample counts only once it is authenticated, so overheard frames are opened no more often than this… */
const SAMPLE_GAP_MS = 500
/** …and a radio that can filter them hands over one in this time, however many neighbours there are. */
const ANY_SAMPLE_GAP_MS = 60
/** It also hands over all that a next hop sends in this time, since our acknowledgement may ride on it. */
const ANSWER_WINDOW_MS = 100

const SILENT_MS = 30_000
/** A weak link may be the only one to somewhere, so a request that is being repeated gets one chance in this many. */
const WEAK_ODDS = 16

export interface LinkListener extends SendPolicy {
  /** A packet for this node or for all. `neighbour` is the sender's row in the neighbour table. */
  received(packet: Buffer, from: number, neighbour: number): void
}

/**
 * One hop: turns the radio's frames into packets from known neighbours, each once, and back.
 * @sole
 */
export class Link implements GuardedLink {
  readonly neighbours: Neighbours
  readonly queue: SendQueue
  readonly transmitter: Transmitter
  /** The largest packet that fits a frame. */
  readonly maxPacket: number
  /** If set, it sees each Received record first, and may turn it away. Nothing in it is authentic yet. */
  heeds: ((from: number, record: Buffer) => boolean) | null = null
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
    this.guard = context.settings.key ? new Guard(context, this.neighbours, this) : null
    this.transmitter = new Transmitter(context, this.neighbours, this.queue, this.guard)
    this.mac = copyOf(ready, ReadyAt.Mac, MAC_BYTES)
    const overhead = this.guard ? FrameAt.SealedPacket + TAG_BYTES : FrameAt.OpenPacket
    this.maxPacket = maxPayload - overhead
  }

  /** The radio has sent Ready, for the first time or again. One that cannot filter skips the request. */
  radioReady(): void {
    const filter = newRecord(RecordType.Filter, FilterAt.End)
    filter[FilterAt.FromOffset] = FrameAt.From
    filter[FilterAt.ToOffset] = FrameAt.To
    filter.setAt(FilterAt.SenderGap, "u16", SAMPLE_GAP_MS)
    filter.setAt(FilterAt.SampleGap, "u16", ANY_SAMPLE_GAP_MS)
    filter.setAt(FilterAt.AnswerWindow, "u16", ANSWER_WINDOW_MS)
    this.context.platform.write(filter)
    this.transmitter.radioChanged(true)
  }

  /** Whether nothing is left to send once the radio has finished the frame that it may have. */
  isIdle(): boolean {
    return this.transmitter.isIdle()
  }

  /** Takes a Received record. */
  receive(record: Buffer): void {
    const context = this.context
    if (record.length < HeardAt.OpenPacket + HopAt.End || record[HeardAt.Magic] !== FRAME_MAGIC)
      return context.note(Note.Malformed, EVERYONE)
    const from = senderOf(record)
    if (this.heeds && !this.heeds(from, record)) return
    const to = receiverOf(record)
    const overheard = to !== context.id && to !== EVERYONE
    let row = this.neighbours.find(from)
    if (overheard && this.ignores(from, row)) return
    const packet = this.packetIn(record)
    if (!packet) return
    if (from === context.id && this.isOurs(record)) return context.note(Note.Replayed, from)
    if (!row) row = this.meet(record, packet, overheard)
    if (row && (!this.guard || this.guard.admit(row, record, packet, overheard)))
      this.accept(row, record, packet)
  }

  /** The packet in a Received record, if it is authentic, though it may be a recording. Otherwise notes why not. */
  packetIn(record: Buffer): Buffer | null {
    const guard = this.guard
    const kind = guard ? record[HeardAt.Kind] ^ SEALED : record[HeardAt.Kind]
    let fault = Note.Malformed
    if (kind < SEALED && senderOf(record) !== EVERYONE) {
      const packet = guard
        ? guard.open(record)
        : copyOf(record, HeardAt.OpenPacket, record.length - HeardAt.OpenPacket)
      if (packet && kindOf(packet) === kind) return packet
      if (guard) fault = Note.Forged
    }
    this.context.note(fault, senderOf(record))
    return null
  }

  accept(row: number, record: Buffer, packet: Buffer): void {
    const id = this.context.id
    const from = senderOf(record)
    const forUs = receiverOf(record) === id
    if (from === id) return this.context.noteConflict(id)
    this.neighbours.heard(row, record, forUs)
    if (acknowledges(packet, id)) this.transmitter.acknowledged(row, ackTicketOf(packet), !forUs)
    else if (!forUs) this.transmitter.overheard(from, packet)
    const kind = kindOf(packet)
    if (kind === Kind.Ack || kind === Kind.Greeting) return
    if (forUs) {
      const ticket = ticketOf(packet)
      const isRetry = this.neighbours.hasTicket(row, ticket)
      if (wantsAck(packet)) {
        // A message that we could only drop stays with its sender, who will try again.
        if (!isRetry && !this.queue.hasRoom() && kind === Kind.Data && targetOf(packet) !== id) return
        this.transmitter.owe(from, ticket)
      }
      if (isRetry) return
      this.neighbours.setTicket(row, ticket)
    } else if (receiverOf(record) !== EVERYONE) {
      return
    }
    if (hasAge(packet)) turnAge(packet, this.context.now)
    this.listener.received(packet, from, row)
  }

  /** Whether a frame for another node is not worth opening. It is if it may bring an acknowledgement. */
  private ignores(from: number, row: number): boolean {
    if (!this.guard || from === this.context.id) return false
    return (
      !row || (this.context.now - this.neighbours.heardAt(row) < SAMPLE_GAP_MS && !this.queue.awaits(from))
    )
  }

  /** Whether a frame with our id is one of this boot's own, played back. */
  private isOurs(record: Buffer): boolean {
    return this.guard
      ? this.guard.isOurs(record)
      : record.getAt(ReceivedAt.Mac + 2, "i32") === this.mac.getAt(2, "i32")
  }

  /** A row for the sender of an authentic frame, or 0 if it is not worth one. */
  private meet(record: Buffer, packet: Buffer, overheard: boolean): number {
    const limit = overheard ? 0 : this.worthOf(record, packet)
    const row = limit < 0 ? 0 : this.neighbours.admit(senderOf(record), limit)
    if (row && this.guard) this.guard.met(row)
    return row
  }

  /**
   * A stranger may take the row of one that need be kept only until this time; or none at all, if it is negative.
   * With a key, each new neighbour costs an exchange of greetings. In a crowd, then, a node that only
   * broadcasts gets no row if it is weak, and otherwise only that of one long silent.
   */
  private worthOf(record: Buffer, packet: Buffer): number {
    const { context, neighbours } = this
    if (!this.guard || receiverOf(record) !== EVERYONE || neighbours.met <= CROWD) return Infinity
    const kind = kindOf(packet)
    const needsUs =
      kind === Kind.Greeting ? greetingNames(packet, context.id) : originOf(packet) === senderOf(record)
    if (needsUs) return Infinity
    const weak = rssiOf(record) < neighbours.threshold + neighbours.fadeMargin
    const insistent = kind === Kind.Request && hasFlag(packet, Flag.Insistent)
    if (weak && kind !== Kind.Beacon && !(insistent && context.random(WEAK_ODDS) === 0)) return -1
    return Math.max(0, context.now - SILENT_MS)
  }
}
