import { randomInt } from "node:crypto"
import { CommandAt, Feature, ResultAt, UsbAt, UsbType } from "../../src/programs/usb/messages.js"
import { CommandPartAt, NO_ROOM, RoutesUsb } from "../../src/programs/usb/routes.js"
import { Reason, reasonName } from "../../src/wire/events.js"
import { EVERYONE } from "../../src/wire/frame.js"
import type { Command, GatewayEvent } from "./events.js"
import type { GatewayCore, GatewayFeature } from "./feature.js"
import { commandHead, inParts, PART_BYTES } from "./parts.js"
import { Seeker } from "./seeker.js"

const MAX_WAITING_COMMANDS = 4096
/**
 * The board holds each command until it ends, in a heap of 64 KiB. So many go to it on the chance that their nodes
 * are there, and more only to nodes that it has found.
 */
const MAX_BLIND_COMMANDS = 4
const MAX_REACHED_COMMANDS = 4
/** How long a command may wait for its turn, and then for its result. */
const COMMAND_TIMEOUT_MS = 120_000
/** As long as the board itself would look for a route. */
const NO_ROUTE_MS = 30_000
/** Before a command that the board had no room for is offered again. */
const NO_ROOM_WAIT_MS = 200

interface Pending extends Command {
  sinceMs: number
  /** When it went to the board. */
  startedMs?: number
  retryMs?: number
  /** Whether it went with no route known. */
  blind?: boolean
}

/** Hands commands to the board, as fast as it can hold them, and ends each in one result. */
export class Commands implements GatewayFeature {
  readonly wants = Feature.Messages | Feature.Routes
  /** For each node, in order. One at a time runs, which keeps that order. */
  private readonly waiting = new Map<Command["node"], Pending[]>()
  private waitingCount = 0
  private readonly running = new Map<number, Pending>()
  private readonly online = new Set<number>()
  private readonly seeker: Seeker
  /** It starts anywhere, so that a result which the board kept for an earlier run is not taken for ours. */
  private commandNumber = randomInt(0x10000)

  constructor(private readonly gateway: GatewayCore) {
    this.seeker = new Seeker(gateway)
  }

  started(): void {
    this.seeker.forgetAll()
    this.abandonRunning("the gateway board restarted")
  }

  command(command: Command): boolean {
    if (this.waitingCount >= MAX_WAITING_COMMANDS) {
      this.gateway.finish(command, `not sent: ${MAX_WAITING_COMMANDS} commands are waiting already`)
      return true
    }
    const queue = this.waiting.get(command.node) ?? []
    queue.push({ ...command, sinceMs: this.gateway.now() })
    this.waiting.set(command.node, queue)
    this.waitingCount++
    this.tryToStart(queue[0])
    return true
  }

  message(message: Buffer, timeMs: number): void {
    if (message[UsbAt.Type] === UsbType.Result && message.length >= ResultAt.Reason)
      this.ended(message, timeMs)
    else if (message[UsbAt.Type] === UsbType.Message) return
    else this.seeker.answered(message)
    for (const [first] of this.waiting.values()) this.tryToStart(first)
  }

  event(event: GatewayEvent): void {
    if (event.type === "state") this.online[event.online ? "add" : "delete"](event.node)
  }

  tick(): void {
    const { gateway, running } = this
    for (const [number, command] of running) {
      if (gateway.now() - command.startedMs! < COMMAND_TIMEOUT_MS) continue
      running.delete(number)
      gateway.finish(command, "outcome unknown: the gateway board did not report")
    }
    for (const queue of this.waiting.values()) {
      for (let reason; queue.length > 0 && (reason = this.whyHopeless(queue[0]));)
        gateway.finish(this.takeFirst(queue[0].node), reason)
      if (queue.length > 0) this.tryToStart(queue[0])
    }
    this.seekRoutes()
  }

  stop(): void {
    this.abandonRunning("the gateway stopped")
    for (const command of [...this.waiting.values()].flat())
      this.gateway.finish(command, "not sent: the gateway stopped")
    this.waiting.clear()
  }

