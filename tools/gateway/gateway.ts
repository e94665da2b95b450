import { MAX_MESSAGE_BYTES } from "../../src/messaging/outbox.js"
import { type Feature, featureOf } from "../../src/programs/usb/messages.js"
import type { BoardIdentity, BoardLink, BoardListener } from "../usb/board.js"
import {
  type Command,
  describePayload,
  type GatewayEvent,
  iso,
  type MessageEvent,
  type Outlet,
} from "./events.js"
import type { FeatureMaker, GatewayCore, GatewayFeature, Reading } from "./feature.js"
import { FEATURES } from "./features.js"
import { Presence } from "./presence.js"

export interface GatewayOptions {
  /** Without it, the limit suits how often each node reports. */
  offlineAfterMs?: number
  /** The disk queue's, if there is one. */
  folder?: string
  /** Besides those that every gateway has, and asked before them. */
  features?: FeatureMaker[]
  notice(text: string): void
}

/** Joins a gateway board to an outlet, and lets each feature do its part between them. */
export class Gateway implements GatewayCore {
  private readonly presence: Presence
  private features: GatewayFeature[] = []

  constructor(
    private readonly board: BoardLink,
    private readonly outlet: Outlet,
    private readonly options: GatewayOptions,
  ) {
    this.presence = new Presence(options.offlineAfterMs, event => this.emit(event))
  }

  async run(stop: AbortSignal): Promise<void> {
    const end = new AbortController()
    let failure: Error | undefined
    stop.addEventListener("abort", () => end.abort())
    try {
      for (const make of [...(this.options.features ?? []), ...FEATURES]) this.features.push(make(this))
      this.outlet.open({
        command: command => this.command(command),
        wasOnline: node => this.presence.adopt(node, this.now()),
        failed: error => {
          failure = error
          end.abort()
        },
      })
      await this.board.run(this.boardListener(), end.signal)
      if (failure) throw failure
    } finally {
      try {
        for (const feature of this.features) await feature.stop?.()
      } finally {
        await this.outlet.close()
      }
    }
  }

  get identity(): BoardIdentity | undefined {
    return this.board.identity
  }

  get present(): boolean {
    return this.board.present
  }

  get folder(): string | undefined {
    return this.options.folder
  }

  now(): number {
    return this.board.now()
  }

  offers(feature: Feature): boolean {
    return ((this.identity?.offers ?? 0) & feature) !== 0
  }

  send(message: Buffer): boolean {
    return this.board.send(message)
  }

  emit(event: GatewayEvent): void {
    this.outlet.emit(event)
    for (const feature of this.features) feature.event?.(event)
  }

  publish(reading: Reading): void {
    const { node, id, timeMs, payload, fields } = reading
    const event: MessageEvent = {
      type: "message",
      time: iso(timeMs),
      node,
      id,
      ...describePayload(payload),
      ...fields,
    }
    this.heard(node, timeMs)
    if (this.features.some(feature => feature.reading?.(reading, event))) return
    this.presence.reported(node, timeMs)
    this.emit(event)
  }

  heard(node: number, timeMs: number): void {
    this.presence.heard(node, timeMs, this.now())
  }

  allowSilence(node: number, ms: number): void {
    this.presence.allowSilence(node, ms)
  }

  expectHealth(node: number, everyMs: number): void {
    this.presence.expectHealth(node, everyMs)
  }

  /** Everyone has been asked for its health, and is to answer by then. */
  expectAnswers(byMs: number): void {
    this.presence.answersDueMs = byMs
  }

  lost(node: number): void {
    this.presence.lost(node, this.now())
  }

  command(command: Command): void {
    const bytes = command.payload.length
    if (bytes <= MAX_MESSAGE_BYTES) this.features.some(feature => feature.command?.(command))
    else this.finish(command, `not sent: it has ${bytes} bytes, and ${MAX_MESSAGE_BYTES} is the most`)
  }

  finish({ node, id, payload }: Command, error?: string): void {
    const hex = payload.toString("hex", 0, MAX_MESSAGE_BYTES)
    this.emit({ type: "result", time: iso(this.now()), node, id, hex, ok: !error, error })
  }

  notice(text: string): void {
    this.options.notice(text)
  }

  private boardListener(): BoardListener {
    const { features } = this
    return {
      wants: features.reduce((sum, { wants = 0 }) => sum | wants, 0),
      started: identity => {
        this.notice(`the gateway is node ${identity.node}, on channel ${identity.channel}`)
        for (const feature of features) feature.started?.(identity)
      },
      message: (message, timeMs) => {
        for (const feature of features)
          if ((feature.wants ?? 0) & featureOf(message)) feature.message?.(message, timeMs)
      },
      overflowed: lost => {
        this.notice(`the board's queue was full, and it turned away ${lost} packets`)
        this.emit({ type: "overflow", time: iso(this.now()), queue: "board", lost })
      },
      notice: text => this.notice(text),
      tick: () => {
        this.outlet.setBoardPresent(this.present)
        this.presence.tick(this.now())
        for (const feature of features) feature.tick?.()
      },
    }
  }
}
