// Reads a frame as a sniffer would: the clear header always, and the packet if it is open or the key is known.

import "../../sim/board/engine/buffer-methods.js"
import { FrameAt, NONCE_BYTES, SEALED } from "../../src/wire/frame.js"
import { HopAt } from "../../src/wire/packets.js"
import { decrypt } from "../../sim/board/engine/cipher.js"
import { kindOf } from "../../sim/run/kinds.js"

export interface DecodedFrame {
  kind: number
  from: number
  to: number
  counter: number
  sealed: boolean
  /** Undefined if it is sealed and no key that was given opens it. */
  packet?: Buffer
}

/** Undefined for bytes that are no frame of ours. */
export function decodeFrame(frame: Buffer, keys: readonly Buffer[] = []): DecodedFrame | undefined {
  const kind = kindOf(frame)
  if (!kind || frame.length < FrameAt.OpenPacket + HopAt.End) return undefined
  const sealed = (frame[FrameAt.Kind] & SEALED) !== 0
  let packet = sealed ? undefined : frame.subarray(FrameAt.OpenPacket)
  const nonce = frame.subarray(FrameAt.From, FrameAt.From + NONCE_BYTES)
  for (const key of keys) packet ??= decrypt(key, nonce, frame.subarray(FrameAt.SealedPacket)) ?? undefined
  const from = frame.getAt(FrameAt.From, "u16")
  return {
    kind,
    from,
    to: frame.getAt(FrameAt.To, "u16"),
    counter: frame.getAt(FrameAt.Counter, "u32"),
    sealed,
    packet,
  }
}
