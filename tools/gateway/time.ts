import { randomInt } from "node:crypto"
import { Feature, newUsbMessage, UsbAt } from "../../src/programs/usb/messages.js"
import { SyncAt, TimeUsb } from "../../src/programs/usb/time.js"
import { setUtc } from "../../src/services/time/packets.js"
import type { GatewayCore, GatewayFeature } from "./feature.js"

const SYNC_GAP_MS = 5000
/** These follow each other at once, before the board is told anything. */
const FIRST_ECHOES = 4
/** An echo that is this late was lost to the board's full queue. */
const LOST_AFTER_MS = 10_000
/** How fast this computer's clock and the board's crystal may part. */
const MAX_DRIFT = 200e-6
/** Each end counts whole milliseconds. */
const GRAIN_MS = 1
/** The board is told nothing that could be out by more than half of this. */
const MAX_DOUBT_MS = 40
/** A smaller step of this computer's clock is followed without a notice. */
const NOTICED_STEP_MS = 1000

/**
 * Keeps the board told what its clock means in UTC. The board reads its clock after a Sync has left here and before the
 * echo is back, which bounds the offset on both sides, whatever the USB's delay. The quickest trip each way sets its bound.
 */
export class Time implements GatewayFeature {
  readonly wants = Feature.Time
  /** UTC less the board's clock lay between these when that read `boardMs`. */
  private least = -Infinity
  private most = Infinity
  private boardMs = 0
  private echoes = 0
  private sentMs = -Infinity
  /** Of the Sync whose echo is awaited. The board may still hold one for an earlier host. */
  private serial?: number

  constructor(private readonly gateway: GatewayCore) {}

  started(): void {
    this.forget()
    this.sync()
  }

  message(echo: Buffer, timeMs: number): void {
    if (echo.length < SyncAt.Bare || echo.readUInt32LE(SyncAt.Serial) !== this.serial) return
    this.serial = undefined
    const boardMs = echo.readUInt32LE(UsbAt.Clock)
    const driftMs = MAX_DRIFT * Math.abs(boardMs - this.boardMs)
    const least = this.sentMs - boardMs - GRAIN_MS
    const most = timeMs - boardMs + GRAIN_MS
    this.boardMs = boardMs
    this.least = Math.max(this.least - driftMs, least)
    this.most = Math.min(this.most + driftMs, most)
    this.echoes++
    if (this.least > this.most) this.stepped(this.least - this.most, this.least === least)
    if (this.echoes <= FIRST_ECHOES) this.sync()
  }

  tick(): void {
    // A clock that was set back must not put the next one off.
    const waitedMs = Math.abs(this.gateway.now() - this.sentMs)
    if (waitedMs >= (this.serial === undefined ? SYNC_GAP_MS : LOST_AFTER_MS)) this.sync()
  }

  private stepped(ms: number, isForward: boolean): void {
    const step = `${isForward ? "forward" : "back"} by ${Math.round(ms / 1000)} s`
    if (ms >= NOTICED_STEP_MS) this.gateway.notice(`this computer's clock went ${step}; nodes will follow it`)
    this.forget()
  }

  private forget(): void {
    this.least = -Infinity
    this.most = Infinity
    this.echoes = 0
  }

  private sync(): void {
    const { gateway, least, most, boardMs } = this
    if (!gateway.offers(Feature.Time) || !gateway.present) return
    const isSure = this.echoes >= FIRST_ECHOES && most - least <= MAX_DOUBT_MS
    const sync = newUsbMessage(TimeUsb.Sync, isSure ? SyncAt.End : SyncAt.Bare)
    this.serial = randomInt(2 ** 32)
    this.sentMs = gateway.now()
    sync.writeUInt32LE(this.serial, SyncAt.Serial)
    if (isSure) {
      sync.writeUInt32LE(boardMs, SyncAt.Clock)
      setUtc(sync, SyncAt.Utc, boardMs + Math.round((least + most) / 2))
    }
    gateway.send(sync)
  }
}
