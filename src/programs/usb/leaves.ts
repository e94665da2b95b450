// What a gateway board and its host say of leaves.

export const enum LeavesType {
  /** How a Command ended, laid out as a Result. */
  Result = 0x20,
  /** From the host: send this to a leaf, when it wakes. */
  Command = 0xa0,
}

export const enum LeafCommandAt {
  Command = 5,
  To = 7,
  /** 32 bits: how long the leaf last said that it sleeps. */
  SleepMs = 9,
  Payload = 13,
}
