// The `aodv` protocol: one path to each destination, and ns-2's way of waiting for it. docs/ns2.md compares the two.

import type { Context } from "../../link/context.js"
import { Stragglers } from "../../messaging/stragglers.js"
import type { Router } from "../router.js"
import { MAX_ROUTES, PATH_BYTES, Routes } from "../routes.js"
import { Aodv } from "./aodv.js"
import { Retries } from "./retries.js"
import { RouteBuffer } from "./route-buffer.js"

export function aodv(context: Context, ready: Buffer): Router {
  return new SinglePath(context, ready)
}

class SinglePath extends Aodv {
  private readonly retries: Retries

  constructor(context: Context, ready: Buffer) {
    super(context, ready, new Routes(context, MAX_ROUTES, 1, PATH_BYTES))
    const buffer = new RouteBuffer(context, this)
    this.discovery = buffer
    this.retries = buffer.retries = new Retries(context, this)
    this.breaks.renewsToRepair = false
    this.breaks.blamesAnyHop = true
  }

  /** A relay may hold messages for many seconds while it repairs a route, and later ones overtake them. */
  override started(): void {
    this.stack.inbox.senders = new Stragglers(this.context)
  }

  override widenSearch(target: number): number {
    return this.retries.ask(target)
  }

  override askNearby(target: number, ttl: number): number {
    return this.retries.askWithin(target, ttl)
  }

  override found(target: number): void {
    this.retries.reset(target)
    this.breaks.endRepair(target)
    this.discovery.found(target)
  }
}
