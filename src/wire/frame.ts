// The frame on the air: a clear header, then a packet, which a keyed network seals. See docs/wire-format.md.

/** The high half marks our frames among others on the channel; the low half is the format's version. */
export const FRAME_MAGIC = 0xa1

/** As a receiver or a target: every node. As any other id: none. No node may have this id. */
export const EVERYONE = 0xffff
export const NOBODY = 0xffff

export const enum FrameAt {
  Magic = 0,
  /** The packet's kind, with `SEALED` added in a keyed network. */
  Kind = 1,
  From = 2,
  To = 4,
  /** 32 bits. Rises with each frame that the sender transmits and, in a keyed network, each 16 ms. */
  Counter = 6,
  OpenPacket = 10,
  /** Random for each boot. */
  Session = OpenPacket,
  SealedPacket = 15,
}

export const SEALED = 0x80
export const SESSION_BYTES = 5
/** The AES-CCM nonce is the header from `From` to the end of `Session`, which so cannot be altered either. */
export const NONCE_BYTES = 13
export const TAG_BYTES = 8
