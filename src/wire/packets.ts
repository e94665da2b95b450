// What a frame carries. A packet stays one buffer from radio to radio, and is read and changed in place.

import { copyOf, newBuffer } from "./bytes.js"
import { EVERYONE, NOBODY } from "./frame.js"

/** From `Probe` on, a packet goes ahead of messages in the queue. From `Greeting` on, it is control traffic. */
export const enum Kind {
  Data = 1,
  Flood = 2,
  Beacon = 3,
  Probe = 4,
  Receipt = 5,
  Ack = 6,
  /** Belongs to the service that its `Port` names. Any relay carries it, whatever its program links. */
  Service = 7,
  Greeting = 8,
  Heartbeat = 9,
  Request = 10,
  Reply = 11,
  Error = 12,
  /** This and the kinds up to 127 belong to the other protocols. */
  FirstForeign = 16,
}

/** Every packet starts with these, which the link writes anew for each hop. */
export const enum HopAt {
  /** The same in each retry of a packet. Odd when the sender wants an acknowledgement. */
  Ticket = 0,
  /** The neighbour whose ticket this frame acknowledges in passing, or NOBODY. */
  AckFor = 2,
  AckTicket = 4,
  Kind = 6,
  End = 7,
}

/** Follows in every kind but Ack, Greeting and Beacon. */
export const enum PacketAt {
  Flags = 7,
  /** Hops left. In a returning packet: relays of the trail still to visit. */
  Ttl = 8,
  Origin = 9,
  Target = 11,
  Id = 13,
  /** Names one of several paths by the node next to its far end. */
  Label = 15,
  /** How many 16-bit relay ids end the packet. */
  TrailCount = 17,
  End = 18,
}

export const enum Flag {
  /** Each relay adds its id to the trail, so that an answer can come back without a route. */
  Trailed = 1,
  /** Follows its trail backwards. */
  Returning = 2,
  /** Handed back by a relay that had no way on. */
  Bounced = 4,
  /** Data: has the fields of `PartAt`. */
  Parted = 8,
  /** Request: an earlier one got no answer, so no relay may hold it back. */
  Insistent = 16,
  /** Request: its target is popular. See shared discovery, in docs/protocol.md. Reply: it answers a roll call. */
  Shared = 32,
  /** Error: the path still works, but will not for long. */
  Fading = 64,
  /** Data: one of a steady stream, and so the first to go when the air is crowded. */
  Streamed = Fading,
  /** Data: a report, which is never held for a search. Request: about gateways, and shown to the services. */
  Report = 128,
}

/** Request, Reply and Heartbeat: what the sender knows of its path to the packet's origin. */
export const enum AdvertAt {
  Sequence = 18,
  Hops = 22,
  /** The path's MP as a cost: see routing/mp.ts. */
  Cost = 23,
  End = 25,
}

/** MP-AOMDV's Request. */
export const enum SeekAt {
  /** Only a path that costs no more than this is wanted. */
  Budget = 25,
  End = 27,
}

/** Data, Flood and Receipt. */
export const enum MessageAt {
  /** Random for each boot of the message's sender, whose ids mean nothing without it. */
  Boot = 18,
  End = 20,
}

/** The top bit of a message's id. Reliable and best-effort messages are numbered apart. */
export const RELIABLE_ID = 0x8000

export const enum PartAt {
  /** Milliseconds since any part of the message was first sent. Inside a node: see `turnAge`. */
  Age = 20,
  MessageBytes = 22,
  PartBytes = 24,
  Index = 26,
  End = 27,
}

export const enum ReceiptAt {
  /** A `Reason`, or 0 while all is well. */
  Refusal = 20,
  /** A bit for each part that has arrived. All are set once the application has the message. */
  Parts = 21,
  End = 25,
}

export const enum ServiceAt {
  Port = 18,
  Body = 19,
  /** No Service packet is shorter, before its trail: the first release's relays would not carry it. */
  End = 25,
}

