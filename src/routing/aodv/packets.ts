// AODV's three messages (RFC 3561, section 5), as fields that follow the shared headers.
// A Request's or Reply's origin is the node that it offers a route to.

import { AdvertAt, PacketAt } from "../../wire/packets.js"

export const enum RreqAt {
  /** The oldest sequence number of the target that will do, or `UNKNOWN_SEQUENCE`. Signed. */
  Wanted = 25,
  End = 29,
}

/** A HELLO is a Reply whose target is everyone. */
export const enum RrepAt {
  /** 16 bits, in milliseconds. */
  Lifetime = 25,
  End = 27,
}

/** After its `PacketAt` header, an Error has one of these for each destination that was lost. */
export const enum LostAt {
  Destination = 0,
  /** Signed, and may be `UNKNOWN_SEQUENCE`. */
  Sequence = 2,
  End = 6,
}

export const enum AodvFlag {
  /** Request: the RFC's D. No relay may answer. */
  DestinationOnly = 16,
  /** Request: the RFC's G. A relay that answers also tells the target. */
  Gratuitous = 32,
  /** Error: the RFC's N. The route was repaired, but is now longer. */
  NoDelete = 64,
}

export const UNKNOWN_SEQUENCE = -1

/** As many as fit an encrypted ESP-NOW frame. */
export const MAX_ERROR_BYTES = PacketAt.End + 32 * LostAt.End

/** The hops from us to a Request's or Reply's origin, through the neighbour that sent it. */
export function hopsOf(advert: Buffer): number {
  return advert[AdvertAt.Hops] + 1
}
