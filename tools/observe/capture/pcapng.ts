// Wireshark's own capture file, as in the IETF's draft-ietf-opsawg-pcapng.

import { US_PER_S } from "../../../sim/scheduler.js"
import { type ByteSource, viewOf } from "./byte-source.js"
import type { CapturedPacket } from "./pcap.js"

const enum Block {
  Interface = 1,
  SimplePacket = 3,
  EnhancedPacket = 6,
  Section = 0x0a0d0d0a,
}

/** A block's type and length, and its length again after the body. */
const FRAMING_BYTES = 12
const LEAST_BODY_BYTES: Record<number, number> = {
  [Block.Section]: 16,
  [Block.Interface]: 8,
  [Block.SimplePacket]: 4,
  [Block.EnhancedPacket]: 20,
}
const BYTE_ORDER_MAGIC = 0x1a2b3c4d
const TIME_RESOLUTION_OPTION = 9

interface Interface {
  linkType: number
  ticksPerSecond: bigint
}

export function isPcapng(start: Buffer): boolean {
  return start.readUInt32LE() === Block.Section
}

export async function* readPcapng(source: ByteSource): AsyncGenerator<CapturedPacket> {
  let little = true
  let interfaces: Interface[] = []
  let timeUs = 0
  const word = (bytes: Buffer, at: number): number => viewOf(bytes).getUint32(at, little)

  for (let start; (start = await source.peek(FRAMING_BYTES));) {
    if (isPcapng(start)) little = start.readUInt32LE(8) === BYTE_ORDER_MAGIC
    const [type, length] = [word(start, 0), word(start, 4)]
    if (length % 4 || length < FRAMING_BYTES + (LEAST_BODY_BYTES[type] ?? 0))
      throw source.damaged(`a block claims ${length} bytes`)
    const body = (await source.take(length))?.subarray(8, -4)
    if (!body) return

    if (type === Block.Section) {
      const version = viewOf(body).getUint16(4, little)
      if (version !== 1) throw source.problem(`this is pcapng version ${version}; only version 1 is known`)
      interfaces = []
    } else if (type === Block.Interface) {
      interfaces.push(readInterface(viewOf(body), little))
    } else if (type === Block.EnhancedPacket || type === Block.SimplePacket) {
      // A simple packet has neither an interface nor a time of its own.
      const simple = type === Block.SimplePacket
      const from = interfaces[simple ? 0 : word(body, 0)]
      if (!from) throw source.damaged("a packet names an interface that was never described")
      if (!simple) {
        const ticks = (BigInt(word(body, 4)) << 32n) | BigInt(word(body, 8))
        timeUs = Number((ticks * BigInt(US_PER_S)) / from.ticksPerSecond)
      }
      const bytes = body.subarray(LEAST_BODY_BYTES[type]).subarray(0, word(body, simple ? 0 : 12))
      yield { timeUs, linkType: from.linkType, bytes, truncated: bytes.length < word(body, simple ? 0 : 16) }
    }
  }
}

function readInterface(body: DataView, little: boolean): Interface {
  let ticksPerSecond = BigInt(US_PER_S)
  for (let at = LEAST_BODY_BYTES[Block.Interface]; at + 4 < body.byteLength;) {
    if (body.getUint16(at, little) === TIME_RESOLUTION_OPTION) {
      const resolution = body.getUint8(at + 4)
      ticksPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f)
    }
    at += 4 + 4 * Math.ceil(body.getUint16(at + 2, little) / 4)
  }
  return { linkType: body.getUint16(0, little), ticksPerSecond }
}
