// The simulator's counterpart of boards/espnow/update/, for one boot. The same vectors hold both.

import {
  CommitAt,
  InquireAt,
  PAGE_BYTES,
  Phase,
  PIECE_BYTES,
  PieceField,
  Refusal,
  SLOT_BODY,
  SlotRecord,
  StateField,
} from "../../../src/services/updates/records.js"
import { NOBODY } from "../../../src/wire/frame.js"
import { newRecord, RecordAt } from "../../../src/wire/records.js"
import "../engine/buffer-methods.js"
import { cut, Manifest } from "./manifest.js"
import { keyFromPoint, type Owner } from "./owner.js"
import { type Flash, Mark, Slot } from "./slot.js"

/** From boot. */
export const TRIAL_MS = 120_000

const LEAST_BYTES: Record<number, number> = {
  [SlotRecord.Inquire]: InquireAt.End,
  [SlotRecord.Stage]: SLOT_BODY + PieceField.Bytes,
  [SlotRecord.Commit]: CommitAt.End,
  [SlotRecord.Read]: SLOT_BODY + PieceField.Count,
}

/** The chip under the slots. */
export interface SlotsHost {
  readonly flash: Flash
  answer(record: Buffer): void
  /** Calls `done` once a signature would have been checked. */
  verify(done: () => void): void
  restart(): void
  hangUp(): void
}

export class Slots {
  readonly running: Slot
  onTrial: boolean
  private readonly idle: Slot
  private readonly page = Buffer.alloc(PAGE_BYTES)
  private held = 0
  private node = NOBODY
  private isVerifying = false
  private refusal = Refusal.None

  constructor(
    private readonly host: SlotsHost,
    private readonly owner: Owner,
  ) {
    const [first, second] = [0, 1].map(index => new Slot(host.flash, index))
    const runsSecond = second.mayRun && (!first.mayRun || second.serial > first.serial)
    this.running = runsSecond ? second : first
    this.idle = runsSecond ? first : second
    this.onTrial = this.running.mayRun && !this.running.has(Mark.Confirmed)
    if (this.onTrial) this.running.mark(Mark.FirstBoot + this.running.boots)
    this.review()
  }

  /** Ignores the records of other types. */
  record(record: Buffer): void {
    const type = record[RecordAt.Type]
    const body = record.subarray(SLOT_BODY)
    if (record.length < (LEAST_BYTES[type] ?? 0)) return this.host.hangUp()
    if (type === SlotRecord.Stage) return this.stage(body)
    if (type === SlotRecord.Read) return this.host.answer(this.piece(body))
    if (type === SlotRecord.Install && this.phase === Phase.Due) return this.restart(this.idle, Mark.Armed)

    if (type === SlotRecord.Inquire) this.node = record.readUInt16LE(InquireAt.Node)
    else if (type === SlotRecord.Commit) this.commit(record[CommitAt.Page])
    else if (type === SlotRecord.Confirm) this.confirm()
    else if (type !== SlotRecord.Install) return
    if (!this.isVerifying) this.tellState()
  }

  /** Brings the old program back, if the new one is on trial. */
  fail(why: Mark.Threw | Mark.Unheard): void {
    if (!this.onTrial) return
    this.onTrial = false
    this.restart(this.running, why)
  }

  private get newest(): Slot {
    return this.idle.serial > this.running.serial ? this.idle : this.running
  }

  private get serial(): number {
    return Math.max(this.newest.serial, this.owner.serial)
  }

  private get phase(): Phase {
    const slot = this.newest
    if (!slot.manifest || this.held < slot.manifest.pages) return Phase.Lacking
    if (slot === this.running) return this.onTrial ? Phase.OnTrial : Phase.Updated
    if (slot.has(Mark.Threw)) return Phase.Threw
    if (slot.has(Mark.Unheard)) return Phase.Unheard
    if (slot.has(Mark.Armed)) return Phase.KeptRestarting
    const part = slot.manifest.partOf(this.node)
    if (!part) return Phase.Carrying
    return part === "ordered" && slot.version !== this.running.version ? Phase.Due : Phase.Offered
  }

