// Fills every table and queue of one node at once, and then breaks the link that they all depend on.

import type { BytecodeFirmware, BytecodeOptions } from "../../sim/board/engine/bytecode.js"
import type { NativeFirmware } from "../../sim/board/engine/native.js"
import { defineScenario, Simulation } from "../../sim/index.js"
import { MAX_MESSAGE_BYTES } from "../../src/messaging/outbox.js"
import type { MeshNode } from "../../src/node.js"
import { MAX_SEARCHES } from "../../src/routing/searches.js"
import { MAX_COST } from "../../src/routing/mp.js"
import { EVERYONE } from "../../src/wire/frame.js"
import {
  AdvertAt,
  Flag,
  Kind,
  MessageAt,
  newPacket,
  PacketAt,
  PartAt,
  RELIABLE_ID,
  SeekAt,
} from "../../src/wire/packets.js"
import { DEFAULT_SENDERS } from "../../src/wire/settings.js"
import type { SettingValues } from "../../sim/scenario/types.js"
import { upTo } from "../table.js"
import { defaultImage, SUBJECT, subjectFirmware } from "./rig.js"

const LEAVES = 60
/** Speaks for hundreds of nodes that are not there, and is the next hop to them all. */
const GATE = 1
const STRANGERS = [58, 59, 60]
const FAR = 1000
const NOWHERE = 9000
const LARGEST_PACKET = 227

export interface Load {
  /** What takes the shared pool first. The largest packets fill the rest. */
  pool: "packets" | "messages" | "joining"
  settings?: SettingValues
  /** Runs the node under test natively, where its tables can be read, unless given. */
  vm?: BytecodeOptions
}

/** The most live heap under any of the loads. */
export function fullHeapBytes(settings?: SettingValues): number {
  const pools = ["packets", "messages", "joining"] as const
  return Math.max(...pools.map(pool => new FullTables({ pool, settings, vm: {} }).fill().liveHeapBytes()))
}

/** For a board with 40 KiB of heap that is neither a sink nor a hub. docs/performance.md lists them. */
export const SMALL_SETTINGS = { maxSenders: 24, maxNeighbours: 24, maxRoutes: 24 }

export class FullTables {
  readonly simulation: Simulation
  private requests = 0

  constructor(private readonly load: Load) {
    const links = upTo(LEAVES).map(to => ({ from: SUBJECT, to, rssi: -60 }))
    const scenario = defineScenario({
      duration: 30,
      radio: "espnow",
      // The tables are filled to the millisecond.
      cpu: "none",
      engine: "native",
      links,
      settings: load.settings,
    })
    this.simulation = new Simulation(scenario, {
      firmware: ({ id }) =>
        id === SUBJECT && load.vm ? subjectFirmware(scenario, defaultImage(), load.vm) : undefined,
    })
    // The leaves cannot hear each other, so a copy of each of their frames is spared their collisions.
    this.simulation.listen(event => {
      if (event.type !== "transmission") return
      const { from, payload } = event.transmission
      if (payload && from !== SUBJECT) this.simulation.board(SUBJECT).radio.received(from, payload, -60)
    })
  }

  nodeOf(id: number): MeshNode {
    return (this.simulation.board(id).firmware as NativeFirmware).node as MeshNode
  }

  /** Returns at the moment when all is full. */
  fill(): this {
    this.pass(3)
    for (const leaf of upTo(LEAVES)) this.offer(leaf, SUBJECT, 1, false, 0.1)
    for (const leaf of upTo(5)) this.offer(SUBJECT, leaf, 1, false, 0.4)
    for (const far of upTo(DEFAULT_SENDERS))
      this.broadcast(GATE, message(FAR + far, SUBJECT, MessageAt.End), 0.01)
    for (const far of upTo(60)) this.broadcast(GATE, this.request(FAR + far, EVERYONE), 0.03)
    for (const leaf of STRANGERS) this.simulation.apply({ reboot: leaf })
    this.pass(1.25)

    // From here on the node's radio holds one frame, so nothing leaves its queue and no stranger is proven.
    this.simulation.apply({ radio: { node: SUBJECT, fault: "silent", for: 1.5 } })
    this.offer(SUBJECT, 5, 1, false, 0.4)
    if (this.load.pool === "joining") this.broadcast(GATE, firstPart(FAR + 50, MAX_MESSAGE_BYTES), 0.01)
    for (const target of upTo(MAX_SEARCHES + 1))
      this.offer(SUBJECT, NOWHERE + target, 0, this.load.pool === "messages", 0)
    for (const far of upTo(20)) this.broadcast(2, message(FAR + 200 + far, FAR + 60, LARGEST_PACKET), 0.01)
    for (const leaf of STRANGERS) this.broadcast(leaf, message(leaf, SUBJECT, LARGEST_PACKET), 0.02)
    for (const far of upTo(6)) this.broadcast(2, this.request(FAR + 300 + far, NOWHERE), 0.0025)
    this.pass(0.003)
    return this
  }

  liveHeapBytes(): number {
    return (this.simulation.board(SUBJECT).firmware as BytecodeFirmware).liveHeapBytes()
  }

  /** The causes of any crashes, once the full queue's next hop has died and all has drained. */
  breakAndDrain(): string[] {
    this.simulation.apply({ kill: GATE })
    return this.simulation.run().crashes.map(({ cause }) => cause)
  }

  private pass(seconds: number): void {
    this.simulation.runUntil(this.simulation.now + seconds)
  }

  private offer(from: number, to: number, bytes: number, reliable: boolean, thenS: number): void {
    this.simulation.board(from).offer({ to, bytes, reliable, timeUs: this.simulation.scheduler.now })
    this.pass(thenS)
  }

  private broadcast(from: number, packet: Buffer, thenS: number): void {
    const { router, context } = this.nodeOf(from)
    if (packet[PacketAt.Flags] & Flag.Parted) packet.setAt(PartAt.Age, "u16", context.now & 0xffff)
    router.queue.add(EVERYONE, packet, 0)
    this.simulation.board(from).firmware.socketData(Buffer.alloc(0))
    this.pass(thenS)
  }

  /** With one hop left to it, so that the leaves stay quiet. */
  private request(origin: number, target: number): Buffer {
    const packet = newPacket(Kind.Request, SeekAt.End, origin, target, ++this.requests)
    packet[PacketAt.Ttl] = 1
    packet.setAt(AdvertAt.Sequence, "u32", this.requests)
    packet.setAt(SeekAt.Budget, "u16", MAX_COST)
    return packet
  }
}

function message(origin: number, target: number, size: number): Buffer {
  return newPacket(Kind.Data, size, origin, target, RELIABLE_ID)
}

function firstPart(origin: number, messageBytes: number): Buffer {
  const packet = newPacket(Kind.Data, LARGEST_PACKET, origin, SUBJECT, RELIABLE_ID + 1)
  packet[PacketAt.Flags] = Flag.Parted
  packet.setAt(PartAt.MessageBytes, "u16", messageBytes)
  packet.setAt(PartAt.PartBytes, "u16", LARGEST_PACKET - PartAt.End)
  return packet
}
