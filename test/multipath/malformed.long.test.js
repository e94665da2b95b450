// Routing packets of every length, with fields that name real nodes, must never crash a node.

import { expect, test } from "vitest"
import { Random } from "../../sim/random.js"
import { GaodmKind } from "../../src/routing/gaodm/packets.js"
import { OaomdvKind } from "../../src/routing/aomdv/packets.js"
import { EVERYONE, FRAME_MAGIC, FrameAt } from "../../src/wire/frame.js"
import { HopAt, Kind, PacketAt } from "../../src/wire/packets.js"
import { idOf } from "../support/transcript.js"
import { network } from "./network.js"

const IDS = [...[..."SABD"].map(idOf), EVERYONE]
const KINDS = [
  Kind.Request,
  Kind.Reply,
  Kind.Error,
  OaomdvKind.ReplyAck,
  GaodmKind.Position,
  GaodmKind.Request,
  GaodmKind.Reply,
]
const nodes = { S: { x: 0, y: 0 }, A: { x: 9, y: 9 }, B: { x: 9, y: -9 }, D: { x: 20, y: 0 } }

function frameFrom(from, random) {
  const pick = values => values[random.below(values.length)]
  const packet = random.bytes(HopAt.End + random.below(pick([40, 40, 230])))
  packet[HopAt.Kind] = pick(KINDS)
  if (packet.length >= PacketAt.End) {
    for (const at of [PacketAt.Origin, PacketAt.Target, PacketAt.Label]) packet.writeUInt16LE(pick(IDS), at)
    packet.writeUInt16LE(random.below(3), PacketAt.Id)
    packet[PacketAt.TrailCount] = pick([0, 0, 1, 2, 34])
    if (packet[PacketAt.TrailCount]) packet.writeUInt16LE(pick(IDS), packet.length - 2)
  }
  const header = Buffer.alloc(FrameAt.OpenPacket)
  header[FrameAt.Magic] = FRAME_MAGIC
  header[FrameAt.Kind] = packet[HopAt.Kind]
  header.writeUInt16LE(from, FrameAt.From)
  header.writeUInt16LE(EVERYONE, FrameAt.To)
  return Buffer.concat([header, packet])
}

test.each(["aomdv", "oaomdv", "failsafe", "gaodm-edge"])(
  "%s survives malformed packets, and recovers",
  protocol => {
    const net = network(protocol, "SA SB AD BD AB", { nodes })
    const random = new Random(1, protocol)
    for (let i = 0; i < 2000; i++) {
      const [from, to] = ["SA", "AS", "AD", "DA", "BA"][random.below(5)].split("").map(idOf)
      net.simulation.board(to).radio.received(from, frameFrom(from, random), -60)
      net.simulation.runUntil(net.simulation.now + 0.01)
    }
    const log = net.run(60, /crashes|rejects/)
    expect(log).toMatch(/rejects a malformed frame/)
    expect(log).not.toMatch(/crashes/)
    net.send("S", "D")
    expect(net.run(5, /receives/)).toBe("D receives #0")
  },
)