  private stage(piece: Buffer): void {
    const offset = piece[PieceField.Index] * PIECE_BYTES
    const bytes = piece.subarray(PieceField.Bytes)
    if (!this.isVerifying && offset + bytes.length <= PAGE_BYTES) bytes.copy(this.page, offset)
  }

  private commit(page: number): void {
    if (this.isVerifying || this.onTrial) this.refusal = Refusal.Untimely
    else this.refusal = page === 0 ? this.commitManifest() : this.commitPage(page)
  }

  private commitManifest(): Refusal {
    const manifest = new Manifest(this.page)
    if (!manifest.isWhole) return Refusal.Malformed
    if (manifest.serial <= this.serial) return Refusal.Older
    this.isVerifying = true
    this.host.verify(() => {
      this.isVerifying = false
      if (manifest.isSignedBy(keyFromPoint(this.owner.publicKey))) {
        this.idle.relabel(this.page)
        this.review()
      } else {
        this.refusal = Refusal.Forged
      }
      this.tellState()
    })
    return Refusal.None
  }

  private commitPage(page: number): Refusal {
    const { manifest } = this.idle
    if (!manifest || this.newest !== this.idle || page !== this.held || page >= manifest.pages)
      return Refusal.Untimely
    if (!manifest.matches(page, this.page)) return Refusal.Altered
    this.idle.write(page, this.page.subarray(0, manifest.sizeOf(page)))
    this.seek(manifest)
    return Refusal.None
  }

  private review(): void {
    const { manifest } = this.newest
    this.held = manifest ? 1 : 0
    if (manifest) this.seek(manifest)
  }

  /** Counts the pages that are in place, and copies those that the running program has too. */
  private seek(manifest: Manifest): void {
    for (; this.held < manifest.pages; this.held++) {
      const page = this.held
      if (manifest.matches(page, this.newest.page(page))) continue
      if (!manifest.matches(page, this.running.page(page))) return
      this.running.page(page).copy(this.page)
      this.idle.write(page, this.page.subarray(0, manifest.sizeOf(page)))
    }
  }

  private confirm(): void {
    if (this.onTrial) this.running.mark(Mark.Confirmed)
    this.onTrial = false
  }

  private restart(slot: Slot, mark: Mark): void {
    slot.mark(mark)
    this.host.restart()
  }

  private tellState(): void {
    const { manifest } = this.newest
    const record = newRecord(SlotRecord.State as number, SLOT_BODY + StateField.End)
    const body = record.subarray(SLOT_BODY)
    body.writeUInt32LE(this.serial, StateField.Serial)
    body[StateField.Held] = this.held
    body[StateField.Pages] = manifest?.pages ?? 0
    body[StateField.Phase] = this.phase
    body[StateField.Refusal] = this.refusal
    body.writeUInt16LE(manifest?.home ?? NOBODY, StateField.Home)
    body.writeUInt32LE(this.running.version, StateField.Version)
    this.refusal = Refusal.None
    this.host.answer(record)
  }

  private piece(read: Buffer): Buffer {
    const page = read[PieceField.Page]
    const isHeld = read.readUInt32LE(PieceField.Serial) === this.serial && page < this.held
    const size = isHeld ? this.newest.manifest?.sizeOf(page) : undefined
    const pieces = size ? cut(this.newest.page(page).subarray(0, size), PIECE_BYTES) : []
    const bytes = pieces.at(read[PieceField.Index])
    const record = newRecord(SlotRecord.Piece as number, SLOT_BODY + PieceField.Bytes + (bytes?.length ?? 0))
    read.copy(record, SLOT_BODY, 0, PieceField.Count)
    record[SLOT_BODY + PieceField.Count] = bytes ? pieces.length : 0
    bytes?.copy(record, SLOT_BODY + PieceField.Bytes)
    return record
  }
}
