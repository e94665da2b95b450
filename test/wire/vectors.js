// Every layout of docs/wire-format.md as literal bytes, beside the fields that the source says they hold.

import { AodvFlag, LostAt, RrepAt, RreqAt, UNKNOWN_SEQUENCE } from "../../src/routing/aodv/packets.js"
import { AckedRrepAt, OaomdvKind, RrepAckAt } from "../../src/routing/aomdv/packets.js"
import { PathType } from "../../src/routing/failsafe/packets.js"
import { GaodmKind, PlaceAt } from "../../src/routing/gaodm/packets.js"
import { Reason } from "../../src/wire/events.js"
import { EVERYONE } from "../../src/wire/frame.js"
import {
  AdvertAt,
  EchoAt,
  Flag,
  GreetingAt,
  HopAt,
  Kind,
  MessageAt,
  PacketAt,
  PartAt,
  Port,
  PROBE_END,
  ReceiptAt,
  RELIABLE_ID,
  SeekAt,
  ServiceAt,
} from "../../src/wire/packets.js"

export const hex = text => Buffer.from(text.replace(/\s/g, ""), "hex")

/** Node 1's open frame for node 2, around a packet that is given from its kind on. */
export function openFrame(packetHex) {
  return hex(`a1 ${packetHex.slice(0, 2)} 0100 0200 04030201  0000 0000 0000 ${packetHex}`)
}

const flags = value => [PacketAt.Flags, "u8", value]
const label = value => [PacketAt.Label, "u16", value]
const boot = [MessageAt.Boot, "u16", 0xbeef]
const advert = (hops, cost) => [
  [AdvertAt.Sequence, "u32", 0x0a0b0c0d],
  [AdvertAt.Hops, "u8", hops],
  [AdvertAt.Cost, "u16", cost],
]

/**
 * `bytes` start at the packet's kind. A routed packet is from node 1 for node 5 with the id 0x1234, and has
 * passed `relays`; `size` leaves those out. `text` is its notation.
 */
