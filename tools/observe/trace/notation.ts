// One line of text for a frame, as transcripts, traces and decoded captures show it:
//
//   A > *  RREQ S>D via A hops 1 mp 0.2
//
// is A, to everyone: S's request for D, on the path whose label is A.

import { AodvFlag, LostAt } from "../../../src/routing/aodv/packets.js"
import { OaomdvKind } from "../../../src/routing/aomdv/packets.js"
import { GaodmKind } from "../../../src/routing/gaodm/packets.js"
import { mpOf } from "../../../src/routing/mp.js"
import { EVERYONE } from "../../../src/wire/frame.js"
import {
  AdvertAt,
  EchoAt,
  Flag,
  GreetingAt,
  hasFlag,
  HopAt,
  isWhole,
  Kind,
  MessageAt,
  PacketAt,
  PartAt,
  Port,
  portOf,
  ReceiptAt,
  SeekAt,
  trailStart,
} from "../../../src/wire/packets.js"
import { reasonName } from "../../../src/wire/events.js"
import type { DecodedFrame } from "../frames.js"
import { kindName } from "../../../sim/run/kinds.js"
import { geoReplyDetails, multipathDetails, placeDetails, replyAckDetails } from "./multipath-notation.js"

/** A node's name, by default its id. */
export type Namer = (id: number) => string

/** What follows a whole packet's kind, ends and label. A protocol with kinds of its own adds them here. */
const DETAILS: Record<number, (packet: Buffer, name: Namer) => string> = {
  [Kind.Data]: messageDetails,
  [Kind.Flood]: messageDetails,
  [Kind.Receipt]: receiptDetails,
  [Kind.Service]: serviceDetails,
  [Kind.Heartbeat]: packet => `mp ${formatMp(mpOf(packet.getAt(AdvertAt.Cost, "u16")))}`,
  [Kind.Request]: advertDetails,
  [Kind.Reply]: advertDetails,
  [Kind.Error]: errorDetails,
  [OaomdvKind.ReplyAck]: replyAckDetails,
  [GaodmKind.Position]: placeDetails,
  [GaodmKind.Request]: placeDetails,
  [GaodmKind.Reply]: geoReplyDetails,
}

const SERVICE_NAMES: Record<number, string> = {
  [Port.Reports]: "reports",
  [Port.Leaves]: "leaves",
  [Port.Health]: "health",
  [Port.Time]: "time",
  [Port.Updates]: "updates",
}

const FLAG_WORDS: [Flag, string][] = [
  [Flag.Returning, "returning"],
  [Flag.Bounced, "bounced"],
]

export function namer(names: ReadonlyMap<number, string> = new Map()): Namer {
  return id => (id === EVERYONE ? "*" : (names.get(id) ?? String(id)))
}

/** Two significant digits. */
export function formatMp(mp: number): string {
  return String(Number(mp.toPrecision(2)))
}

export function formatFrame({ kind, from, to, packet }: DecodedFrame, name: Namer = namer()): string {
  const details = packet ? formatPacket(kind, packet, name) : "sealed"
  return `${name(from)} > ${name(to)}  ${kindName(kind)} ${details}`.trimEnd()
}

/** The application's bytes in a packet, if it has any: quoted if they are text, and otherwise in hex. */
export function formatPayload(packet: Buffer): string | undefined {
  const kind = packet[HopAt.Kind]
  const isMessage = (kind === Kind.Data || kind === Kind.Flood) && isWhole(packet)
  if (!isMessage && kind !== Kind.Beacon) return undefined
  const start = packet[PacketAt.Flags] & Flag.Parted ? PartAt.End : MessageAt.End
  const bytes = isMessage ? packet.subarray(start, trailStart(packet)) : packet.subarray(HopAt.End)
  const text = bytes.toString()
  return /[\p{C}\ufffd]/u.test(text) ? bytes.toString("hex") : JSON.stringify(text)
}

function formatPacket(kind: number, packet: Buffer, name: Namer): string {
  if (packet[HopAt.Kind] !== kind) return "malformed"
  if (kind === Kind.Ack) return ""
  if (kind === Kind.Beacon) return `${packet.length - HopAt.End} bytes`
  if (kind === Kind.Greeting) return greetingDetails(packet, name)
  if (!isWhole(packet)) return "malformed"
  const label = packet.getAt(PacketAt.Label, "u16")
  return [
    `${name(packet.getAt(PacketAt.Origin, "u16"))}>${name(packet.getAt(PacketAt.Target, "u16"))}`,
    label === EVERYONE ? "" : `via ${name(label)}`,
    DETAILS[kind]?.(packet, name),
    ...FLAG_WORDS.map(([flag, word]) =>
      kind < Kind.FirstForeign && packet[PacketAt.Flags] & flag ? word : "",
    ),
  ]
    .filter(Boolean)
    .join(" ")
}

function advertDetails(packet: Buffer, name: Namer): string {
  // The baselines' adverts are longer than MP-AOMDV's, and have no MP.
  if (trailStart(packet) > (packet[HopAt.Kind] === Kind.Request ? SeekAt.End : AdvertAt.End))
    return `hops ${packet[AdvertAt.Hops]} ${multipathDetails(packet, name)}`.trimEnd()
  const called = []
  for (let at = trailStart(packet); at < packet.length; at += 2) called.push(name(packet.getAt(at, "u16")))
  const path = `hops ${packet[AdvertAt.Hops]} mp ${formatMp(mpOf(packet.getAt(AdvertAt.Cost, "u16")))}`
  return called.length > 0 ? `${path} calling ${called.join(" ")}` : path
}

/** AODV's errors list destinations. */
function errorDetails(packet: Buffer, name: Namer): string {
  const targets = []
  for (let at: number = PacketAt.End; at + LostAt.End <= trailStart(packet); at += LostAt.End) {
    targets.push(name(packet.getAt(at + LostAt.Destination, "u16")))
  }
  const flags = packet[PacketAt.Flags]
  if (targets.length === 0) return flags & Flag.Fading ? "fading" : ""
  return `for ${targets.join(" ")}${flags & AodvFlag.NoDelete ? " repaired" : ""}`
}

/** The service, and the number that it gives this kind of packet. */
function serviceDetails(packet: Buffer): string {
  const port = portOf(packet)
  return `${SERVICE_NAMES[port & 0xf0] ?? `service ${port >> 4}`} ${port & 0xf}`
}

function messageDetails(packet: Buffer): string {
  if (hasFlag(packet, Flag.Report) && hasFlag(packet, Flag.Parted)) return "report"
  if (!(packet[PacketAt.Flags] & Flag.Parted)) return `${trailStart(packet) - MessageAt.End} bytes`
  const total = packet.getAt(PartAt.MessageBytes, "u16")
  const parts = Math.ceil(total / packet.getAt(PartAt.PartBytes, "u16"))
  return parts > 1 ? `${total} bytes, part ${packet[PartAt.Index] + 1} of ${parts}` : `${total} bytes`
}

function receiptDetails(packet: Buffer): string {
  const parts = packet.getAt(ReceiptAt.Parts, "i32")
  return reasonName(packet[ReceiptAt.Refusal]) ?? (parts < 0 ? "delivered" : `has parts ${parts.toString(2)}`)
}

function greetingDetails(packet: Buffer, name: Namer): string {
  const echoes = []
  for (let at: number = GreetingAt.Echoes; at + EchoAt.End <= packet.length; at += EchoAt.End) {
    echoes.push(name(packet.getAt(at + EchoAt.Node, "u16")) + (packet[at + EchoAt.Wants] ? "?" : ""))
  }
  return echoes.join(" ")
}
