// What a board and its host say to each other through the pipe, whose version covers these layouts too.
// Numbers are little-endian.

/**
 * What a gateway board may offer, and a host may want. Each feature numbers its own messages, in a file of its own:
 * the one with bit N has the types 0xN0 to 0xNf from the board, and those plus 0x80 from the host.
 */
export const enum Feature {
  /** The messages of this file, which are all that the first release has. */
  Messages = 1,
  Reports = 2,
  Leaves = 4,
  Health = 8,
  Time = 16,
  Updates = 32,
  Routes = 64,
}

export function featureOf(message: Buffer): Feature {
  return 1 << ((message[UsbAt.Type] >> 4) & 7)
}

export const enum UsbType {
  Hello = 0x01,
  /** The board's queue was full, and it lost or turned away this many messages. */
  Overflow = 0x02,
  /** Gateway: a message from the mesh. */
  Message = 0x03,
  /** Gateway: how a Command ended. */
  Result = 0x04,
  /** Survey: one board's report on its neighbours. */
  Report = 0x05,
  /** From the host. Gateway: send this down the mesh. */
  Command = 0x81,
  /** From the host. Survey: report each beacon, for a walk test. */
  Walk = 0x82,
  /** From the host: its answer to a Hello that makes offers. */
  Welcome = 0x83,
}

export const enum UsbAt {
  Type = 0,
  /** From a board: its uptime in ms, modulo 2^32, when it queued the message. */
  Clock = 1,
  Body = 5,
}

export const enum ProgramKind {
  Gateway = 1,
  Survey = 2,
}

/** The first message to each host. */
export const enum HelloAt {
  Program = 5,
  Node = 6,
  Channel = 8,
  End = 9,
  /** The sum of the board's `Feature`s. The first release's Hello ends before it. */
  Offers = End,
  Extended = 11,
}

export const enum WelcomeAt {
  /** The sum of the host's `Feature`s. */
  Wants = 5,
  End = 7,
}

export const enum OverflowAt {
  Count = 5,
  End = 9,
}

export const enum MessageAt {
  From = 5,
  /** 32 bits. Counts messages since the board started, so that one seen twice can be known. */
  Number = 7,
  Payload = 11,
}

export const enum ResultAt {
  Command = 5,
  /** In UTF-8: why it failed. Empty for success. */
  Reason = 7,
}

export const enum ReportAt {
  /** The board that listened. */
  Receiver = 5,
  Report = 7,
}

export const enum CommandAt {
  Command = 5,
  /** `EVERYONE` floods the mesh. */
  To = 7,
  Payload = 9,
}

/** A zeroed message of `size` bytes in all, with its type filled in. */
export function newUsbMessage(type: number, size: number): Buffer {
  const message = Buffer.alloc(size)
  message[UsbAt.Type] = type
  return message
}
