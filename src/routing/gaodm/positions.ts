// Where this node, its neighbours and its targets are, and the beacons that tell the neighbours.

import type { Context } from "../../link/context.js"
import { MAX_NEIGHBOURS, type Neighbours } from "../../link/neighbours.js"
import type { SendQueue } from "../../link/send-queue.js"
import { FIRST_ROW, Table } from "../../link/table.js"
import type { Service } from "../../services/service.js"
import { EVERYONE } from "../../wire/frame.js"
import { newPacket, setTtl, targetOf } from "../../wire/packets.js"
import { PositionAt, RecordAt, RecordType } from "../../wire/records.js"
import { CM_PER_M, GaodmKind, PLACE_BYTES, PlaceAt } from "./packets.js"

/** Places that the node has been given, its own among them. When full, the one given or used longest ago goes. */
export const MAX_PLACES = 16
/** A guess: at 20 m/s, a node moves a sixth of the papers' radio range in this time. */
const DEFAULT_BEACON_MS = 2000
/** A node that has just learned its place says so within this time. */
const FIRST_BEACON_MS = 400
const ALLOWED_BEACON_LOSS = 3
/** Puts a neighbour behind all others, in square centimetres. */
const WEAK_PENALTY = 1e15

const enum SpotAt {
  X = 10,
  Y = 14,
  End = 18,
}

/** A bit for each row of the neighbours' places. */
export const NEIGHBOUR_SET_BYTES = (MAX_NEIGHBOURS + 7) >> 3

export class Positions implements Service {
  private readonly given = new Table(MAX_PLACES, SpotAt.End)
  /** From beacons. When full, the one heard longest ago goes. */
  private readonly near = new Table(MAX_NEIGHBOURS, SpotAt.End)
  private readonly beaconMs: number
  private beaconAt = Infinity

  constructor(
    private readonly context: Context,
    private readonly links: Neighbours,
    private readonly queue: SendQueue,
  ) {
    const { x, y, sink, sinkX, sinkY, beaconMs } = context.settings
    this.beaconMs = beaconMs ?? DEFAULT_BEACON_MS
    if (x !== undefined && y !== undefined) this.set(context.id, x, y)
    if (sink !== undefined && sinkX !== undefined && sinkY !== undefined) this.set(sink, sinkX, sinkY)
  }

  onPacket(): void {}

  /** A simulator plays the GPS and the location service. */
  record(record: Buffer): void {
    if (record[RecordAt.Type] !== RecordType.Position || record.length < PositionAt.End) return
    if (!this.context.observed) return
    const x = record.getAt(PositionAt.X, "i32") / CM_PER_M
    this.set(record.getAt(PositionAt.Node, "u16"), x, record.getAt(PositionAt.Y, "i32") / CM_PER_M)
  }

  /** In metres. */
  set(node: number, x: number, y: number): void {
    const { context, given } = this
    const row = given.find(node) || given.claim(node, context.now, Infinity)
    given.keepUntil(row, node === context.id ? 0xffffffff : context.now)
    given.rows.setAt(row + SpotAt.X, "i32", Math.floor(x * CM_PER_M + 0.5))
    given.rows.setAt(row + SpotAt.Y, "i32", Math.floor(y * CM_PER_M + 0.5))
    if (node === context.id && this.beaconAt === Infinity) {
      this.beaconAt = context.after(context.random(FIRST_BEACON_MS))
    }
  }

  /** Writes the place of `node` into a packet. False if it is not known. */
  write(node: number, packet: Buffer): boolean {
    const table = this.isNear(this.near.find(node)) ? this.near : this.given
    const row = table.find(node)
    if (!row) return false
    if (table === this.given && node !== this.context.id) {
      table.keepUntil(row, this.context.now)
    }
    packet.blitAt(PlaceAt.X, table.rows, row + SpotAt.X, PLACE_BYTES)
    return true
  }

  tick(): void {
    const { context, beaconMs } = this
    if (!context.due(this.beaconAt)) return
    // Gaps are a little short, at random, so that neighbours do not keep step.
    this.beaconAt = context.after(beaconMs - context.random(beaconMs >> 2))
    const beacon = newPacket(GaodmKind.Position, PlaceAt.End, context.id, EVERYONE, 0)
    setTtl(beacon, 1)
    if (this.write(context.id, beacon)) this.queue.add(EVERYONE, beacon, 0)
  }

  onBeacon(beacon: Buffer, from: number): void {
    const { context, near } = this
    const row = near.find(from) || near.claim(from, context.now, Infinity)
    near.keepUntil(row, context.now + ALLOWED_BEACON_LOSS * this.beaconMs)
    near.rows.blitAt(row + SpotAt.X, beacon, PlaceAt.X, PLACE_BYTES)
  }

  /** Until its next beacon, `neighbour` is no candidate. */
  forget(neighbour: number): void {
    const row = this.near.find(neighbour)
    if (row) this.near.keepUntil(row, this.context.now)
  }

  degree(): number {
    let count = 0
    for (let row = FIRST_ROW; row < this.near.rows.length; row += SpotAt.End) if (this.isNear(row)) count++
    return count
  }

  /** Adds `neighbour` to the set that begins at `at` in `sets`. False if it was there already. */
  addTo(sets: Buffer, at: number, neighbour: number): boolean {
    const row = this.near.find(neighbour)
    if (!row) return true
    const index = (row - FIRST_ROW) / SpotAt.End
    const before = sets[at + (index >> 3)]
    sets[at + (index >> 3)] = before | (1 << (index & 7))
    return sets[at + (index >> 3)] !== before
  }

  /**
   * The neighbour nearest to a request's target, of those outside the set; EVERYONE if there is none. The
   * nearest to the target is often the farthest from us, so on a radio that fades, weak links come last.
   */
  nearest(request: Buffer, sets: Buffer, at: number): number {
    const { links } = this
    const rows = this.near.rows
    const target = targetOf(request)
    const x = request.getAt(PlaceAt.X, "i32")
    const y = request.getAt(PlaceAt.Y, "i32")
    let best = EVERYONE
    let least = Infinity
    for (let index = 0, row = FIRST_ROW; row < rows.length; index++, row += SpotAt.End) {
      if (sets[at + (index >> 3)] & (1 << (index & 7)) || !this.isNear(row)) continue
      const id = rows.getAt(row, "i32")
      const dx = rows.getAt(row + SpotAt.X, "i32") - x
      const dy = rows.getAt(row + SpotAt.Y, "i32") - y
      let distance = id === target ? -1 : dx * dx + dy * dy
      if (distance >= least) continue
      const link = links.fadeMargin && links.find(id)
      if (link && links.level(link) < links.threshold + (links.fadeMargin >> 1)) {
        distance += WEAK_PENALTY
      }
      if (distance < least) {
        least = distance
        best = id
      }
    }
    return best
  }

  private isNear(row: number): boolean {
    return row > 0 && this.near.keptUntil(row) > this.context.now
  }
}