  private ended(result: Buffer, timeMs: number): void {
    const number = result.readUInt16LE(ResultAt.Command)
    const command = this.running.get(number)
    if (!command) return
    this.running.delete(number)
    const error = result.toString("utf8", ResultAt.Reason) || undefined
    if (error === NO_ROOM) return this.putBack(command)
    if (!error && command.node !== "all") this.gateway.heard(command.node, timeMs)
    this.gateway.finish(command, error)
  }

  private whyHopeless({ node, sinceMs }: Pending): string | undefined {
    const waitedMs = this.gateway.now() - sinceMs
    if (waitedMs >= NO_ROUTE_MS && !this.isRunning(node) && this.seemsDead(node))
      return reasonName(Reason.NoRoute)
    if (waitedMs < COMMAND_TIMEOUT_MS) return undefined
    return `not sent: ${this.gateway.present ? "earlier commands took too long" : "the gateway board is away"}`
  }

  /** Nodes that are online go first. A command whose node has died on the way gives its room to one that needs it. */
  private seekRoutes(): void {
    const { seeker, online } = this
    const waiting = [...this.waiting.keys()].filter(node => node !== "all")
    const running = [...this.running.values()].flatMap(({ node, blind }) =>
      blind || node === "all" ? [] : node,
    )
    const dead = running.find(node => seeker.seemsDead(node))
    const couldGo = (node: Command["node"]): boolean => !this.isBlind(node) && !this.isRunning(node)
    if (dead !== undefined && [...this.waiting.keys()].some(couldGo)) seeker.giveUp(dead)
    seeker.seek([...running, ...waiting.sort((a, b) => Number(online.has(b)) - Number(online.has(a)))])
  }

  private tryToStart(command: Pending): void {
    const { gateway, running } = this
    const { node } = command
    if (!gateway.present || this.isRunning(node)) return
    const others = [...running.values()]
    const blind = this.isBlind(node)
    const alike = others.filter(other => other.blind === blind).length
    if (alike >= (blind ? MAX_BLIND_COMMANDS : MAX_REACHED_COMMANDS)) return
    if (blind && gateway.offers(Feature.Routes) && (isLong(command) || this.seemsDead(node))) return
    if ((isLong(command) && others.some(isLong)) || gateway.now() < (command.retryMs ?? 0)) return

    const number = (this.commandNumber = (this.commandNumber + 1) & 0xffff)
    const isParted = isLong(command) && gateway.offers(Feature.Routes)
    if (messagesOf(command, number, isParted).every(message => gateway.send(message)))
      running.set(number, { ...this.takeFirst(node), startedMs: gateway.now(), blind })
  }

  private putBack(command: Pending): void {
    command.retryMs = this.gateway.now() + NO_ROOM_WAIT_MS
    this.waiting.set(command.node, [command, ...(this.waiting.get(command.node) ?? [])])
    this.waitingCount++
  }

  private isRunning(node: Command["node"]): boolean {
    return [...this.running.values()].some(other => other.node === node)
  }

  private isBlind(node: Command["node"]): boolean {
    return node !== "all" && !this.seeker.isReachable(node)
  }

  private seemsDead(node: Command["node"]): boolean {
    return node !== "all" && this.seeker.seemsDead(node)
  }

  private takeFirst(node: Command["node"]): Pending {
    const queue = this.waiting.get(node)!
    if (queue.length === 1) this.waiting.delete(node)
    this.waitingCount--
    return queue.shift()!
  }

  private abandonRunning(reason: string): void {
    for (const command of this.running.values()) this.gateway.finish(command, `outcome unknown: ${reason}`)
    this.running.clear()
  }
}

/** Such commands wait for a route, and go one at a time, in parts. */
const isLong = ({ payload }: Command): boolean => payload.length > PART_BYTES

function messagesOf({ node, payload }: Command, number: number, isParted: boolean): Buffer[] {
  const to = node === "all" ? EVERYONE : node
  return isParted
    ? inParts(commandHead(RoutesUsb.Part, CommandPartAt.Bytes, number, to), payload)
    : [Buffer.concat([commandHead(UsbType.Command, CommandAt.Payload, number, to), payload])]
}
