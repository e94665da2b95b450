// The seam on the host. A feature is one file, listed in features.ts, with a counterpart in src/programs/gateway/.

import type { Feature } from "../../src/programs/usb/messages.js"
import type { Form } from "../../src/services/reports/batch.js"
import type { BoardIdentity } from "../usb/board.js"
import type { Command, GatewayEvent, MessageEvent } from "./events.js"

/** What the gateway asks of a feature. Each part is optional. */
export interface GatewayFeature {
  /** The sum of the `Feature`s whose USB messages `message` is to get. The board hears of it. */
  readonly wants?: number
  /** The board has introduced itself. If it did before, it has restarted and lost all that it was sent. */
  started?(board: BoardIdentity): void
  /** The board hears that the message is taken once this returns. `timeMs` is when the board queued it. */
  message?(message: Buffer, timeMs: number): void
  /** Sees each reading before it is published, and may add to `event`. True if it is not to be published. */
  reading?(reading: Reading, event: MessageEvent): boolean | void
  /** True if the feature takes charge of this command, and will `finish` it, at the latest in `stop`. */
  command?(command: Command): boolean
  /** Sees each event, once it is safe. */
  event?(event: GatewayEvent): void
  /** Four times a second, by the gateway's clock. */
  tick?(): void
  /** The gateway is stopping. Events can still be emitted. */
  stop?(): void | Promise<void>
}

/** What a feature may ask of the gateway. */
export interface GatewayCore {
  /** Undefined until the board has introduced itself. */
  readonly identity: BoardIdentity | undefined
  /** Whether the board is answering. */
  readonly present: boolean
  /** Where a feature may keep a file between runs: the disk queue's folder, if there is one. */
  readonly folder: string | undefined
  /** Milliseconds since 1970, on the clock that the board lives by, which in a simulation is not this computer's. */
  now(): number
  /** Whether the board's program has this feature. */
  offers(feature: Feature): boolean
  /** Queues a USB message. False if the board has not started, or too much already waits for it. */
  send(message: Buffer): boolean
  /** Returns once the event is safe: with a broker, on the disk. */
  emit(event: GatewayEvent): void
  /** Counts its node as heard, lets each feature see it, and emits it as a `message`. */
  publish(reading: Reading): void
  /** The node has shown that it is alive. */
  heard(node: number, timeMs: number): void
  /** The node may well be silent for this long, and is offline only if it is for longer. */
  allowSilence(node: number, ms: number): void
  /** The node reports its health this often, even if it has nothing else to say. */
  expectHealth(node: number, everyMs: number): void
  /** The node is offline, however short its silence. */
  lost(node: number): void
  /** Sends a command, which ends in a `result` event. */
  command(command: Command): void
  /** Emits a command's one result. */
  finish(command: Command, error?: string): void
  notice(text: string): void
}

/** A payload from a node, however it came. */
export interface Reading {
  node: number
  id: string
  /** Its event's `time`. */
  timeMs: number
  /** Only if it was reported. */
  form?: Form
  payload: Buffer
  /** More for its event. */
  fields?: Partial<MessageEvent>
}

export type FeatureMaker = (gateway: GatewayCore) => GatewayFeature
