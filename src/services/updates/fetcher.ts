import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { ServiceAt } from "../../wire/packets.js"
import { newRecord } from "../../wire/records.js"
import type { Adverts } from "./adverts.js"
import {
  allPiecesOf,
  manifestPlaceOf,
  pageOf,
  PieceAt,
  placeOf,
  recordFrom,
  StatusAt,
  UpdatePort,
} from "./packets.js"
import { ALL_PIECES, CommitAt, Phase, SlotRecord } from "./records.js"
import type { OwnStatus } from "./status.js"

/** The strength of a source that is reached by a route. Any neighbour's is higher. */
export const FAR = -0x8000

/** A request waits until no neighbour has been served for this long, and up to as long again. */
const QUIET_MS = 50
/** A weak source is asked only if no stronger one turns up in this time. */
const WEAK_WAIT_MS = 400
/** How long a request may go unanswered, and how often, before its source is given up. */
const NEAR_WAIT_MS = 150
const FAR_WAIT_MS = 1500
const MAX_TRIES = 5

/**
 * Gathers the next page in the bridge's RAM, from whoever sends it, and asks its strongest source for the pieces
 * that do not come by. The heap holds none of it.
 * @sole
 */
export class Fetcher {
  /** When to ask next. Infinity while there is nothing to fetch. */
  askAt = Infinity
  /** The page being gathered, and a bit for each piece that it lacks. With none, the bridge is checking it. */
  private place = 0
  private missing = 0
  private source = NOBODY
  private sourcePlace = 0
  private strength = FAR
  private tries = 0

  constructor(
    private readonly own: OwnStatus,
    private readonly adverts: Adverts,
  ) {}

  /** `source` has what `status` says. `strength` is its RSSI above a sound link's, or FAR. */
  offered(status: Buffer, source: number, strength: number): void {
    const place = placeOf(status)
    if (place <= this.own.place || pageOf(status) === 0 || this.own.phase === Phase.OnTrial) return
    this.gather(Math.max(this.own.place, manifestPlaceOf(status)))
    if (place <= this.place) return
    const hasSource = this.sourcePlace > this.place
    if (hasSource && source !== this.source && strength <= this.strength) return
    if (this.missing && (!hasSource || (this.strength < 0 && strength >= 0))) {
      this.tries = 0
      this.wait(strength < 0 ? WEAK_WAIT_MS : 0)
    }
    this.source = source
    this.sourcePlace = place
    this.strength = strength
  }

  /** Takes any piece that is heard. */
  take(piece: Buffer): void {
    const own = this.own
    const place = placeOf(piece)
    const isNext = place === own.place || (place > own.place && pageOf(piece) === 0)
    if (isNext && own.phase !== Phase.OnTrial) this.gather(place)
    const bit = 1 << piece[PieceAt.Index]
    if (place === this.place && this.missing & bit) {
      own.context.platform.write(recordFrom(piece, SlotRecord.Stage, piece.length - ServiceAt.Body))
      this.missing &= allPiecesOf(piece) - bit
      this.tries = 0
      if (this.missing === 0) {
        const commit = newRecord(SlotRecord.Commit as number, CommitAt.End)
        commit[CommitAt.Page] = pageOf(piece)
        own.context.platform.write(commit)
      }
      this.wait(this.strength === FAR || this.missing === 0 ? FAR_WAIT_MS : QUIET_MS)
    } else {
      this.giveWay(place)
    }
  }

  /** A neighbour is being served, or has asked to be. Earlier pages go first, which keeps pages hops apart. */
  giveWay(place: number): void {
    if (place <= this.place && this.askAt < this.own.context.now + QUIET_MS) this.wait(QUIET_MS)
  }

  /** The bridge has said where the node stands, having taken a page or refused one. */
  resume(refused: boolean): void {
    const place = this.own.place
    if (refused) this.sourcePlace = 0
    if (this.missing === 0 || this.place !== place) {
      this.place = 0
      this.gather(place)
    }
    this.tries = 0
    this.askAt = Infinity
    if (this.sourcePlace > place) this.wait(0)
  }

  tick(): void {
    const own = this.own
    if (!own.context.due(this.askAt)) return
    const isFar = this.strength === FAR
    this.wait(isFar || this.missing === 0 ? FAR_WAIT_MS : NEAR_WAIT_MS)
    if (++this.tries > MAX_TRIES) {
      this.sourcePlace = 0
      own.inquire()
    } else if (this.missing && this.sourcePlace > this.place) {
      const request = own.newPacket(UpdatePort.Advert, isFar ? this.source : EVERYONE, 0)
      request.setAt(StatusAt.Source, "u16", this.source)
      request.setAt(StatusAt.Missing, "i32", this.missing)
      own.send(request)
      this.adverts.requested()
    }
  }

  /** A later page takes the place of an earlier one. */
  private gather(place: number): void {
    if (place <= this.place) return
    this.place = place
    this.missing = ALL_PIECES
  }

  private wait(ms: number): void {
    const context = this.own.context
    this.askAt = context.after(ms + context.random(QUIET_MS))
  }
}
