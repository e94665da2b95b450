// What only a gateway's updater does: it takes pieces and questions from its host.

import { EVERYONE, NOBODY } from "../../wire/frame.js"
import { newServicePacket, ServiceAt, targetOf } from "../../wire/packets.js"
import { StatusAt, UpdatePort } from "./packets.js"
import { SlotRecord } from "./records.js"
import type { Updater } from "./updater.js"

/** `bytes` are a Piece from its port on. The host is one more neighbour, which never needs asking. */
export function takePiece(updater: Updater, bytes: Buffer): void {
  const piece = newServicePacket(UpdatePort.Piece, ServiceAt.Port + bytes.length, NOBODY, EVERYONE, 0)
  piece.blitAt(ServiceAt.Body, bytes, ServiceAt.Body - ServiceAt.Port, bytes.length)
  updater.onPacket(piece, NOBODY, 0)
}

export function takeAsk(updater: Updater, ask: Buffer): void {
  const own = updater.own
  if (ask.length < StatusAt.End) return
  if (targetOf(ask) !== own.context.id) own.send(ask)
  // A gateway that its host can reach can always be updated again, so the host may vouch for it.
  else if (updater.reporter.needsVoucher()) own.order(SlotRecord.Confirm)
  else if (own.hasSlots) own.inquire()
  else updater.listener?.(own.packet)
}
