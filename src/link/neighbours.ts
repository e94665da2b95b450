import { rssiOf } from "../wire/heard.js"
import { MAC_BYTES, ReceivedAt, RSSI_PER_DB } from "../wire/records.js"
import { DEFAULT_FADE_MARGIN_DB, DEFAULT_THRESHOLD_DBM } from "../wire/settings.js"
import type { Context } from "./context.js"
import { FIRST_ROW, Table } from "./table.js"

/** Unless the `maxNeighbours` setting says otherwise. When full, the one heard longest ago goes, those that have addressed us last of all. */
export const MAX_NEIGHBOURS = 48
/** With more neighbours than this, a node can afford to be choosy, and to leave a broadcast to others. */
export const CROWD = 10

/** RSSI is in `RSSI_PER_DB` to the dBm. */
export const enum NeighbourAt {
  HeardAt = 10,
  Mac = 14,
  /** Of the last frame. */
  Rssi = 20,
  /** Smoothed. */
  Level = 22,
  /** The level's change in a second. */
  Trend = 24,
  /** Where and when the trend was last measured. */
  MarkLevel = 26,
  MarkAt = 28,
  /** The share of our recent tries that it did not acknowledge, in 256ths. */
  Loss = 32,
  /** Of its last packet for us, to tell a retry from a new one. */
  Ticket = 33,
  /** The guard's: its proven boot, its last counter, and our counter that its next proof must pass. */
  Session = 35,
  Counter = 40,
  ProofAfter = 44,
  /** The router's: until when its requests are ignored, and until when it needs no warning. */
  BarredUntil = 48,
  WarnedUntil = 52,
  /** The guard's: the most that its counter has been ahead of our clock. */
  Lead = 56,
  /** The level over the last ten seconds or so. */
  Usual = 60,
  End = 62,
}

export const PARTNER_BONUS_MS = 60_000
const FULL_FOR_MS = 1000
/** Over a shorter time, noise would swamp the trend. */
const TREND_SPAN_MS = 400
/** After this long a silence, the old level says nothing about the link's trend; and after this, nothing at all. */
const TREND_MEMORY_MS = 6000
const LEVEL_MEMORY_MS = 30_000

/**
 * What the node has heard from each node in range, and how its own frames have fared there.
 * @sole
 */
export class Neighbours extends Table {
  readonly threshold: number
  readonly fadeMargin: number
  /** How many rows have been given out, to new neighbours or to forgotten ones. */
  met = 0
  /** Until then, every row is taken to be wanted still, which saves looking at each. */
  private fullUntil = 0

  constructor(private readonly context: Context) {
    super(context.settings.maxNeighbours ?? MAX_NEIGHBOURS, NeighbourAt.End)
    this.threshold = Math.round((context.settings.thresholdDbm ?? DEFAULT_THRESHOLD_DBM) * RSSI_PER_DB)
    this.fadeMargin = Math.round((context.settings.fadeMarginDb ?? DEFAULT_FADE_MARGIN_DB) * RSSI_PER_DB)
  }

  /** The first neighbour after `row`, or of all if that is 0. One that has yet to be believed has no `heardAt`. */
  following(row: number): number {
    row = row ? row + NeighbourAt.End : FIRST_ROW
    return row < this.rows.length && this.keptUntil(row) > 0 ? row : 0
  }

  rssi(row: number): number {
    return this.rows.getAt(row + NeighbourAt.Rssi, "i16")
  }

  level(row: number): number {
    return this.rows.getAt(row + NeighbourAt.Level, "i16")
  }

  trend(row: number): number {
    return this.rows.getAt(row + NeighbourAt.Trend, "i16")
  }

  usual(row: number): number {
    return this.rows.getAt(row + NeighbourAt.Usual, "i16")
  }

  loss(row: number): number {
    return this.rows[row + NeighbourAt.Loss]
  }

  heardAt(row: number): number {
    return this.rows.getAt(row + NeighbourAt.HeardAt, "u32")
  }

  markedAt(row: number): number {
    return this.rows.getAt(row + NeighbourAt.MarkAt, "u32")
  }

  barredUntil(row: number): number {
    return this.rows.getAt(row + NeighbourAt.BarredUntil, "u32")
  }

  warnedUntil(row: number): number {
    return this.rows.getAt(row + NeighbourAt.WarnedUntil, "u32")
  }

