import { DEFAULT_QUEUE_FRAMES } from "../wire/settings.js"

/** The pool's size for each of `queueFrames`, beside a frame's payload. */
const BYTES_FOR_A_FRAME = 75
/** A VM's 64 KiB heap is too fragmented to go on once about 50 kB are in use. */
const MAX_BYTES = 22_000
/** `canSpare` leaves this much, so that routing can always go on. */
const ROUTING_BYTES = 300
/** What a packet takes of the VM's heap beside its own bytes. */
const PACKET_OVERHEAD = 120
/** A longer one counts twice: the heap is never compacted, and it leaves a hole that little else can use. */
const LONG_PACKET = 600

/**
 * The account of the heap that all things of varying number share: packets that wait for the air or for a route,
 * messages being joined, and the state of messages being sent.
 * @sole
 */
export class Pool {
  readonly bytes: number
  /** The last packet to get in may take this below 0. */
  spareBytes: number

  constructor(frames: number, maxPayload: number) {
    // A short queue must still leave room to join the longest message.
    const bytes = Math.max(frames, DEFAULT_QUEUE_FRAMES) * (maxPayload + BYTES_FOR_A_FRAME)
    this.bytes = this.spareBytes = Math.min(bytes, MAX_BYTES)
  }

  /** Whether there is room for `bytes` of something other than a packet. */
  canSpare(bytes: number): boolean {
    return bytes + ROUTING_BYTES <= this.spareBytes
  }

  isSpent(): boolean {
    return this.spareBytes <= 0
  }

  /** Whether less than one part in `parts` is left. */
  hasLessThan(parts: number): boolean {
    return parts * this.spareBytes < this.bytes
  }

  take(bytes: number): void {
    this.spareBytes -= bytes
  }

  give(bytes: number): void {
    this.spareBytes += bytes
  }
}

/** What a packet of `size` bytes takes of the pool. */
export function packetBytes(size: number): number {
  return size + (size > LONG_PACKET ? size : PACKET_OVERHEAD)
}
