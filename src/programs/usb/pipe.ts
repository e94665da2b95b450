// Whole messages, in order, between a board and its host, over Jacdac packets that may be lost.
// Both ends run this class. One piece is in flight each way, since the runtime sends no more than 50 packets
// a second anyway. It has no timers: the board repeats its packet, and the host answers each one.

export const PIPE_MAGIC = 0x6d70
export const PIPE_VERSION = 1

export const enum PipeAt {
  Magic = 0,
  Version = 2,
  /** Drawn anew, never 0, each time that the sender starts. */
  Session = 3,
  /** The other end's session, as last heard. Counts mean nothing across sessions. */
  PeerSession = 7,
  /** The sender's uptime in ms, modulo 2^32, which dates messages that had to wait. */
  Clock = 11,
  /** The sender has taken this many whole messages, modulo 256, and this many bytes of the next. */
  TakenMessages = 15,
  TakenBytes = 16,
  /** The piece: which message it belongs to, where it starts, and that message's whole length. */
  Message = 18,
  Offset = 19,
  Length = 21,
  Piece = 23,
}

/** A Jacdac packet carries 236 bytes. */
export const PIECE_BYTES = 236 - PipeAt.Piece
/** The mesh's largest message, and room for a header. */
export const MAX_PIPE_MESSAGE_BYTES = 4096 + 32
/** What each piece of a waiting message costs the VM's heap beyond its bytes; a generous guess. */
const PIECE_OVERHEAD_BYTES = 32

export interface PipeListener {
  /** The other end has started, or started again. Nothing has been sent to it yet. */
  peerStarted(): void
  /** The message is acknowledged only once this has returned. */
  received(message: Buffer): void
  /** The other end has acknowledged this message. */
  taken?(message: Buffer, rest?: Buffer[]): void
}

export class Pipe {
  peerSession = 0
  private waiting: Buffer[] = []
  /** For each of them, its later pieces if it was given in pieces. */
  private rests: (Buffer[] | undefined)[] = []
  private waitingBytes = 0
  private sentMessages = 0
  private sentBytes = 0
  private takenMessages = 0
  private takenBytes = 0
  private arriving: Buffer | undefined = undefined

  constructor(
    private readonly session: number,
    private readonly capacityBytes: number,
    private readonly listener: PipeListener,
  ) {}

  hasRoom(bytes: number): boolean {
    return this.waitingBytes + heapBytes(bytes) <= this.capacityBytes
  }

  isIdle(): boolean {
    return this.waiting.length === 0
  }

  /**
   * Queues a message that is not empty. False when there is no room for it. A heap may have no hole for a long one,
   * so it can be given in pieces of `PIECE_BYTES`: the first, and the `rest`.
   */
  send(message: Buffer, rest?: Buffer[]): boolean {
    const length = lengthOf(message, rest)
    if (!this.hasRoom(length)) return false
    this.waiting.push(message)
    this.rests.push(rest)
    this.waitingBytes += heapBytes(length)
    return true
  }

  /** Puts a message before all others, room or not. Only from `peerStarted`. */
  greet(message: Buffer): void {
    this.waiting.unshift(message)
    this.rests.unshift(undefined)
    this.waitingBytes += heapBytes(message.length)
  }

  /** Forgets what waits. Only from `peerStarted`. */
  clear(): void {
    this.waiting = []
    this.rests = []
    this.waitingBytes = 0
  }

