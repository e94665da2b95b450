import { randomInt } from "node:crypto"
import { MAX_MESSAGE_BYTES } from "../../src/messaging/outbox.js"
import { LeafCommandAt, LeavesType } from "../../src/programs/usb/leaves.js"
import { Feature, ResultAt, UsbAt } from "../../src/programs/usb/messages.js"
import { Form } from "../../src/services/reports/batch.js"
import { Reason, reasonName } from "../../src/wire/events.js"
import type { Command } from "./events.js"
import type { GatewayCore, GatewayFeature, Reading } from "./feature.js"
import { commandHead, inParts } from "./parts.js"
import { SleepsFile } from "./sleeps-file.js"

/** For each leaf. It takes them one after another, for as long as it listens. */
const MAX_WAITING_COMMANDS = 64
/** The board holds each command until it ends, in a heap of 64 KiB. */
const MAX_RUNNING_COMMANDS = 8
/** So a command goes to the board only this long before its leaf wakes, and an eighth of the sleep, for drift. */
const LEAD_MS = 30_000
/** A leaf is offline once it has missed this many wakes: a lost reading comes a wake late, and may again. */
const SLEEPS_ALLOWED = 3.5
/** A leaf that sleeps briefly says so only about this often. */
const TOLD_EVERY_MS = 60_000
/** A run that is killed may so leave a shorter sleep on record than the true one, but not by much. */
const SAVE_AFTER_GROWTH = 1.5

interface Sleeper {
  node: number
  sleepMs: number
  wakeMs: number
  /** In order. One at a time runs, which keeps that order. */
  waiting: Command[]
  running?: { command: Command; number: number }
}

/** Knows which nodes sleep and until when, and holds their commands until then. */
export class Leaves implements GatewayFeature {
  readonly wants = Feature.Leaves
  private readonly sleepers = new Map<number, Sleeper>()
  /** It starts anywhere, so that a result which the board kept for an earlier run is not taken for ours. */
  private commandNumber = randomInt(0x10000)

  private readonly file: SleepsFile
  private isUnsaved = false

  constructor(private readonly gateway: GatewayCore) {
    this.file = new SleepsFile(gateway.folder, text => gateway.notice(text))
  }

  started(): void {
    if (this.sleepers.size === 0) for (const [node, sleepMs] of this.file.read()) this.learn(node, sleepMs, 0)
    this.abandonRunning("the gateway board restarted")
  }

  reading({ node, form, payload, timeMs }: Reading): boolean {
    if (form !== Form.Sleep || payload.length < 4) return false
    const sleepMs = payload.readUInt32LE()
    this.isUnsaved ||= sleepMs > SAVE_AFTER_GROWTH * (this.sleepers.get(node)?.sleepMs ?? 0)
    this.learn(node, sleepMs, timeMs + sleepMs)
    return true
  }

  command(command: Command): boolean {
    const sleeper = command.node === "all" ? undefined : this.sleepers.get(command.node)
    if (!sleeper || !this.gateway.offers(Feature.Leaves)) return false
    if (sleeper.waiting.length < MAX_WAITING_COMMANDS) sleeper.waiting.push(command)
    else
      this.gateway.finish(
        command,
        `not sent: ${MAX_WAITING_COMMANDS} commands are waiting for this leaf already`,
      )
    this.tick()
    return true
  }

  message(message: Buffer, timeMs: number): void {
    if (message[UsbAt.Type] !== LeavesType.Result || message.length < ResultAt.Reason) return
    const number = message.readUInt16LE(ResultAt.Command)
    const sleeper = [...this.sleepers.values()].find(({ running }) => running?.number === number)
    if (!sleeper?.running) return
    const { command } = sleeper.running
    const error = message.toString("utf8", ResultAt.Reason) || undefined
    sleeper.running = undefined
    // The board has no room just now, and has sent nothing.
    if (error === reasonName(Reason.QueueFull)) return void sleeper.waiting.unshift(command)
    this.gateway.finish(command, error)
    if (error === reasonName(Reason.Timeout)) this.giveUpWaiting(sleeper, "the leaf has not woken")
    if (error) return
    this.gateway.heard(sleeper.node, timeMs)
    // It listens a little longer.
    this.start(sleeper)
  }

  tick(): void {
    const now = this.gateway.now()
    const due = [...this.sleepers.values()]
      .filter(({ waiting, wakeMs, sleepMs }) => waiting.length > 0 && wakeMs - now < LEAD_MS + sleepMs / 8)
      .sort((a, b) => nextWakeMs(a, now) - nextWakeMs(b, now))
    for (const sleeper of due) this.start(sleeper)
    if (this.isUnsaved) this.save()
  }

  stop(): void {
    this.abandonRunning("the gateway stopped")
    for (const sleeper of this.sleepers.values()) this.giveUpWaiting(sleeper, "the gateway stopped")
    if (this.sleepers.size > 0) this.save()
  }

  private learn(node: number, sleepMs: number, wakeMs: number): void {
    const sleeper = this.sleepers.get(node) ?? { node, waiting: [] }
    this.sleepers.set(node, Object.assign(sleeper, { sleepMs, wakeMs }))
    this.gateway.allowSilence(node, SLEEPS_ALLOWED * sleepMs + TOLD_EVERY_MS)
  }

  private save(): void {
    this.isUnsaved = false
    this.file.write([...this.sleepers.values()].map(({ node, sleepMs }) => [node, sleepMs]))
  }

  private start(sleeper: Sleeper): void {
    const [command] = sleeper.waiting
    if (!command || sleeper.running || !this.gateway.present) return
    const others = [...this.sleepers.values()].flatMap(({ running }) => running?.command ?? [])
    const heldBytes = [command, ...others].reduce((sum, { payload }) => sum + payload.length, 0)
    if (others.length >= MAX_RUNNING_COMMANDS || heldBytes > MAX_MESSAGE_BYTES) return

    const number = (this.commandNumber = (this.commandNumber + 1) & 0xffff)
    const head = commandHead(LeavesType.Command, LeafCommandAt.Bytes, number, sleeper.node)
    head.writeUInt32LE(sleeper.sleepMs, LeafCommandAt.SleepMs)
    if (inParts(head, command.payload).every(part => this.gateway.send(part)))
      sleeper.running = { command: sleeper.waiting.shift()!, number }
  }

  private giveUpWaiting(sleeper: Sleeper, reason: string): void {
    for (const command of sleeper.waiting.splice(0)) this.gateway.finish(command, `not sent: ${reason}`)
  }

  private abandonRunning(reason: string): void {
    for (const sleeper of this.sleepers.values()) {
      if (sleeper.running) this.gateway.finish(sleeper.running.command, `outcome unknown: ${reason}`)
      sleeper.running = undefined
    }
  }
}

/** One that is late, or that sleeps too briefly to tell of each sleep, is taken to keep its rhythm. */
function nextWakeMs({ wakeMs, sleepMs }: Sleeper, now: number): number {
  return wakeMs + sleepMs * Math.max(0, Math.ceil((now - wakeMs) / Math.max(1, sleepMs)))
}
