// GAODM's packets. Coordinates are signed 32-bit centimetres on a plane that all nodes share.

export const enum GaodmKind {
  /** To the neighbours: where its origin is. */
  Position = 25,
  Request = 26,
  /** Has the fields of an `AdvertAt`. Its cost is its path's true hop count. */
  Reply = 27,
}

/** In a Position, the origin's place. In a Request, the target's; its trail is then the "next hop list". */
export const enum PlaceAt {
  X = 18,
  Y = 22,
  End = 26,
}

export const PLACE_BYTES = 8
export const CM_PER_M = 100
