// The fields of a Request, a Reply and a Heartbeat. Each is an advert: it offers a path to its own origin.

import { AdvertAt, PacketAt, SeekAt } from "../wire/packets.js"

/** The sizes of MP-AOMDV's packets. Its Reply and its Heartbeat are bare adverts, and its Error a bare header. */
export const ADVERT_BYTES = AdvertAt.End
export const REQUEST_BYTES = SeekAt.End
export const ERROR_BYTES = PacketAt.End

export function sequenceOf(advert: Buffer): number {
  return advert.getAt(AdvertAt.Sequence, "u32")
}

export function setSequence(advert: Buffer, sequence: number): void {
  advert.setAt(AdvertAt.Sequence, "u32", sequence)
}

/** From the neighbour that sent it to its origin. */
export function advertisedHopsOf(advert: Buffer): number {
  return advert[AdvertAt.Hops]
}

/** From us to its origin, through the neighbour that sent it. */
export function hopsOf(advert: Buffer): number {
  return advert[AdvertAt.Hops] + 1
}

export function setAdvertisedHops(advert: Buffer, hops: number): void {
  advert[AdvertAt.Hops] = hops
}

/** The MP of the sender's path, as a cost. */
export function costOf(advert: Buffer): number {
  return advert.getAt(AdvertAt.Cost, "u16")
}

export function setCost(advert: Buffer, cost: number): void {
  advert.setAt(AdvertAt.Cost, "u16", cost)
}

/** MP-AOMDV's Request wants only a path that costs no more than this. */
export function budgetOf(request: Buffer): number {
  return request.getAt(SeekAt.Budget, "u16")
}

export function setBudget(request: Buffer, budget: number): void {
  request.setAt(SeekAt.Budget, "u16", budget)
}
