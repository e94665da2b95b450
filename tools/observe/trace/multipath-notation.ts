// The words for what OAOMDV, fail-safe multipath and GAODM add to AODV's packets. See notation.ts.

import { AckedRrepAt, RrepAckAt } from "../../../src/routing/aomdv/packets.js"
import { PathType } from "../../../src/routing/failsafe/packets.js"
import { CM_PER_M, PlaceAt } from "../../../src/routing/gaodm/packets.js"
import { AdvertAt, HopAt, Kind, PacketAt, trailStart } from "../../../src/wire/packets.js"
import type { Namer } from "./notation.js"

const PATH_TYPES: Record<number, string> = {
  [PathType.NodeDisjoint]: "node-disjoint",
  [PathType.FailSafe]: "fail-safe",
}

/** Of a Request or Reply. Empty for AODV's own. */
export function multipathDetails(packet: Buffer, name: Namer): string {
  const relays = trailOf(packet, name)
  if (packet[HopAt.Kind] === Kind.Request) return relays && `through ${relays}`
  return [
    trailStart(packet) >= AckedRrepAt.End && `ack ${name(packet.getAt(AckedRrepAt.Ack, "u16"))}`,
    PATH_TYPES[packet[PacketAt.Flags] & PathType.Mask],
    relays && `primary ${relays}`,
  ]
    .filter(Boolean)
    .join(" ")
}

export function replyAckDetails(packet: Buffer, name: Namer): string {
  if (packet.length < RrepAckAt.End) return "malformed"
  return `hops ${packet[AdvertAt.Hops]} along ${name(packet.getAt(RrepAckAt.ForwardLabel, "u16"))}`
}

/** Of GAODM's Position and Request. */
export function placeDetails(packet: Buffer, name: Namer): string {
  if (trailStart(packet) < PlaceAt.End) return "malformed"
  const [x, y] = [PlaceAt.X, PlaceAt.Y].map(at => packet.getAt(at, "i32") / CM_PER_M)
  const named = trailOf(packet, name)
  return `at ${x},${y}${named && ` next ${named}`}`
}

export function geoReplyDetails(packet: Buffer): string {
  return packet.length < AdvertAt.End ? "malformed" : `hops ${packet.getAt(AdvertAt.Cost, "u16")}`
}

function trailOf(packet: Buffer, name: Namer): string {
  const names = []
  for (let at = trailStart(packet); at < packet.length; at += 2) names.push(name(packet.getAt(at, "u16")))
  return names.join(" ")
}
