// The records that a node and its radio exchange on the radio socket. See docs/radio-socket.md.
// A record is a 16-bit length of what follows, a type, and that type's fields. Numbers are little-endian.

import { newBuffer } from "./bytes.js"

export const RECORD_VERSION = 1

export const enum RecordType {
  Open = 0x01,
  Send = 0x02,
  Credit = 0x03,
  /** Only toward a radio that set `ReadyFlag.Observed`. */
  Event = 0x04,
  /** These three need the radio to offer the `Capability` of the same name. */
  Filter = 0x05,
  Hold = 0x06,
  Sleep = 0x07,
  Ready = 0x81,
  Sent = 0x82,
  Received = 0x83,
  Status = 0x84,
  /** These two come only from a radio that set `ReadyFlag.Observed`. */
  Offer = 0x85,
  Position = 0x86,
  Woke = 0x87,
}

export const enum RecordAt {
  Length = 0,
  Type = 2,
}

/** The node's first record. The radio answers with Ready. */
export const enum OpenAt {
  Version = 3,
  /** How many Received records the radio may send before it needs a Credit. */
  Credits = 4,
  /** In quarters of a dBm; 0 leaves the radio's own default. */
  TxPower = 5,
  Flags = 6,
  NodeId = 7,
  End = 9,
}

export const enum OpenFlag {
  LongRange = 1,
}

/** Each Send gets exactly one Sent. A node waits for it before its next Send. */
export const enum SendAt {
  Tag = 3,
  /** Six bytes; all 0xff for everyone. */
  Mac = 4,
  Payload = 10,
}

export const enum CreditAt {
  Count = 3,
  End = 4,
}

/**
 * Asks the radio to pass on only some of the frames that are meant for other nodes. The radio knows nothing of
 * frames but where these two 16-bit ids are.
 */
export const enum FilterAt {
  FromOffset = 3,
  ToOffset = 4,
  /** 16 bits each, in ms. One such frame passes in this time from each sender, and in this from all together. */
  SenderGap = 5,
  SampleGap = 7,
  /** All pass that come from the receiver of a frame that we sent to every address, for this long after it. */
  AnswerWindow = 9,
  End = 11,
}

/** Lets the radio keep back the next Send's Sent, if that is Ok, until it has another record for the node. */
export const enum HoldAt {
  /** 16 bits: for at most this long after the outcome. Any Hold also ends the one before. */
  Ms = 3,
  End = 5,
}

export const enum SleepAt {
  /** 32 bits. */
  Ms = 3,
  End = 7,
}

/** Answers Sleep, once the radio is on again. */
export const enum WokeAt {
  /** 32 bits each, in ms: how long the board slept, and how much of that the runtime's clock was not shown. */
  Slept = 3,
  Hidden = 7,
  End = 11,
}

export const enum EventAt {
  Code = 3,
  A = 4,
  B = 8,
  C = 12,
  Bytes = 16,
}

export const enum ReadyAt {
  Version = 3,
  Flags = 4,
  Channel = 5,
  MaxPayload = 6,
  Mac = 8,
  End = 14,
  /** 16 bits of `Capability`. The first release's bridge ends before them. */
  Capabilities = End,
  Extended = 16,
}

/** What a radio can do beyond sending and receiving. A node that finds less runs without. */
export const enum Capability {
  Filter = 1,
  Hold = 2,
  Sleep = 4,
  Updates = 8,
}

export const enum ReadyFlag {
  /** A simulator is listening: it takes Event records and may send Offer records. */
  Observed = 1,
  /** It also wants the events that show routes and neighbours. */
  Detailed = 2,
}

export const enum SentAt {
  Tag = 3,
  Outcome = 4,
  End = 5,
  /** With `Capability.Hold`, 16 bits each, in ms: from the Send to its outcome, and from then to this record. */
  Took = End,
  Held = 7,
  Extended = 9,
}

export const enum SendOutcome {
  /** Acknowledged or, for a broadcast, put on the air. */
  Ok = 0,
  NoAck = 1,
  /** The radio did not take the frame. This says nothing about the link. */
  Refused = 2,
  /** The radio took the frame and never reported on it. */
  Timeout = 3,
}

export const enum ReceivedAt {
  Mac = 3,
  /** Signed 16 bits, in `RSSI_PER_DB` to the dBm. */
  Rssi = 9,
  Payload = 11,
}

export const RSSI_PER_DB = 256

/** Sent when the count has changed, at most once a second. */
export const enum StatusAt {
  /** 32 bits: frames that the radio heard and had no room for, since Open. */
  Dropped = 3,
  End = 7,
}

/** A message for the node to send as its own: how a simulator plays the application. */
export const enum OfferAt {
  Reliable = 3,
  To = 4,
  Payload = 6,
}

/** Where a node is, in signed 32-bit centimetres: how a simulator plays a GPS, for the protocols that need one. */
export const enum PositionAt {
  Node = 3,
  X = 5,
  Y = 9,
  End = 13,
}

export const MAC_BYTES = 6
/** No record is longer than this, its length field included. */
export const MAX_RECORD_BYTES = 8192

/** A zeroed record of `size` bytes in all, with its length and type filled in. */
export function newRecord(type: RecordType, size: number): Buffer {
  const record = newBuffer(size)
  record.setAt(RecordAt.Length, "u16", size - RecordAt.Type)
  record[RecordAt.Type] = type
  return record
}
