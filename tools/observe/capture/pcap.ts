// The classic capture file, as in the IETF's draft-ietf-opsawg-pcap.

import { US_PER_S } from "../../../sim/scheduler.js"
import { type ByteSource, viewOf } from "./byte-source.js"

export const enum LinkType {
  Wifi = 105,
  Radiotap = 127,
}

export interface CapturedPacket {
  /** Since 1970. */
  timeUs: number
  linkType: number
  bytes: Buffer
  /** Whether the sniffer kept only its beginning. */
  truncated: boolean
}

const MICROSECOND_MAGIC = 0xa1b2c3d4
const NANOSECOND_MAGIC = 0xa1b23c4d
const FILE_HEADER_BYTES = 24
const RECORD_HEADER_BYTES = 16
const SNAP_BYTES = 0xffff

export function pcapHeader(linkType: LinkType): Buffer {
  const header = Buffer.alloc(FILE_HEADER_BYTES)
  header.writeUInt32LE(MICROSECOND_MAGIC, 0)
  header.writeUInt16LE(2, 4)
  header.writeUInt16LE(4, 6)
  header.writeUInt32LE(SNAP_BYTES, 16)
  header.writeUInt32LE(linkType, 20)
  return header
}

/** `timeUs` is a whole number. */
export function pcapRecord(timeUs: number, bytes: Buffer): Buffer {
  const header = Buffer.alloc(RECORD_HEADER_BYTES)
  header.writeUInt32LE(Math.floor(timeUs / US_PER_S), 0)
  header.writeUInt32LE(timeUs % US_PER_S, 4)
  header.writeUInt32LE(bytes.length, 8)
  header.writeUInt32LE(bytes.length, 12)
  return Buffer.concat([header, bytes])
}

export function isPcap(start: Buffer): boolean {
  return isMagic(start.readUInt32LE()) || isMagic(start.readUInt32BE())
}

export async function* readPcap(source: ByteSource): AsyncGenerator<CapturedPacket> {
  const header = await source.take(FILE_HEADER_BYTES)
  if (!header) return
  const little = isMagic(header.readUInt32LE())
  const word = (bytes: Buffer, at: number): number => viewOf(bytes).getUint32(at, little)
  const ticksPerUs = word(header, 0) === NANOSECOND_MAGIC ? 1000 : 1
  const linkType = word(header, 20) & 0xffff
  for (;;) {
    const start = await source.peek(RECORD_HEADER_BYTES)
    const record = start && (await source.take(RECORD_HEADER_BYTES + word(start, 8)))
    if (!record) return
    yield {
      timeUs: word(record, 0) * US_PER_S + Math.floor(word(record, 4) / ticksPerUs),
      linkType,
      bytes: record.subarray(RECORD_HEADER_BYTES),
      truncated: word(record, 8) < word(record, 12),
    }
  }
}

function isMagic(word: number): boolean {
  return word === MICROSECOND_MAGIC || word === NANOSECOND_MAGIC
}
