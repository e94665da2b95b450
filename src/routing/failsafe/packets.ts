// Fail-safe multipath uses AODV's packets. A Request's trail lists the relays that it has passed, and the
// trail of a Reply from the target lists the relays of the primary path.

/** In a Reply's flags: the paper's route label. In this order, paths of equal length are preferred. */
export const enum PathType {
  Primary = 0,
  /** Shares no relay with the primary. */
  NodeDisjoint = 16,
  /** Bypasses at least one of the primary's relays. */
  FailSafe = 32,
  Mask = 48,
}
