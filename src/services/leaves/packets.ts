// The packets of leaves. See docs/leaves.md.

import { copyOf } from "../../wire/bytes.js"
import { EVERYONE } from "../../wire/frame.js"
import { newServicePacket, Port, ServiceAt } from "../../wire/packets.js"

export const enum LeafPort {
  /** From a leaf to all in range: who would be my parent? */
  Solicit = Port.Leaves,
  /** From a parent to all in range, with the `Cost` of `AnswerAt`. */
  Offer = Port.Leaves + 1,
  /** From a leaf to its parent. It is all that an ordinary wake sends, and the Answer all that it hears. */
  Visit = Port.Leaves + 2,
  Answer = Port.Leaves + 3,
  /** From a parent, in a leaf's name, back along the trail of a reliable message for it. */
  Word = Port.Leaves + 4,
}

export const enum VisitAt {
  /** 32 bits of milliseconds until the next wake, or 0 from a leaf that stays awake. */
  Nap = ServiceAt.Body,
  /** The leaf's choice of gateway, or NOBODY. */
  Sink = ServiceAt.Body + 4,
  /** Its oldest readings that it has not seen confirmed, if it has any. */
  Batch = ServiceAt.Body + 6,
}

export const enum AnswerAt {
  /** Of the parent's path to a gateway. */
  Cost = ServiceAt.Body,
  /** 1 if packets for the leaf follow. */
  Stay = ServiceAt.Body + 2,
  /** The parent's `Context.release`. */
  Release = ServiceAt.Body + 3,
  /** The one that the parent uses, or NOBODY. */
  Gateway = ServiceAt.Body + 4,
  /** A gateway has all of this boot's readings below this number. */
  Boot = ServiceAt.Body + 6,
  Confirmed = ServiceAt.Body + 10,
  End = ServiceAt.Body + 14,
}

export const enum WordAt {
  /** 32 bits of milliseconds for which to send the leaf nothing; 0 once it is awake. */
  Wait = ServiceAt.Body,
}

/** The cost that a parent gives while it has no path to a gateway: more than any sound path's. */
export const NO_PATH_COST = 5000
/** A leaf that stays awake visits this often. */
export const AWAKE_VISIT_MS = 5000

export function newVisit(
  leaf: number,
  parent: number,
  id: number,
  napMs: number,
  sink: number,
  batch: Buffer | null,
): Buffer {
  const visit = newServicePacket(LeafPort.Visit, VisitAt.Batch + (batch ? batch.length : 0), leaf, parent, id)
  visit.setAt(VisitAt.Nap, "u32", napMs)
  visit.setAt(VisitAt.Sink, "u16", sink)
  if (batch) visit.blitAt(VisitAt.Batch, batch, 0, batch.length)
  return visit
}

export function newOffer(parent: number, cost: number): Buffer {
  const offer = newServicePacket(LeafPort.Offer, 0, parent, EVERYONE, 0)
  offer.setAt(AnswerAt.Cost, "u16", cost)
  return offer
}

export function napOf(visit: Buffer): number {
  return visit.getAt(VisitAt.Nap, "u32")
}

export function sinkOf(visit: Buffer): number {
  return visit.getAt(VisitAt.Sink, "u16")
}

export function batchOf(visit: Buffer): Buffer {
  return copyOf(visit, VisitAt.Batch, visit.length - VisitAt.Batch)
}

export function pathCostOf(answer: Buffer): number {
  return answer.getAt(AnswerAt.Cost, "u16")
}

export function saysStay(answer: Buffer): boolean {
  return answer[AnswerAt.Stay] > 0
}

export function releaseOf(answer: Buffer): number {
  return answer[AnswerAt.Release]
}

export function gatewayOf(answer: Buffer): number {
  return answer.getAt(AnswerAt.Gateway, "u16")
}

export function confirmedBootOf(answer: Buffer): number {
  return answer.getAt(AnswerAt.Boot, "i32")
}

export function confirmedEndOf(answer: Buffer): number {
  return answer.getAt(AnswerAt.Confirmed, "u32")
}

export function waitOf(word: Buffer): number {
  return word.getAt(WordAt.Wait, "u32")
}
