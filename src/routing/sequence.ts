// Destination sequence numbers: 30 bits that wrap, and start at random with each boot.

export const SEQUENCE_MASK = 0x3fffffff

/** No route outlives this many increments of its destination's number. */
const STALE_WINDOW = 0x4000

export function nextSequence(sequence: number): number {
  return (sequence + 1) & SEQUENCE_MASK
}

/**
 * Only a number just behind the known one is old. Any other is newer, or comes from a node that has
 * restarted, and is taken at once: no number needs to be kept in flash.
 */
export function isNewer(sequence: number, known: number): boolean {
  return ((known - sequence) & SEQUENCE_MASK) > STALE_WINDOW
}

/** Whether two numbers are too far apart to be from one boot. Each then looks newer than the other. */
export function isOtherBoot(sequence: number, known: number): boolean {
  return ((known - sequence + STALE_WINDOW) & SEQUENCE_MASK) > 2 * STALE_WINDOW
}
