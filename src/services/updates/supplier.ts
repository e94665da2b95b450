import { EVERYONE } from "../../wire/frame.js"
import { newServicePacket, ServiceAt } from "../../wire/packets.js"
import {
  allPiecesOf,
  missingOf,
  pageOf,
  PieceAt,
  placeOf,
  recordFrom,
  serialOf,
  UpdatePort,
} from "./packets.js"
import { PieceField, SLOT_BODY, SlotRecord } from "./records.js"
import type { OwnStatus } from "./status.js"

/** Between pieces. Each costs every node in range some milliseconds, and readings must fit in between. */
const NEAR_GAP_MS = 12
/** A route of the first release's boards carries a frame in about this time. */
const FAR_GAP_MS = 70
/** Pieces wait while the node has more than this to send. */
const MAX_QUEUED = 2
/** The bridge has lost a Read if it takes this long. */
const READ_WAIT_MS = 1000

/**
 * Sends the pieces of one page at a time, once for all the neighbours that want them.
 * @sole
 */
export class Supplier {
  /** When the next piece is due, or was last. */
  nextAt = 0
  /** A bit for each piece that is still to go. */
  private wanted = 0
  private page = 0
  private to = EVERYONE

  constructor(private readonly own: OwnStatus) {}

  /** `to` is EVERYONE for a neighbour. The earliest page goes first; whoever wants another will ask again. */
  asked(request: Buffer, to: number): void {
    const own = this.own
    if (placeOf(request) >= own.place) return
    const page = serialOf(request) === serialOf(own.packet) ? pageOf(request) : 0
    if (this.wanted === 0) this.nextAt = own.context.after(0)
    else if (to !== this.to || page > this.page) return
    this.wanted = missingOf(request) | (page === this.page ? this.wanted : 0)
    this.page = page
    this.to = to
  }

  /** Takes a Piece record. */
  read(record: Buffer): void {
    const { own, to } = this
    const size = record.length - SLOT_BODY
    const piece = newServicePacket(UpdatePort.Piece, ServiceAt.Body + size, own.context.id, to, 0)
    piece.blitAt(ServiceAt.Body, record, SLOT_BODY, size)
    if (pageOf(piece) === this.page) this.wanted &= allPiecesOf(piece) & ~(1 << piece[PieceAt.Index])
    if (piece[PieceAt.Count] > 0) own.send(piece)
    this.nextAt = own.context.after(to === EVERYONE ? NEAR_GAP_MS : FAR_GAP_MS)
  }

  tick(): void {
    const own = this.own
    const context = own.context
    if (this.wanted === 0 || !context.due(this.nextAt)) return
    if (own.router.queue.frames > MAX_QUEUED) {
      this.nextAt = context.after(NEAR_GAP_MS)
      return
    }
    let index = 0
    while (!(this.wanted & (1 << index))) index++
    const read = recordFrom(own.packet, SlotRecord.Read, PieceField.Count)
    read[SLOT_BODY + PieceField.Page] = this.page
    read[SLOT_BODY + PieceField.Index] = index
    context.platform.write(read)
    this.nextAt = context.now + READ_WAIT_MS
  }
}
