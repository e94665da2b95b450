import { randomInt } from "node:crypto"
import { MAX_MESSAGE_BYTES } from "../../src/messaging/outbox.js"
import {
  CommandAt,
  Feature,
  newUsbMessage,
  ResultAt,
  UsbAt,
  UsbType,
} from "../../src/programs/usb/messages.js"
import { EVERYONE } from "../../src/wire/frame.js"
import type { Command } from "./events.js"
import type { GatewayCore, GatewayFeature } from "./feature.js"

const MAX_WAITING_COMMANDS = 256
/** The board holds each command until it ends, in a heap of 64 KiB. */
const MAX_RUNNING_COMMANDS = 4
/** How long a command may wait for its turn, and then for its result. */
const COMMAND_TIMEOUT_MS = 120_000

interface Pending extends Command {
  deadlineMs: number
}

/** Hands commands to the board, as fast as it can hold them, and ends each in one result. */
export class Commands implements GatewayFeature {
  readonly wants = Feature.Messages
  private waiting: Pending[] = []
  private readonly running = new Map<number, Pending>()
  /** It starts anywhere, so that a result which the board kept for an earlier run is not taken for ours. */
  private commandNumber = randomInt(0x10000)

  constructor(private readonly gateway: GatewayCore) {}

  started(): void {
    this.abandonRunning("the gateway board restarted")
  }

  command(command: Command): boolean {
    if (this.waiting.length >= MAX_WAITING_COMMANDS) {
      this.gateway.finish(command, `not sent: ${MAX_WAITING_COMMANDS} commands are waiting already`)
    } else {
      this.waiting.push({ ...command, deadlineMs: this.gateway.now() + COMMAND_TIMEOUT_MS })
      this.dispatch()
    }
    return true
  }

  message(message: Buffer, timeMs: number): void {
    if (message[UsbAt.Type] !== UsbType.Result || message.length < ResultAt.Reason) return
    const number = message.readUInt16LE(ResultAt.Command)
    const command = this.running.get(number)
    if (!command) return
    this.running.delete(number)
    const error = message.toString("utf8", ResultAt.Reason) || undefined
    if (!error && command.node !== "all") this.gateway.heard(command.node, timeMs)
    this.gateway.finish(command, error)
    this.dispatch()
  }

  tick(): void {
    const { gateway } = this
    const now = gateway.now()
    while (this.waiting.length > 0 && this.waiting[0].deadlineMs <= now) {
      const reason = gateway.present ? "earlier commands took too long" : "the gateway board is away"
      gateway.finish(this.waiting.shift()!, `not sent: ${reason}`)
    }
    for (const [number, command] of this.running) {
      if (command.deadlineMs > now) continue
      this.running.delete(number)
      gateway.finish(command, "outcome unknown: the gateway board did not report")
    }
    this.dispatch()
  }

  stop(): void {
    this.abandonRunning("the gateway stopped")
    for (const command of this.waiting.splice(0))
      this.gateway.finish(command, "not sent: the gateway stopped")
  }

  /** One command at a time for each node keeps them in order, and a dead node from holding up the rest. */
  private dispatch(): void {
    while (this.gateway.present && this.running.size < MAX_RUNNING_COMMANDS) {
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
      if (!this.gateway.send(message)) return
      this.waiting.splice(next, 1)
      this.running.set(number, { ...command, deadlineMs: this.gateway.now() + COMMAND_TIMEOUT_MS })
    }
  }

  private abandonRunning(reason: string): void {
    for (const command of this.running.values()) this.gateway.finish(command, `outcome unknown: ${reason}`)
    this.running.clear()
  }
}
