// The USB messages of updates. Their bodies are the packets of src/services/updates/packets.ts.

export const enum UpdateUsb {
  /** A whole packet: a node's Report, with its trail, or the gateway board's own status. */
  Status = 0x50,
  /** From the host: a Piece from its port on, so that it fits one packet of the pipe. */
  Piece = 0xd0,
  /** From the host: a whole Ask, to be sent to its target. That may be the gateway board. */
  Ask = 0xd1,
}