/** Each service numbers its own packets from its port, up to the next. */
export const enum Port {
  Reports = 0x10,
  Leaves = 0x20,
  Health = 0x30,
  Time = 0x40,
  Updates = 0x50,
}

export const enum GreetingAt {
  Echoes = 7,
}

/** One entry of a Greeting: "I heard this frame of yours". */
export const enum EchoAt {
  Node = 0,
  Counter = 2,
  Session = 6,
  Wants = 11,
  End = 12,
}

/** Whether the sender of an echo wants one back. The first release takes both of the last two for `Promptly`. */
export const enum Wants {
  Nothing = 0,
  Promptly = 1,
  Eventually = 2,
}

/** NET_DIAMETER of RFC 3561. */
export const MAX_HOPS = 35

/** A Probe has one byte for each hop: minus the RSSI in dBm. */
export const PROBE_END = PacketAt.End + MAX_HOPS

export function kindOf(packet: Buffer): number {
  return packet[HopAt.Kind]
}

/** Whether it goes ahead of messages in the send queue. Of a service's packets, only the answers do. */
export function isUrgent(packet: Buffer): boolean {
  return kindOf(packet) >= Kind.Probe && (kindOf(packet) !== Kind.Service || hasFlag(packet, Flag.Returning))
}

export function ticketOf(packet: Buffer): number {
  return packet.getAt(HopAt.Ticket, "u16")
}

export function setTicket(packet: Buffer, ticket: number): void {
  packet.setAt(HopAt.Ticket, "u16", ticket)
}

export function wantsAck(packet: Buffer): boolean {
  return !!(packet[HopAt.Ticket] & 1)
}

/** Whether it acknowledges a packet of `node`'s, the one with `ackTicketOf`. */
export function acknowledges(packet: Buffer, node: number): boolean {
  return packet.getAt(HopAt.AckFor, "u16") === node
}

export function ackTicketOf(packet: Buffer): number {
  return packet.getAt(HopAt.AckTicket, "u16")
}

export function originOf(packet: Buffer): number {
  return packet.getAt(PacketAt.Origin, "u16")
}

export function setOrigin(packet: Buffer, origin: number): void {
  packet.setAt(PacketAt.Origin, "u16", origin)
}

export function targetOf(packet: Buffer): number {
  return packet.getAt(PacketAt.Target, "u16")
}

export function idOf(packet: Buffer): number {
  return packet.getAt(PacketAt.Id, "u16")
}

export function labelOf(packet: Buffer): number {
  return packet.getAt(PacketAt.Label, "u16")
}

export function setLabel(packet: Buffer, label: number): void {
  packet.setAt(PacketAt.Label, "u16", label)
}

export function ttlOf(packet: Buffer): number {
  return packet[PacketAt.Ttl]
}

export function setTtl(packet: Buffer, ttl: number): void {
  packet[PacketAt.Ttl] = ttl
}

export function spendHop(packet: Buffer): void {
  packet[PacketAt.Ttl] = packet[PacketAt.Ttl] - 1
}

export function flagsOf(packet: Buffer): number {
  return packet[PacketAt.Flags]
}

export function setFlags(packet: Buffer, flags: number): void {
  packet[PacketAt.Flags] = flags
}

export function hasFlag(packet: Buffer, flag: number): boolean {
  return !!(packet[PacketAt.Flags] & flag)
}

export function addFlag(packet: Buffer, flag: number): void {
  packet[PacketAt.Flags] = packet[PacketAt.Flags] | flag
}

export function clearFlag(packet: Buffer, flag: number): void {
  packet[PacketAt.Flags] = packet[PacketAt.Flags] & ~flag
}

export function relayCount(packet: Buffer): number {
  return packet[PacketAt.TrailCount]
}

export function portOf(packet: Buffer): number {
  return packet[ServiceAt.Port]
}

