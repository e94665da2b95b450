// A place for a program in the store, and its label. boards/espnow/update/slot.h says why no power cut can harm it.

import { PAGE_BYTES } from "../../../src/services/updates/records.js"
import { FIRST_PROGRAM_AT, versionOfProgram } from "../engine/store-format.js"
import { DIGEST_BYTES, digestOf, Manifest, MAX_MANIFEST_BYTES, SLOT_BYTES } from "./manifest.js"

/** A whole store, which changes only through these two. */
export interface Flash {
  readonly bytes: Buffer
  /** The page that starts at `offset`. */
  erase(offset: number): void
  program(offset: number, bytes: Buffer): void
}

export const TRIAL_BOOTS = 3

export const enum Mark {
  Armed = 0,
  /** And one for each further boot on trial. */
  FirstBoot = 1,
  Confirmed = 4,
  Threw = 5,
  Unheard = 6,
}

const SLOTS = 2
const SEAL_AT = MAX_MANIFEST_BYTES
const MARKS_AT = SEAL_AT + DIGEST_BYTES
const MARKED = Buffer.from("5aa55aa55aa55aa5", "hex")
const ERASED = 0xff

export class Slot {
  readonly offset: number
  /** Undefined unless the label is sealed. */
  manifest?: Manifest
  private readonly labelAt: number

  constructor(
    private readonly flash: Flash,
    index: number,
  ) {
    this.offset = FIRST_PROGRAM_AT + index * SLOT_BYTES
    this.labelAt = FIRST_PROGRAM_AT + SLOTS * SLOT_BYTES + index * PAGE_BYTES
    this.readLabel()
  }

  get serial(): number {
    return this.manifest?.serial ?? 0
  }

  get version(): number {
    return versionOfProgram(this.page(1))
  }

  get boots(): number {
    let boots = 0
    while (boots < TRIAL_BOOTS && this.has(Mark.FirstBoot + boots)) boots++
    return boots
  }

  get mayRun(): boolean {
    if (this.has(Mark.Threw) || this.has(Mark.Unheard)) return false
    return this.has(Mark.Confirmed) || (this.has(Mark.Armed) && this.boots < TRIAL_BOOTS)
  }

  has(mark: Mark): boolean {
    const at = this.placeOf(mark)
    return this.manifest !== undefined && this.flash.bytes.subarray(at, at + MARKED.length).equals(MARKED)
  }

  mark(mark: Mark): void {
    if (!this.has(mark)) this.flash.program(this.placeOf(mark), MARKED)
  }

  /** Page 0 is the label, which begins with the manifest. */
  page(page: number): Buffer {
    const at = this.offsetOf(page)
    return this.flash.bytes.subarray(at, at + PAGE_BYTES)
  }

  /** `manifest` is a whole page of RAM, whose end this writes over. */
  relabel(manifest: Buffer): void {
    manifest.fill(ERASED, new Manifest(manifest).sizeOf(0))
    digestOf(manifest.subarray(0, SEAL_AT)).copy(manifest, SEAL_AT)
    this.write(0, manifest.subarray(0, MARKS_AT))
    this.readLabel()
  }

  write(page: number, bytes: Buffer): void {
    this.flash.erase(this.offsetOf(page))
    this.flash.program(this.offsetOf(page), bytes)
  }

  private readLabel(): void {
    const label = this.page(0)
    const manifest = new Manifest(label)
    const isSealed = digestOf(label.subarray(0, SEAL_AT)).equals(label.subarray(SEAL_AT, MARKS_AT))
    this.manifest = isSealed && manifest.isWhole ? manifest : undefined
  }

  private offsetOf(page: number): number {
    return page === 0 ? this.labelAt : this.offset + (page - 1) * PAGE_BYTES
  }

  private placeOf(mark: Mark): number {
    return this.labelAt + MARKS_AT + mark * MARKED.length
  }
}