export const VECTORS = [
  {
    kind: Kind.Data,
    size: MessageAt.End + 2,
    fields: [label(4), boot, [MessageAt.End, "u16", 0x6968]],
    bytes: "01 00 23 0100 0500 3412 0400 00  efbe 6869",
    text: "DATA 1>5 via 4 2 bytes",
  },
  {
    kind: Kind.Data,
    size: PartAt.End + 1,
    relays: [7, 0x102],
    fields: [
      flags(Flag.Parted | Flag.Trailed | Flag.Bounced),
      [PacketAt.Id, "u16", RELIABLE_ID + 0x1234],
      boot,
      [PartAt.Age, "u16", 500],
      [PartAt.MessageBytes, "u16", 301],
      [PartAt.PartBytes, "u16", 150],
      [PartAt.Index, "u8", 2],
      [PartAt.End, "u8", 0xff],
    ],
    bytes: "01 0d 23 0100 0500 3492 ffff 02  efbe f401 2d01 9600 02 ff  0700 0201",
    text: "DATA 1>5 301 bytes, part 3 of 3 bounced",
  },
  {
    kind: Kind.Flood,
    size: MessageAt.End,
    fields: [[PacketAt.Target, "u16", EVERYONE], [PacketAt.Ttl, "u8", 16], boot],
    bytes: "02 00 10 0100 ffff 3412 ffff 00  efbe",
    text: "FLOOD 1>* 0 bytes",
  },
  {
    kind: Kind.Beacon,
    unrouted: true,
    size: HopAt.End + 2,
    fields: [[HopAt.End, "u16", 0x0153]],
    bytes: "03 5301",
    text: "BEACON 2 bytes",
  },
  {
    kind: Kind.Probe,
    size: PROBE_END,
    relays: [3],
    fields: [flags(Flag.Trailed), [PacketAt.End, "u8", 70]],
    bytes: `04 01 23 0100 0500 3412 ffff 01  46${"00".repeat(34)}  0300`,
    text: "PROBE 1>5",
  },
  {
    kind: Kind.Receipt,
    size: ReceiptAt.End,
    fields: [boot, [ReceiptAt.Parts, "i32", -1]],
    bytes: "05 00 23 0100 0500 3412 ffff 00  efbe 00 ffffffff",
    text: "RECEIPT 1>5 delivered",
  },
  {
    kind: Kind.Receipt,
    size: ReceiptAt.End,
    fields: [boot, [ReceiptAt.Parts, "i32", 6]],
    bytes: "05 00 23 0100 0500 3412 ffff 00  efbe 00 06000000",
    text: "RECEIPT 1>5 has parts 110",
  },
  {
    kind: Kind.Receipt,
    size: ReceiptAt.End,
    fields: [boot, [ReceiptAt.Refusal, "u8", Reason.ReceiverBusy]],
    bytes: "05 00 23 0100 0500 3412 ffff 00  efbe 09 00000000",
    text: "RECEIPT 1>5 receiverBusy",
  },
  { kind: Kind.Ack, unrouted: true, size: HopAt.End, fields: [], bytes: "06", text: "ACK" },
  {
    kind: Kind.Greeting,
    unrouted: true,
    size: GreetingAt.Echoes + EchoAt.End,
    fields: [
      [GreetingAt.Echoes + EchoAt.Node, "u16", 2],
      [GreetingAt.Echoes + EchoAt.Counter, "u32", 77],
      [GreetingAt.Echoes + EchoAt.Session, "u32", 0x24232221],
      [GreetingAt.Echoes + EchoAt.Wants, "u8", 1],
    ],
    bytes: "08  0200 4d000000 2122232400 01",
    text: "GREETING 2?",
  },
  {
    kind: Kind.Request,
    size: SeekAt.End,
    relays: [7, 8],
    fields: [...advert(0, 0), [SeekAt.Budget, "u16", 0xffff]],
    bytes: "0a 00 23 0100 0500 3412 ffff 02  0d0c0b0a 00 0000 ffff  0700 0800",
    text: "RREQ 1>5 hops 0 mp 1 calling 7 8",
  },
  {
    kind: Kind.Service,
    size: ServiceAt.End,
    fields: [
      [ServiceAt.Port, "u8", Port.Leaves + 1],
      [ServiceAt.Body, "u16", 0x6968],
    ],
    bytes: "07 00 23 0100 0500 3412 ffff 00  21 6869 00000000",
    text: "SERVICE 1>5 leaves 1",
  },
  {
    kind: Kind.Data,
    size: PartAt.End,
    fields: [flags(Flag.Report | Flag.Parted | Flag.Trailed), boot, [PartAt.Age, "u16", 300]],
    bytes: "01 89 23 0100 0500 3412 ffff 00  efbe 2c01 0000 0000 00",
    text: "DATA 1>5 report",
  },
  {
    kind: Kind.Heartbeat,
    size: AdvertAt.End,
    relays: [3],
    fields: [flags(Flag.Returning), [PacketAt.Ttl, "u8", 1], ...advert(0, 4301)],
    bytes: "09 02 01 0100 0500 3412 ffff 01  0d0c0b0a 00 cd10  0300",
    text: "HEARTBEAT 1>5 mp 0.00005 returning",
  },
  {
    kind: Kind.Request,
    size: SeekAt.End,
    fields: [
      flags(Flag.Insistent | Flag.Shared),
      label(3),
      ...advert(2, 699),
      [SeekAt.Budget, "u16", 0xffff],
    ],
    bytes: "0a 30 23 0100 0500 3412 0300 00  0d0c0b0a 02 bb02 ffff",
    text: "RREQ 1>5 via 3 hops 2 mp 0.2",
  },
  {
    kind: Kind.Reply,
    size: AdvertAt.End,
    fields: advert(3, 7000),
    bytes: "0b 00 23 0100 0500 3412 ffff 00  0d0c0b0a 03 581b",
    text: "RREP 1>5 hops 3 mp 1e-7",
  },
  {
    kind: Kind.Error,
    size: PacketAt.End,
    fields: [flags(Flag.Fading)],
    bytes: "0c 40 23 0100 0500 3412 ffff 00",
    text: "RERR 1>5 fading",
  },

  {
    kind: Kind.Request,
    size: RreqAt.End,
    relays: [3, 4],
    fields: [
      flags(AodvFlag.DestinationOnly | AodvFlag.Gratuitous),
      ...advert(2, 0),
      [RreqAt.Wanted, "i32", UNKNOWN_SEQUENCE],
    ],
    bytes: "0a 30 23 0100 0500 3412 ffff 02  0d0c0b0a 02 0000 ffffffff  0300 0400",
    text: "RREQ 1>5 hops 2 through 3 4",
  },
  {
    kind: Kind.Reply,
    size: RrepAt.End,
    relays: [3],
    fields: [flags(PathType.FailSafe), ...advert(1, 0), [RrepAt.Lifetime, "u16", 10_000]],
    bytes: "0b 20 23 0100 0500 3412 ffff 01  0d0c0b0a 01 0000 1027  0300",
    text: "RREP 1>5 hops 1 fail-safe primary 3",
  },
  {
    kind: Kind.Reply,
    size: AckedRrepAt.End,
    fields: [...advert(1, 0), [RrepAt.Lifetime, "u16", 10_000], [AckedRrepAt.Ack, "u16", 9]],
    bytes: "0b 00 23 0100 0500 3412 ffff 00  0d0c0b0a 01 0000 1027 0900",
    text: "RREP 1>5 hops 1 ack 9",
  },
  {
    kind: Kind.Error,
    size: PacketAt.End + LostAt.End,
    fields: [
      flags(AodvFlag.NoDelete),
      [PacketAt.End + LostAt.Destination, "u16", 8],
      [PacketAt.End + LostAt.Sequence, "i32", 258],
    ],
    bytes: "0c 40 23 0100 0500 3412 ffff 00  0800 02010000",
    text: "RERR 1>5 for 8 repaired",
  },
  {
    kind: OaomdvKind.ReplyAck,
    size: RrepAckAt.End,
    fields: [label(3), ...advert(1, 0), [RrepAckAt.ForwardLabel, "u16", 4]],
    bytes: "18 00 23 0100 0500 3412 0300 00  0d0c0b0a 01 0000 0400",
    text: "RREP_ACK 1>5 via 3 hops 1 along 4",
  },
  {
    kind: GaodmKind.Position,
    size: PlaceAt.End,
    fields: [
      [PlaceAt.X, "i32", 1_234_567],
      [PlaceAt.Y, "i32", -200],
    ],
    bytes: "19 00 23 0100 0500 3412 ffff 00  87d61200 38ffffff",
    text: "POSITION 1>5 at 12345.67,-2",
  },
  {
    kind: GaodmKind.Request,
    size: PlaceAt.End,
    relays: [3, 4],
    fields: [
      [PlaceAt.X, "i32", 100],
      [PlaceAt.Y, "i32", 250],
    ],
    bytes: "1a 00 23 0100 0500 3412 ffff 02  64000000 fa000000  0300 0400",
    text: "GEO_RREQ 1>5 at 1,2.5 next 3 4",
  },
  {
    kind: GaodmKind.Reply,
    size: AdvertAt.End,
    fields: advert(1, 3),
    bytes: "1b 00 23 0100 0500 3412 ffff 00  0d0c0b0a 01 0300",
    text: "GEO_RREP 1>5 hops 3",
  },
]

/** One message in whole frames. The sealed one was computed apart from this code, with Python's AESCCM. */
export const FRAMES = {
  key: hex("000102030405060708090a0b0c0d0e0f 101112131415161718191a1b1c1d1e1f"),
  session: hex("1112131415"),
  packet: hex("110a ffff 0000 01 00 23 0100 0500 3412 0200 00 efbe 6869"),
  open: hex("a1 01 0100 0200 04030201  110a ffff 0000 01 00 23 0100 0500 3412 0200 00 efbe 6869"),
  sealed: hex(
    "a1 81 0100 0200 04030201 1112131415  5432096364152ab2ef99169af9d9109259cc5fa49ff3 ae8901d57eb36397",
  ),
}