export function newPacket(kind: number, size: number, origin: number, target: number, id: number): Buffer {
  const packet = newBuffer(size)
  packet[HopAt.Kind] = kind
  packet[PacketAt.Ttl] = MAX_HOPS
  packet.setAt(PacketAt.Origin, "u16", origin)
  packet.setAt(PacketAt.Target, "u16", target)
  packet.setAt(PacketAt.Id, "u16", id)
  packet.setAt(PacketAt.Label, "u16", NOBODY)
  return packet
}

/** With `EVERYONE` as its target it is for the nodes in range, and goes no further. */
export function newServicePacket(
  port: number,
  size: number,
  origin: number,
  target: number,
  id: number,
): Buffer {
  const packet = newPacket(Kind.Service, Math.max(size, ServiceAt.End), origin, target, id)
  packet[ServiceAt.Port] = port
  if (target === EVERYONE) packet[PacketAt.Ttl] = 1
  return packet
}

/** Where the packet's own fields end and its trail begins. */
export function trailStart(packet: Buffer): number {
  return packet.length - 2 * packet[PacketAt.TrailCount]
}

/** Whether a packet with a `PacketAt` header is long enough for every field that its kind has. */
export function isWhole(packet: Buffer): boolean {
  if (packet.length < PacketAt.End) return false
  const kind = packet[HopAt.Kind]
  const flags = packet[PacketAt.Flags]
  let least: number = PacketAt.End
  if (kind <= Kind.Flood) least = flags & Flag.Parted ? PartAt.End : MessageAt.End
  else if (kind === Kind.Probe) least = PROBE_END
  else if (kind === Kind.Receipt) least = ReceiptAt.End
  else if (kind <= Kind.Reply) least = AdvertAt.End
  const relays = packet[PacketAt.TrailCount]
  if (flags & Flag.Returning && packet[PacketAt.Ttl] > relays) return false
  return kind > 0 && relays < MAX_HOPS && packet.length - 2 * relays >= least
}

export function isInTrail(packet: Buffer, node: number): boolean {
  for (let at = trailStart(packet); at < packet.length; at += 2)
    if (packet.getAt(at, "u16") === node) return true
  return false
}

export function hasAge(packet: Buffer): boolean {
  return kindOf(packet) === Kind.Data && hasFlag(packet, Flag.Parted) && packet.length >= PartAt.End
}

/**
 * Turns a part's age into the low 16 bits of the time of its birth on this node's clock, or back. A node
 * keeps the birth and sends the age, which so includes every wait on the way.
 */
export function turnAge(packet: Buffer, now: number): void {
  packet.setAt(PartAt.Age, "u16", (now - packet.getAt(PartAt.Age, "u16")) & 0xffff)
}

/** The packet with `relay` last in its trail. If it has been there before, the detour is left out. */
export function withRelay(packet: Buffer, relay: number): Buffer {
  const start = trailStart(packet)
  let at = start
  while (at < packet.length && packet.getAt(at, "u16") !== relay) at += 2
  const longer = copyOf(packet, 0, at + 2)
  longer.setAt(at, "u16", relay)
  longer[PacketAt.TrailCount] = ((at - start) >> 1) + 1
  return longer
}

/** A packet that will follow `packet`'s trail back to its origin. `size` leaves the trail out. */
export function answerTo(packet: Buffer, kind: number, size: number): Buffer {
  const relays = packet[PacketAt.TrailCount]
  const answer = newPacket(
    kind,
    size + 2 * relays,
    packet.getAt(PacketAt.Target, "u16"),
    packet.getAt(PacketAt.Origin, "u16"),
    packet.getAt(PacketAt.Id, "u16"),
  )
  answer[PacketAt.Flags] = Flag.Returning
  answer[PacketAt.Ttl] = relays
  answer[PacketAt.TrailCount] = relays
  answer.blitAt(size, packet, trailStart(packet), 2 * relays)
  return answer
}
