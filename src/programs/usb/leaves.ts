// What a gateway board and its host say of leaves.

export const enum LeavesType {
  /** How a Command ended, laid out as a Result. */
  Result = 0x20,
  /** From the host: a part of a command for a leaf, to be sent when that wakes. */
  Command = 0xa0,
}

/** After the fields of `CommandAt` and `CommandPartAt`. */
export const enum LeafCommandAt {
  /** 32 bits: how long the leaf last said that it sleeps. */
  SleepMs = 13,
  Bytes = 17,
}
