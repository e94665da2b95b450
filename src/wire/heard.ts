// A frame as the radio hands it over: inside its Received record.

import { FrameAt, SEALED } from "./frame.js"
import { ReceivedAt } from "./records.js"

export const enum HeardAt {
  Magic = ReceivedAt.Payload + FrameAt.Magic,
  Kind = ReceivedAt.Payload + FrameAt.Kind,
  From = ReceivedAt.Payload + FrameAt.From,
  To = ReceivedAt.Payload + FrameAt.To,
  Counter = ReceivedAt.Payload + FrameAt.Counter,
  OpenPacket = ReceivedAt.Payload + FrameAt.OpenPacket,
  Session = ReceivedAt.Payload + FrameAt.Session,
  SealedPacket = ReceivedAt.Payload + FrameAt.SealedPacket,
}

/** As the clear header has it. */
export function kindIn(record: Buffer): number {
  return record[HeardAt.Kind] & ~SEALED
}

export function senderOf(record: Buffer): number {
  return record.getAt(HeardAt.From, "u16")
}

export function receiverOf(record: Buffer): number {
  return record.getAt(HeardAt.To, "u16")
}

export function counterOf(record: Buffer): number {
  return record.getAt(HeardAt.Counter, "u32")
}

/** In `RSSI_PER_DB` to the dBm. */
export function rssiOf(record: Buffer): number {
  return record.getAt(ReceivedAt.Rssi, "i16")
}
