// AODV's three messages (RFC 3561, section 5), as fields that follow the shared headers.
// A Request's or Reply's origin is the node that it offers a route to.

import { PacketAt, trailStart } from "../../wire/packets.js"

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
export const MAX_LOST = 32

export function wantedOf(request: Buffer): number {
  return request.getAt(RreqAt.Wanted, "i32")
}

export function setWanted(request: Buffer, sequence: number): void {
  request.setAt(RreqAt.Wanted, "i32", sequence)
}

export function lifetimeOf(reply: Buffer): number {
  return reply.getAt(RrepAt.Lifetime, "u16")
}

export function setLifetime(reply: Buffer, lifetimeMs: number): void {
  reply.setAt(RrepAt.Lifetime, "u16", lifetimeMs)
}

/** How many destinations an Error lists. */
export function lostCount(error: Buffer): number {
  return Math.floor((trailStart(error) - PacketAt.End) / LostAt.End)
}

export function lostDestination(error: Buffer, index: number): number {
  return error.getAt(errorBytes(index) + LostAt.Destination, "u16")
}

export function lostSequence(error: Buffer, index: number): number {
  return error.getAt(errorBytes(index) + LostAt.Sequence, "i32")
}

export function setLost(error: Buffer, index: number, destination: number, sequence: number): void {
  error.setAt(errorBytes(index) + LostAt.Destination, "u16", destination)
  error.setAt(errorBytes(index) + LostAt.Sequence, "i32", sequence)
}

export function errorBytes(destinations: number): number {
  return PacketAt.End + destinations * LostAt.End
}