  /** What this end has to say now: its acknowledgement, and the first piece that the other end lacks. */
  packet(clockMs: number): Buffer {
    const head = this.peerSession === 0 || this.isIdle() ? undefined : this.waiting[0]
    const rest = head && this.rests[0]
    const length = head ? lengthOf(head, rest) : 0
    const size = head ? Math.min(PIECE_BYTES, length - this.sentBytes) : 0
    const packet = Buffer.alloc(PipeAt.Piece + size)
    packet.setAt(PipeAt.Magic, "u16", PIPE_MAGIC)
    packet[PipeAt.Version] = PIPE_VERSION
    packet.setAt(PipeAt.Session, "u32", this.session)
    packet.setAt(PipeAt.PeerSession, "u32", this.peerSession)
    packet.setAt(PipeAt.Clock, "u32", clockMs >>> 0)
    packet[PipeAt.TakenMessages] = this.takenMessages
    packet.setAt(PipeAt.TakenBytes, "u16", this.takenBytes)
    if (head) {
      packet[PipeAt.Message] = this.sentMessages
      packet.setAt(PipeAt.Offset, "u16", this.sentBytes)
      packet.setAt(PipeAt.Length, "u16", length)
      if (rest && this.sentBytes > 0) packet.set(rest[this.sentBytes / PIECE_BYTES - 1], PipeAt.Piece)
      else packet.blitAt(PipeAt.Piece, head, this.sentBytes, size)
    }
    return packet
  }

  /** Takes the other end's packet. True if this end now has something new to say. */
  handle(packet: Buffer): boolean {
    if (!isPipePacket(packet) || packet[PipeAt.Version] !== PIPE_VERSION) return false
    const session = packet.getAt(PipeAt.Session, "u32")
    const started = session !== this.peerSession
    if (started) this.meet(session)
    if (packet.getAt(PipeAt.PeerSession, "u32") !== this.session) return true
    const hasPiece = packet.length > PipeAt.Piece
    // The piece goes first, so that the answer to a message is known by the time that the message is taken.
    if (hasPiece) this.handlePiece(packet)
    const advanced = this.handleAcknowledgement(packet)
    return started || hasPiece || (advanced && !this.isIdle())
  }

  private meet(session: number): void {
    this.peerSession = session
    this.sentMessages = 0
    this.sentBytes = 0
    this.takenMessages = 0
    this.takenBytes = 0
    this.arriving = undefined
    this.listener.peerStarted()
  }

  private handleAcknowledgement(packet: Buffer): boolean {
    if (this.isIdle()) return false
    const length = lengthOf(this.waiting[0], this.rests[0])
    if (packet[PipeAt.TakenMessages] === ((this.sentMessages + 1) & 0xff)) {
      const message = this.waiting.shift() as Buffer
      const rest = this.rests.shift()
      this.waitingBytes -= heapBytes(length)
      this.sentMessages = packet[PipeAt.TakenMessages]
      this.sentBytes = 0
      this.listener.taken?.(message, rest)
      return true
    }
    const taken = packet.getAt(PipeAt.TakenBytes, "u16")
    if (packet[PipeAt.TakenMessages] !== this.sentMessages || taken <= this.sentBytes || taken >= length) {
      return false
    }
    if (taken % PIECE_BYTES !== 0) return false
    this.sentBytes = taken
    return true
  }

  private handlePiece(packet: Buffer): void {
    const length = packet.getAt(PipeAt.Length, "u16")
    const size = packet.length - PipeAt.Piece
    if (packet[PipeAt.Message] !== this.takenMessages) return
    if (packet.getAt(PipeAt.Offset, "u16") !== this.takenBytes) return
    if (length > MAX_PIPE_MESSAGE_BYTES || this.takenBytes + size > length) return
    const message = this.arriving || Buffer.alloc(length)
    message.blitAt(this.takenBytes, packet, PipeAt.Piece, size)
    if (this.takenBytes + size < message.length) {
      this.arriving = message
      this.takenBytes += size
      return
    }
    this.listener.received(message)
    this.arriving = undefined
    this.takenBytes = 0
    this.takenMessages = (this.takenMessages + 1) & 0xff
  }
}

function lengthOf(first: Buffer, rest: Buffer[] | undefined): number {
  return rest ? rest.length * PIECE_BYTES + rest[rest.length - 1].length : first.length
}

function heapBytes(length: number): number {
  return length + Math.ceil(length / PIECE_BYTES) * PIECE_OVERHEAD_BYTES
}

/** Whether these bytes come from a pipe, of any version, and not from some other serial device on the bus. */
export function isPipePacket(packet: Buffer): boolean {
  return packet.length >= PipeAt.Piece && packet.getAt(PipeAt.Magic, "u16") === PIPE_MAGIC
}
