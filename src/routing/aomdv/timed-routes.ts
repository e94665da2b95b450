import type { Context } from "../../link/context.js"
import { primaryOf, Routes } from "../routes.js"

/** Follows `PathAt`. */
const enum TimedPathAt {
  ExpiresAt = 10,
  Mark = 14,
  End = 15,
}

/**
 * Routes whose alternates each expire on their own. The relays of an unused path forget it, so one that
 * lasted as long as the primary would only lose packets when its turn came.
 */
export class TimedRoutes extends Routes {
  /** No alternate expires before this. */
  private sweepAt = Infinity

  constructor(context: Context, capacity: number, width: number) {
    super(context, capacity, width, TimedPathAt.End)
  }

  tick(): void {
    if (!this.context.due(this.sweepAt)) return
    this.sweepAt = Infinity
    for (let route = this.following(0); route; route = this.following(route)) this.dropExpired(route)
  }

  /** Call after anything that may have made the primary an alternate. */
  dropExpired(route: number): void {
    for (let path = this.before(this.end(route)); path > primaryOf(route); path = this.before(path)) {
      if (this.context.due(this.pathExpiresAt(path))) this.remove(route, path)
      else this.sweepAt = Math.min(this.sweepAt, this.pathExpiresAt(path))
    }
  }

  /** Keeps one path, and so its route, for at least `lifetimeMs` more. */
  keepPath(route: number, path: number, lifetimeMs: number): void {
    const until = this.context.now + lifetimeMs
    if (until > this.pathExpiresAt(path)) this.rows.setAt(path + TimedPathAt.ExpiresAt, "u32", until)
    this.keepAlive(route, lifetimeMs)
  }

  pathExpiresAt(path: number): number {
    return this.rows.getAt(path + TimedPathAt.ExpiresAt, "u32")
  }

  /** The mark means what the protocol likes. A new path has none. */
  isMarked(path: number): boolean {
    return this.rows[path + TimedPathAt.Mark] > 0
  }

  mark(path: number): void {
    this.rows[path + TimedPathAt.Mark] = 1
  }
}
