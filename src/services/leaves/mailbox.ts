import type { MeshNode } from "../../node.js"
import { removeAt } from "../../wire/bytes.js"
import { Note, Reason } from "../../wire/events.js"
import {
  answerTo,
  Flag,
  hasFlag,
  idOf,
  Kind,
  kindOf,
  originOf,
  relayCount,
  RELIABLE_ID,
  ServiceAt,
  spendHop,
  targetOf,
} from "../../wire/packets.js"
import { LeafPort, WordAt } from "./packets.js"

/** When full, a packet is dropped, and the sender of a reliable one gets no word. */
const MAX_PACKETS = 16

/**
 * Packets that wait for a leaf to wake. A reliable message stays its sender's, who is told how long to wait: only
 * the part that asks for a receipt is kept, and with it the way back.
 * @sole
 */
export class Mailbox {
  readonly packets: Buffer[] = []

  constructor(private readonly node: MeshNode) {}

  keep(packet: Buffer, waitMs: number): void {
    const packets = this.packets
    if (kindOf(packet) === Kind.Probe || (isReliable(packet) && !hasFlag(packet, Flag.Trailed))) return
    let place = isReliable(packet) ? 0 : packets.length
    while (place < packets.length && !isSameMessage(packets[place], packet)) place++
    if (place === MAX_PACKETS) return this.node.context.drop(packet, Reason.QueueFull)
    packets[place] = packet
    if (kindOf(packet) === Kind.Data)
      this.node.context.note(Note.Kept, originOf(packet), idOf(packet), (waitMs / 1000) | 0)
    this.sendWord(packet, waitMs)
  }

  hasFor(leaf: number): boolean {
    for (const packet of this.packets) if (targetOf(packet) === leaf) return true
    return false
  }

  /** What the send queue has no room for waits for the leaf's next visit, which comes before it sleeps. */
  handOver(leaf: number): void {
    const packets = this.packets
    const router = this.node.router
    for (let i = 0; i < packets.length && 2 * router.queue.frames < router.queue.capacity; i++) {
      const packet = packets[i]
      if (targetOf(packet) !== leaf) continue
      removeAt(packets, i--)
      router.queueCargo(leaf, packet)
      this.sendWord(packet, 0)
    }
  }

  /** The packet's leaf is overdue, and may have another parent. A reliable message's sender will seek it. */
  giveUp(place: number): void {
    const packet = this.packets[place]
    removeAt(this.packets, place)
    if (kindOf(packet) === Kind.Data && !isReliable(packet)) this.node.router.hold(packet)
  }

  private sendWord(packet: Buffer, waitMs: number): void {
    if (!isReliable(packet)) return
    const node = this.node
    const word = answerTo(packet, Kind.Service, ServiceAt.End)
    word[ServiceAt.Port] = LeafPort.Word
    word.setAt(WordAt.Wait, "u32", waitMs)
    if (relayCount(packet) === 0) return node.arrived(word, node.context.id, 0)
    // The trail ends with this node.
    spendHop(word)
    node.router.sendBack(word)
  }
}

function isReliable(packet: Buffer): boolean {
  return kindOf(packet) === Kind.Data && idOf(packet) >= RELIABLE_ID
}

function isSameMessage(a: Buffer, b: Buffer): boolean {
  return isReliable(a) && originOf(a) === originOf(b) && idOf(a) === idOf(b)
}
