// The fields of a message, of one part of a long or reliable one, and of a receipt.

import {
  answerTo,
  Flag,
  hasFlag,
  idOf,
  Kind,
  MessageAt,
  originOf,
  PartAt,
  ReceiptAt,
  RELIABLE_ID,
} from "../wire/packets.js"

/** In a receipt, in place of a bit for each part: the application has the message. */
export const ALL_PARTS = -1

export function bootOf(packet: Buffer): number {
  return packet.getAt(MessageAt.Boot, "u16")
}

export function setBoot(packet: Buffer, boot: number): void {
  packet.setAt(MessageAt.Boot, "u16", boot)
}

export function isReliable(packet: Buffer): boolean {
  return idOf(packet) >= RELIABLE_ID
}

/** Names one boot of one node, and one of its two series of ids. */
export function seriesOf(packet: Buffer): number {
  return (originOf(packet) << 16) | (bootOf(packet) & 0xfffe) | (idOf(packet) >> 15)
}

export function payloadStart(packet: Buffer): number {
  return hasFlag(packet, Flag.Parted) ? PartAt.End : MessageAt.End
}

/** When the first copy of any part of its message left the sender, on this node's clock. */
export function birthOf(part: Buffer, now: number): number {
  return now - ((now - part.getAt(PartAt.Age, "u16")) & 0xffff)
}

export function messageBytesOf(part: Buffer): number {
  return part.getAt(PartAt.MessageBytes, "u16")
}

/** Of every part but the last. */
export function partBytesOf(part: Buffer): number {
  return part.getAt(PartAt.PartBytes, "u16")
}

export function partIndexOf(part: Buffer): number {
  return part[PartAt.Index]
}

/** Fills a packet, which is just long enough, with part number `index` of `payload`. */
export function writePart(
  part: Buffer,
  payload: Buffer,
  partBytes: number,
  index: number,
  birth: number,
): void {
  part.setAt(PartAt.Age, "u16", birth & 0xffff)
  part.setAt(PartAt.MessageBytes, "u16", payload.length)
  part.setAt(PartAt.PartBytes, "u16", partBytes)
  part[PartAt.Index] = index
  part.blitAt(PartAt.End, payload, index * partBytes, part.length - PartAt.End)
}

export function isSameMessage(a: Buffer, b: Buffer): boolean {
  return originOf(a) === originOf(b) && idOf(a) === idOf(b) && bootOf(a) === bootOf(b)
}

/** The answer to a part that has a trail. `refusal` is a `Reason` or 0, and `parts` has a bit for each that has come. */
export function receiptFor(part: Buffer, refusal: number, parts: number): Buffer {
  const receipt = answerTo(part, Kind.Receipt, ReceiptAt.End)
  setBoot(receipt, bootOf(part))
  receipt[ReceiptAt.Refusal] = refusal
  receipt.setAt(ReceiptAt.Parts, "i32", parts)
  return receipt
}

export function refusalOf(receipt: Buffer): number {
  return receipt[ReceiptAt.Refusal]
}

export function partsOf(receipt: Buffer): number {
  return receipt.getAt(ReceiptAt.Parts, "i32")
}
