import { randomInt } from "node:crypto"
import { JD_FRAME_FLAG_COMMAND, Packet, SerialCmd } from "jacdac-ts"
import "../../sim/board/engine/buffer-methods.js"
import { RunError } from "../../files/errors.js"
import {
  Feature,
  newUsbMessage,
  WelcomeAt,
  HelloAt,
  OverflowAt,
  ProgramKind,
  UsbAt,
  UsbType,
} from "../../src/programs/usb/messages.js"
import { isPipePacket, Pipe, PIPE_VERSION, PipeAt } from "../../src/programs/usb/pipe.js"
import type { Line } from "./line.js"

/** A board speaks at least twice a second. */
const ABSENT_AFTER_MS = 3000
const HINT_AFTER_MS = 8000
const OUTBOX_BYTES = 64 * 1024
const PROGRAM_NAMES: Record<number, string> = {
  [ProgramKind.Gateway]: "gateway",
  [ProgramKind.Survey]: "survey",
}

export interface BoardIdentity {
  node: number
  channel: number
  /** Differs each time that the board's program starts. */
  session: number
  /** The sum of its program's `Feature`s. */
  offers: number
}

export interface BoardListener {
  /** The sum of the `Feature`s whose messages it takes care of. Without it, those of the first release. */
  wants?: number
  /** The board has introduced itself. If it did before, it has restarted and lost all that it was sent. */
  started(identity: BoardIdentity): void
  /** The board forgets the message once this returns, so store it first. */
  message(message: Buffer, timeMs: number): void
  /** The board's own queue was full. */
  overflowed(count: number): void
  notice(text: string): void
  tick(): void
}

/** A board as its user sees it, whether on this process's own line or behind a running gateway. */
export type BoardLink = Pick<Board, "identity" | "present" | "now" | "send" | "run">

/** The host's end of the conversation with a survey or gateway board, through Jacdac's Serial service. */
export class Board {
  identity?: BoardIdentity
  private pipe?: Pipe
  private address?: { device: string; service: number }
  private heardMs = -Infinity
  private boardClockMs = 0

  constructor(
    private readonly line: Line,
    private readonly program: ProgramKind,
  ) {}

  get present(): boolean {
    return this.identity !== undefined && this.line.now() - this.heardMs < ABSENT_AFTER_MS
  }

  now(): number {
    return this.line.now()
  }

  /** False if the board has not started, or too much already waits for it. */
  send(message: Buffer): boolean {
    if (!this.identity || !this.pipe) return false
    const wasIdle = this.pipe.isIdle()
    if (!this.pipe.send(message)) return false
    if (wasIdle) this.answer(this.pipe)
    return true
  }

  async run(listener: BoardListener, stop: AbortSignal): Promise<void> {
    const pipe: Pipe = new Pipe(randomInt(1, 2 ** 31), OUTBOX_BYTES, {
      peerStarted: () => {
        this.identity = undefined
        pipe.clear()
      },
      received: message => this.handleMessage(message, pipe, listener),
    })
    this.pipe = pipe
    let strangerSinceMs: number | undefined
    let hinted = false
    let answered = false
    const unanswered = `the board runs DeviceScript, but the ${PROGRAM_NAMES[this.program]} program does not answer`
    const notice = (text: string): void => listener.notice(text)
    await this.line.run(
      {
        frame: frame => {
          strangerSinceMs ??= this.now()
          for (const packet of Packet.fromFrame(frame, 0)) this.handlePacket(packet, pipe)
        },
        console: line => {
          // The runtime marks a program's errors and warnings so; the rest is its own chatter.
          if (/^[!*] /.test(line)) notice(`board: ${line.slice(2).replace(/\p{Cc}/gu, "")}`)
        },
        notice,
        tick: () => {
          if (!hinted && !this.identity && this.now() - (strangerSinceMs ?? Infinity) > HINT_AFTER_MS) {
            hinted = true
            notice(`${unanswered}; flash it with --role ${PROGRAM_NAMES[this.program]}, or run mpmesh doctor`)
          }
          answered ||= this.identity !== undefined
          listener.tick()
        },
      },
      stop,
    )
    if (hinted && !answered && !this.identity) throw new RunError(unanswered)
  }

  private handlePacket(packet: Packet, pipe: Pipe): void {
    if (!packet.isReport || packet.serviceCommand !== SerialCmd.Received) return
    const bytes = Buffer.from(packet.data)
    if (!isPipePacket(bytes)) return
    if (bytes[PipeAt.Version] !== PIPE_VERSION) {
      const versions = `version ${bytes[PipeAt.Version]} on USB, and this mpmesh speaks ${PIPE_VERSION}`
      throw new RunError(`the board speaks ${versions}: use the same release of mp-aomdv for both`)
    }
    // A second board on the same Jacdac bus must not take the place of the first.
    if (this.present && packet.deviceIdentifier !== this.address?.device) return
    this.address = { device: packet.deviceIdentifier, service: packet.serviceIndex }
    this.heardMs = this.now()
    this.boardClockMs = bytes.readUInt32LE(PipeAt.Clock)
    pipe.handle(bytes)
    this.answer(pipe)
  }

  private handleMessage(message: Buffer, pipe: Pipe, listener: BoardListener): void {
    const type = message[UsbAt.Type]
    if (type === UsbType.Hello && message.length >= HelloAt.End) {
      const program = message[HelloAt.Program]
      if (program !== this.program) {
        const [has, needs] = [PROGRAM_NAMES[program] ?? "unknown", PROGRAM_NAMES[this.program]]
        throw new RunError(`the board runs the ${has} program, and this command needs the ${needs} program`)
      }
      // A greeting meant for an earlier host may still be in the board's queue.
      if (this.identity) return
      const node = message.readUInt16LE(HelloAt.Node)
      const makesOffers = message.length >= HelloAt.Extended
      const offers = makesOffers ? message.readUInt16LE(HelloAt.Offers) : Feature.Messages
      this.identity = { node, channel: message[HelloAt.Channel], session: pipe.peerSession, offers }
      if (makesOffers) {
        const welcome = newUsbMessage(UsbType.Welcome, WelcomeAt.End)
        welcome.writeUInt16LE(listener.wants ?? Feature.Messages, WelcomeAt.Wants)
        pipe.send(welcome)
      }
      listener.started(this.identity)
    } else if (type === UsbType.Overflow && message.length >= OverflowAt.End) {
      listener.overflowed(message.readUInt32LE(OverflowAt.Count))
    } else if (message.length >= UsbAt.Body) {
      const ageMs = (this.boardClockMs - message.readUInt32LE(UsbAt.Clock)) >>> 0
      listener.message(message, this.heardMs - ageMs)
    }
  }

  private answer(pipe: Pipe): void {
    if (!this.address) return
    const packet = Packet.from(SerialCmd.Send, pipe.packet(0))
    packet.deviceIdentifier = this.address.device
    packet.serviceIndex = this.address.service
    packet.frameFlags = JD_FRAME_FLAG_COMMAND
    this.line.send(packet.toBuffer())
  }
}
