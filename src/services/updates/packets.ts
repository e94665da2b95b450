// The packets that spread a release, and report on it. See docs/updates.md.

import { Port, ServiceAt } from "../../wire/packets.js"
import { newRecord } from "../../wire/records.js"
import { ALL_PIECES, type Phase, PieceField, SLOT_BODY, type SlotRecord, StateField } from "./records.js"

/** All but Piece and Noted have the fields of `StatusAt`. */
export const enum UpdatePort {
  /** "This is what I have." With a source, also "and I want these pieces of the next page from you". */
  Advert = Port.Updates,
  Piece = Port.Updates + 1,
  /** To a release's home or, on trial, to any node that can vouch for the sender. */
  Report = Port.Updates + 2,
  /** Answers a Report, by its id, from a node that is not on trial. */
  Noted = Port.Updates + 3,
  /** From the owner's computer: "report to me, and if no neighbour has as much as this source, ask it". */
  Ask = Port.Updates + 4,
}

/** The bridge's State, and then the node's own words. */
export const enum StatusAt {
  Serial = ServiceAt.Body + StateField.Serial,
  Held = ServiceAt.Body + StateField.Held,
  Pages = ServiceAt.Body + StateField.Pages,
  Phase = ServiceAt.Body + StateField.Phase,
  Refusal = ServiceAt.Body + StateField.Refusal,
  Home = ServiceAt.Body + StateField.Home,
  Version = ServiceAt.Body + StateField.Version,
  /** 1 from a node that sleeps, and so is nobody's source. */
  Leaf = ServiceAt.Body + StateField.End,
  Source = Leaf + 1,
  /** 32 bits, one for each piece. */
  Missing = Source + 2,
  End = Missing + 4,
}

/** The bridge's Piece. It begins as a status does. */
export const enum PieceAt {
  Page = ServiceAt.Body + PieceField.Page,
  Index = ServiceAt.Body + PieceField.Index,
  Count = ServiceAt.Body + PieceField.Count,
  Bytes = ServiceAt.Body + PieceField.Bytes,
}

/** More than any release has. */
const PLACES_IN_A_RELEASE = 32

/**
 * A place puts the pages of all releases in one order. A piece's is that of its page, and a status's that of the
 * first page that its sender lacks. It may be above 2^31, so never test one bare.
 */
export function placeOf(packet: Buffer): number {
  return serialOf(packet) * PLACES_IN_A_RELEASE + pageOf(packet)
}

/** The place of the manifest of a packet's release. */
export function manifestPlaceOf(packet: Buffer): number {
  return serialOf(packet) * PLACES_IN_A_RELEASE
}

export function serialOf(packet: Buffer): number {
  return packet.getAt(StatusAt.Serial, "u32")
}

/** A piece's page, or how many pages a status's sender holds. */
export function pageOf(packet: Buffer): number {
  return packet[PieceAt.Page]
}

export function phaseOf(status: Buffer): Phase {
  return status[StatusAt.Phase]
}

export function homeOf(status: Buffer): number {
  return status.getAt(StatusAt.Home, "u16")
}

export function versionOf(status: Buffer): number {
  return status.getAt(StatusAt.Version, "u32")
}

export function sourceOf(status: Buffer): number {
  return status.getAt(StatusAt.Source, "u16")
}

export function isFromLeaf(status: Buffer): boolean {
  return status[StatusAt.Leaf] > 0
}

export function missingOf(status: Buffer): number {
  return status.getAt(StatusAt.Missing, "i32") & ALL_PIECES
}

/** A bit for each piece of a piece's page. */
export function allPiecesOf(piece: Buffer): number {
  return (1 << piece[PieceAt.Count]) - 1
}

/** The record with the first `bytes` of a packet's fields. */
export function recordFrom(packet: Buffer, type: SlotRecord, bytes: number): Buffer {
  const record = newRecord(type as number, SLOT_BODY + bytes)
  record.blitAt(SLOT_BODY, packet, ServiceAt.Body, bytes)
  return record
}
