// The messages of `Feature.Routes`, with which the host keeps a command to itself until its node can be reached.
// Seek and Reachable are lists of 16-bit ids, from `UsbAt.Body` on.

export const enum RoutesUsb {
  /** Those of a Seek's nodes to which the board has a route. */
  Reachable = 0x60,
  /** From the host: look for these nodes, for the next second. */
  Seek = 0xe0,
  /** From the host: end the command that runs for a node, to make room. */
  GiveUp = 0xe1,
  /** From the host: a part of a long command. It ends in a Result, like any. */
  Part = 0xe2,
}

export const enum GiveUpAt {
  Node = 5,
  End = 7,
}

/** After the fields of `CommandAt`. The parts come in order, and those of one command at a time. */
export const enum CommandPartAt {
  Length = 9,
  Offset = 11,
  Bytes = 13,
}

/** A Result's reason: the board has no room for the command just now, and it never left. */
export const NO_ROOM = "noRoom"
