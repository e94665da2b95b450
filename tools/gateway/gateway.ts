import { randomInt } from "node:crypto"
import { MAX_MESSAGE_BYTES } from "../../src/messaging/outbox.js"
import {
  CommandAt,
  MessageAt,
  newUsbMessage,
  ResultAt,
  UsbAt,
  UsbType,
} from "../../src/programs/usb/messages.js"
import { EVERYONE } from "../../src/wire/frame.js"
import type { Board } from "../usb/board.js"
import { describePayload, type Command, type Outlet } from "./events.js"

const MAX_WAITING_COMMANDS = 256
/** The board holds each command until it ends, in a heap of 64 KiB. */
const MAX_RUNNING_COMMANDS = 4
/** How long a command may wait for its turn, and then for its result. */
const COMMAND_TIMEOUT_MS = 120_000

export interface GatewayOptions {
  offlineAfterMs: number
  notice(text: string): void
}

interface Pending extends Command {
  deadlineMs: number
}

/** Joins a gateway board to an outlet: messages and node states go out, and commands come in. */
export class Gateway {
  private readonly lastHeardMs = new Map<number, number>()
  private waiting: Pending[] = []
  private readonly running = new Map<number, Pending>()
  /** It starts anywhere, so that a result which the board kept for an earlier run is not taken for ours. */
  private commandNumber = randomInt(0x10000)

  constructor(
    private readonly board: Board,
    private readonly outlet: Outlet,
    private readonly options: GatewayOptions,
  ) {}

  async run(stop: AbortSignal): Promise<void> {
    const { board, outlet } = this
    const end = new AbortController()
    let failure: Error | undefined
    stop.addEventListener("abort", () => end.abort())
    try {
      outlet.open({
        command: command => this.accept(command),
        wasOnline: node => this.lastHeardMs.has(node) || this.lastHeardMs.set(node, board.now()),
        failed: error => {
          failure = error
          end.abort()
        },
      })
      await board.run(
        {
          started: ({ node, channel }) => {
            this.options.notice(`the gateway is node ${node}, on channel ${channel}`)
            this.abandonRunning("the gateway board restarted")
          },
          message: (message, timeMs) => this.handleMessage(message, timeMs),
          overflowed: lost => {
            this.options.notice(`the board's queue was full, and it turned away ${lost} packets`)
            outlet.emit({ type: "overflow", time: iso(board.now()), queue: "board", lost })
          },
          notice: this.options.notice,
          tick: () => this.tick(),
        },
        end.signal,
      )
      if (failure) throw failure
    } finally {
      try {
        this.abandonRunning("the gateway stopped")
        for (const command of this.waiting.splice(0)) this.finish(command, "not sent: the gateway stopped")
      } finally {
        await outlet.close()
      }
    }
  }

  private handleMessage(message: Buffer, timeMs: number): void {
    if (message[UsbAt.Type] === UsbType.Message && message.length >= MessageAt.Payload) {
      const node = message.readUInt16LE(MessageAt.From)
      const id = `${this.board.identity?.session.toString(16)}-${message.readUInt32LE(MessageAt.Number)}`
      this.heard(node, timeMs)
      const payload = describePayload(message.subarray(MessageAt.Payload))
      this.outlet.emit({ type: "message", time: iso(timeMs), node, id, ...payload })
    } else if (message[UsbAt.Type] === UsbType.Result && message.length >= ResultAt.Reason) {
      const number = message.readUInt16LE(ResultAt.Command)
      const command = this.running.get(number)
      if (!command) return
      this.running.delete(number)
      const error = message.toString("utf8", ResultAt.Reason) || undefined
      if (!error && command.node !== "all") this.heard(command.node, timeMs)
      this.finish(command, error)
      this.dispatch()
    }
  }

  private heard(node: number, timeMs: number): void {
    if (!this.lastHeardMs.has(node))
      this.outlet.emit({ type: "state", time: iso(timeMs), node, online: true })
    // Not `timeMs`: while the board's backlog drains, a node's later messages are still to come.
    this.lastHeardMs.set(node, this.board.now())
  }

  private tick(): void {
    const now = this.board.now()
    this.outlet.setBoardPresent(this.board.present)
    for (const [node, heardMs] of this.lastHeardMs) {
      if (now - heardMs < this.options.offlineAfterMs) continue
      this.lastHeardMs.delete(node)
      this.outlet.emit({ type: "state", time: iso(now), node, online: false })
    }
    while (this.waiting.length > 0 && this.waiting[0].deadlineMs <= now) {
      const reason = this.board.present ? "earlier commands took too long" : "the gateway board is away"
      this.finish(this.waiting.shift()!, `not sent: ${reason}`)
    }
    for (const [number, command] of this.running) {
      if (command.deadlineMs > now) continue
      this.running.delete(number)
      this.finish(command, "outcome unknown: the gateway board did not report")
    }
    this.dispatch()
  }

  private accept(command: Command): void {
    if (command.payload.length > MAX_MESSAGE_BYTES) {
      this.finish(
        command,
        `not sent: it has ${command.payload.length} bytes, and ${MAX_MESSAGE_BYTES} is the most`,
      )
    } else if (this.waiting.length >= MAX_WAITING_COMMANDS) {
      this.finish(command, `not sent: ${MAX_WAITING_COMMANDS} commands are waiting already`)
    } else {
      this.waiting.push({ ...command, deadlineMs: this.board.now() + COMMAND_TIMEOUT_MS })
      this.dispatch()
    }
  }

  /** One command at a time for each node keeps them in order, and a dead node from holding up the rest. */
  private dispatch(): void {
    while (this.board.present && this.running.size < MAX_RUNNING_COMMANDS) {
      const running = [...this.running.values()]
      const next = this.waiting.findIndex(({ node }) => !running.some(other => other.node === node))
      if (next < 0) return
      const command = this.waiting[next]
      const heldBytes = running.reduce((sum, { payload }) => sum + payload.length, command.payload.length)
      if (heldBytes > MAX_MESSAGE_BYTES) return
      const number = (this.commandNumber = (this.commandNumber + 1) & 0xffff)
      const message = newUsbMessage(UsbType.Command, CommandAt.Payload + command.payload.length)
      message.writeUInt16LE(number, CommandAt.Command)
      message.writeUInt16LE(command.node === "all" ? EVERYONE : command.node, CommandAt.To)
      command.payload.copy(message, CommandAt.Payload)
      if (!this.board.send(message)) return
      this.waiting.splice(next, 1)
      this.running.set(number, { ...command, deadlineMs: this.board.now() + COMMAND_TIMEOUT_MS })
    }
  }

  private abandonRunning(reason: string): void {
    for (const command of this.running.values()) this.finish(command, `outcome unknown: ${reason}`)
    this.running.clear()
  }

  private finish({ node, id, payload }: Command, error?: string): void {
    const hex = payload.toString("hex", 0, MAX_MESSAGE_BYTES)
    this.outlet.emit({ type: "result", time: iso(this.board.now()), node, id, hex, ok: !error, error })
  }
}

const iso = (timeMs: number): string => new Date(timeMs).toISOString()