  bar(row: number, until: number): void {
    this.rows.setAt(row + NeighbourAt.BarredUntil, "u32", until)
  }

  setWarnedUntil(row: number, until: number): void {
    this.rows.setAt(row + NeighbourAt.WarnedUntil, "u32", until)
  }

  /** Whether the neighbour's last packet for us had this ticket, so that this one is a retry. */
  hasTicket(row: number, ticket: number): boolean {
    return this.rows.getAt(row + NeighbourAt.Ticket, "u16") === ticket >> 1
  }

  setTicket(row: number, ticket: number): void {
    this.rows.setAt(row + NeighbourAt.Ticket, "u16", ticket >> 1)
  }

  copyMac(row: number, to: Buffer, at: number): void {
    to.blitAt(at, this.rows, row + NeighbourAt.Mac, MAC_BYTES)
  }

  /** A row for a stranger, in place of one that need not be kept beyond `limit`; 0 if there is none. */
  admit(id: number, limit: number): number {
    const now = this.context.now
    let row = now < this.fullUntil ? 0 : this.claim(id, now, Math.min(limit, now))
    if (!row && limit > now) {
      if (now >= this.fullUntil) this.fullUntil = now + FULL_FOR_MS
      row = this.claimSpare(id, now, limit)
    }
    if (row) this.met++
    return row
  }

  /** Whether a row has ever been taken from one neighbour for another. */
  hasForgotten(): boolean {
    return FIRST_ROW + this.met * NeighbourAt.End > this.rows.length
  }

  /** A full table gives up this row only after all that are wanted for less long. */
  keep(row: number, until: number): void {
    if (until > this.keptUntil(row)) this.keepUntil(row, until)
  }

  /** Takes the RSSI and address of a Received record that is known to be the neighbour's. */
  heard(row: number, record: Buffer, forUs: boolean): void {
    const rows = this.rows
    const now = this.context.now
    const markedAt = this.markedAt(row)
    const span = markedAt > 0 ? now - markedAt : Infinity
    let level = rssiOf(record)
    rows.setAt(row + NeighbourAt.Rssi, "i16", level)
    // A radio with no fading has no noise to smooth, and smoothing would only make the level late.
    if (this.fadeMargin && span <= LEVEL_MEMORY_MS) {
      const last = rows.getAt(row + NeighbourAt.Level, "i16")
      level = span < 2 * TREND_SPAN_MS ? last + ((level - last) >> 2) : last + ((level - last) >> 1)
    }
    rows.setAt(row + NeighbourAt.Level, "i16", level)
    rows.setAt(row + NeighbourAt.HeardAt, "u32", now)
    const until = forUs ? now + PARTNER_BONUS_MS : now
    if (until > this.keptUntil(row)) this.keepUntil(row, until)
    if (span >= TREND_SPAN_MS) this.mark(row, record, level, span)
  }

  /** One try at sending to the neighbour has got through. `row` is 0 if it has been forgotten meanwhile. */
  acknowledged(row: number): void {
    if (row) this.rows[row + NeighbourAt.Loss] = (15 * this.loss(row)) >> 4
  }

  /** One try has not. */
  missed(row: number): void {
    this.rows[row + NeighbourAt.Loss] = (15 * this.loss(row) + 255) >> 4
  }

  /** Measures the level's trend over the `span` since the last mark. */
  private mark(row: number, record: Buffer, level: number, span: number): void {
    const rows = this.rows
    const now = this.context.now
    const change = level - rows.getAt(row + NeighbourAt.MarkLevel, "i16")
    let trend = span > TREND_MEMORY_MS ? 0 : ((change * 1000) / span) | 0
    if (this.fadeMargin) trend = (trend + 3 * this.trend(row)) >> 2
    rows.setAt(row + NeighbourAt.Trend, "i16", trend)
    const usual = span > LEVEL_MEMORY_MS ? level : this.usual(row)
    rows.setAt(row + NeighbourAt.Usual, "i16", usual + ((level - usual) >> 5))
    rows.setAt(row + NeighbourAt.MarkLevel, "i16", level)
    rows.setAt(row + NeighbourAt.MarkAt, "u32", now)
    rows.blitAt(row + NeighbourAt.Mac, record, ReceivedAt.Mac, MAC_BYTES)
    // A link that is no longer tried is slowly forgiven.
    rows[row + NeighbourAt.Loss] = (63 * this.loss(row)) >> 6
  }
}
