import type { Context } from "../../link/context.js"
import type { Router } from "../../routing/router.js"
import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { newServicePacket, ServiceAt, targetOf } from "../../wire/packets.js"
import { Capability, newRecord } from "../../wire/records.js"
import { phaseOf, placeOf, serialOf, StatusAt, UpdatePort, versionOf } from "./packets.js"
import { InquireAt, Phase, SLOT_BODY, SlotRecord, StateField } from "./records.js"

/** How long a leaf stays awake for an answer: from a neighbour, and along a route. */
const NEAR_ANSWER_MS = 80
const FAR_ANSWER_MS = 1000

/**
 * Where this node stands, as its bridge last said. The parts of the updater share it.
 * @sole
 */
export class OwnStatus {
  readonly context: Context
  readonly hasSlots: boolean
  /** As a packet. Until the bridge has spoken, it says that the board has no slots. */
  readonly packet: Buffer
  place = 0
  phase = Phase.NeedsUsb
  listensUntil = 0

  constructor(readonly router: Router) {
    this.context = router.context
    this.hasSlots = (this.context.capabilities & Capability.Updates) > 0
    this.packet = newServicePacket(UpdatePort.Advert, StatusAt.End, this.context.id, EVERYONE, 0)
    this.packet[StatusAt.Leaf] = this.context.settings.leaf ? 1 : 0
    this.packet.setAt(StatusAt.Source, "u16", NOBODY)
  }

  inquire(): void {
    const inquiry = newRecord(SlotRecord.Inquire as number, InquireAt.End)
    inquiry.setAt(InquireAt.Node, "u16", this.context.id)
    this.context.platform.write(inquiry)
  }

  /** Sends the bridge a record that has no fields. */
  order(type: SlotRecord): void {
    this.context.platform.write(newRecord(type as number, SLOT_BODY))
  }

  /** Takes a State record. */
  set(state: Buffer): void {
    this.packet.blitAt(ServiceAt.Body, state, SLOT_BODY, StateField.End)
    this.place = placeOf(this.packet)
    this.phase = phaseOf(this.packet)
    this.context.programVersion = versionOf(this.packet)
    if (this.phase > Phase.Lacking) this.context.release = 1 + (serialOf(this.packet) % 255)
  }

  newPacket(port: UpdatePort, target: number, id: number): Buffer {
    const packet = newServicePacket(port, StatusAt.End, this.context.id, target, id)
    packet.blitAt(ServiceAt.Body, this.packet, ServiceAt.Body, StatusAt.End)
    return packet
  }

  /** To the nodes in range, or along a route to the packet's target. */
  send(packet: Buffer): void {
    const { context, router } = this
    const isNear = targetOf(packet) === EVERYONE
    if (isNear) router.queue.add(EVERYONE, packet, 0)
    else router.forward(packet, context.id)
    this.listen(isNear ? NEAR_ANSWER_MS : FAR_ANSWER_MS)
  }

  /** Keeps a leaf awake for this long. */
  listen(ms: number): void {
    const context = this.context
    if (context.settings.leaf) this.listensUntil = Math.max(this.listensUntil, context.after(ms))
  }
}
