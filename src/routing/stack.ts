// What a router knows of the layers above it.

import type { DuplicateFilter } from "../messaging/senders.js"
import type { Service } from "../services/service.js"

export interface Stack {
  readonly inbox: { senders: DuplicateFilter }
  readonly outbox: { resume(target: number): void }
  attach(service: Service): void
  /** Takes packets that are not routing's own, and have reached their target. */
  arrived(packet: Buffer, from: number, neighbour: number): void
  /** Takes the first copy of each Request that has `Flag.Report`, once its path back has been considered. */
  flooded(request: Buffer): void
}

/** The leaves of a parent. It answers requests in their name, so none is flooded for, or ever routed through. */
export interface Wards {
  has(node: number): boolean
  /** Takes a packet for one of them. */
  keep(packet: Buffer, from: number): void
}
