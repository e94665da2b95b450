import type { Context } from "../../link/context.js"
import { RouteAt, Routes } from "../routes.js"

/** Follows `PathAt`. */
export const enum TimedPathAt {
  ExpiresAt = 10,
  /** The protocol's own bits. A new path has none. */
  Marks = 14,
  End = 15,
}

/**
 * Routes whose alternates each expire on their own. The relays of an unused path forget it, so one that
 * lasted as long as the primary would only lose packets when its turn came.
 */
export class TimedRoutes extends Routes {
  constructor(
    private readonly clock: Context,
    capacity: number,
    width: number,
  ) {
    super(clock, capacity, width, TimedPathAt.End)
  }

  override usable(destination: number): number {
    const route = this.find(destination)
    const rows = this.rows
    if (!route || !rows[route + RouteAt.PathCount]) return 0
    const now = this.clock.now
    const isLive = rows.getAt(route + RouteAt.ExpiresAt, "u32") > now
    const last = route + RouteAt.Paths + (isLive ? TimedPathAt.End : 0)
    for (let path = this.end(route) - TimedPathAt.End; path >= last; path -= TimedPathAt.End) {
      if (!isLive || rows.getAt(path + TimedPathAt.ExpiresAt, "u32") <= now) this.remove(route, path)
    }
    return isLive ? route : 0
  }

  /** Keeps one path, and so its route, for at least `lifetimeMs` more. */
  keepPath(route: number, path: number, lifetimeMs: number): void {
    const until = this.clock.now + lifetimeMs
    const at = path + TimedPathAt.ExpiresAt
    if (until > this.rows.getAt(at, "u32")) this.rows.setAt(at, "u32", until)
    this.keepAlive(route, lifetimeMs)
  }
}
