// A release's first page: what the owner signs. See docs/updates.md, and boards/espnow/update/manifest.c.

import { createHash, type KeyObject, sign, verify } from "node:crypto"
import { PAGE_BYTES } from "../../../src/services/updates/records.js"

export const SLOT_BYTES = 27 * PAGE_BYTES
export const MAX_MANIFEST_BYTES = 4000
export const DIGEST_BYTES = 32
const SIGNATURE_BYTES = 64
/** ECDSA's r and s, side by side. */
const SIGNATURE_FORM = "ieee-p1363"

const MAGIC = "MPU1"
/** Then come a digest for each page of the program, the ranges of targets, and the signature. */
const enum At {
  Serial = 4,
  ProgramBytes = 8,
  Home = 12,
  Ranges = 14,
  /** The first this many ranges are orders, and the rest offers. */
  Orders = 16,
  Digests = 18,
}
const RANGE_BYTES = 4

export interface Terms {
  serial: number
  /** The gateway that is to hear how it went. */
  home: number
  /** These nodes are to install the program. */
  ordered: number[]
  /** These are only to say when they have it. Any other just passes it on. */
  offered: number[]
}

/** A view of the page that holds one. Ask nothing else of it unless it is whole. */
export class Manifest {
  constructor(private readonly bytes: Buffer) {}

  get isWhole(): boolean {
    const fits = this.programBytes > 0 && this.programBytes <= SLOT_BYTES
    return (
      this.bytes.toString("latin1", 0, At.Serial) === MAGIC && fits && this.sizeOf(0) <= MAX_MANIFEST_BYTES
    )
  }

  get serial(): number {
    return this.bytes.readUInt32LE(At.Serial)
  }

  get home(): number {
    return this.bytes.readUInt16LE(At.Home)
  }

  /** Pages count from the manifest itself, which is page 0. */
  get pages(): number {
    return 1 + Math.ceil(this.programBytes / PAGE_BYTES)
  }

  sizeOf(page: number): number {
    if (page === 0) return this.rangesEnd + SIGNATURE_BYTES
    return Math.min(PAGE_BYTES, this.programBytes - (page - 1) * PAGE_BYTES)
  }

  partOf(node: number): "ordered" | "offered" | undefined {
    const ranges = cut(this.bytes.subarray(digestAt(this.pages), this.rangesEnd), RANGE_BYTES)
    const index = ranges.findIndex(range => range.readUInt16LE(0) <= node && node <= range.readUInt16LE(2))
    if (index < 0) return undefined
    return index < this.bytes.readUInt16LE(At.Orders) ? "ordered" : "offered"
  }

  /** Whether `bytes` begin with that page of the program. */
  matches(page: number, bytes: Buffer): boolean {
    const digest = this.bytes.subarray(digestAt(page), digestAt(page + 1))
    return digestOf(bytes.subarray(0, this.sizeOf(page))).equals(digest)
  }

  isSignedBy(key: KeyObject): boolean {
    const signature = this.bytes.subarray(this.rangesEnd, this.sizeOf(0))
    return verify(
      "sha256",
      this.bytes.subarray(0, this.rangesEnd),
      { key, dsaEncoding: SIGNATURE_FORM },
      signature,
    )
  }

  private get programBytes(): number {
    return this.bytes.readUInt32LE(At.ProgramBytes)
  }

  private get rangesEnd(): number {
    return digestAt(this.pages) + RANGE_BYTES * this.bytes.readUInt16LE(At.Ranges)
  }
}

/** The pages of a release of a stored program: its manifest, and then its own. */
export function signRelease(program: Buffer, terms: Terms, key: KeyObject): Buffer[] {
  const pages = cut(program, PAGE_BYTES)
  const orders = rangesOf(terms.ordered)
  const ranges = [...orders, ...rangesOf(terms.offered)]
  const head = Buffer.alloc(At.Digests)
  head.write(MAGIC, "latin1")
  head.writeUInt32LE(terms.serial, At.Serial)
  head.writeUInt32LE(program.length, At.ProgramBytes)
  head.writeUInt16LE(terms.home, At.Home)
  head.writeUInt16LE(ranges.length, At.Ranges)
  head.writeUInt16LE(orders.length, At.Orders)
  const targets = Buffer.alloc(RANGE_BYTES * ranges.length)
  ranges.flat().forEach((id, index) => targets.writeUInt16LE(id, 2 * index))
  const signed = Buffer.concat([head, ...pages.map(digestOf), targets])
  return [Buffer.concat([signed, sign("sha256", signed, { key, dsaEncoding: SIGNATURE_FORM })]), ...pages]
}

/** This many fit the manifest of any program. */
export const MAX_RANGES = Math.floor(
  (MAX_MANIFEST_BYTES - digestAt(1 + SLOT_BYTES / PAGE_BYTES) - SIGNATURE_BYTES) / RANGE_BYTES,
)

/** The first and last of each run of ids. */
export function rangesOf(ids: number[]): [number, number][] {
  const ranges: [number, number][] = []
  for (const id of ids.toSorted((a, b) => a - b)) {
    const last = ranges.at(-1)
    if (last && id <= last[1] + 1) last[1] = id
    else ranges.push([id, id])
  }
  return ranges
}

export function cut(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  )
}

export function digestOf(bytes: Buffer): Buffer {
  return createHash("sha256").update(bytes).digest()
}

function digestAt(page: number): number {
  return At.Digests + (page - 1) * DIGEST_BYTES
}
