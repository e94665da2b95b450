import type { Context } from "../link/context.js"
import { RowAt, Table } from "../link/table.js"
import { copyOf } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { NOBODY } from "../wire/frame.js"
import { AdvertAt, PacketAt } from "../wire/packets.js"
import { ReadyFlag } from "../wire/records.js"
import { isNewer } from "./sequence.js"

/** Unless the `maxRoutes` setting says otherwise. When full, the route that was used or learned longest ago goes. */
export const MAX_ROUTES = 48
/** Next hops for each destination. */
export const MAX_PATHS = 3

export const enum RouteAt {
  Sequence = 10,
  ExpiresAt = 14,
  /** The hop count that we have told others under this sequence number. It never changes once told. */
  Advertised = 18,
  PathCount = 19,
  /** The next hop of our own last message. */
  LastUsed = 20,
  /** The primary, then the alternates by falling MP. */
  Paths = 22,
}

export const enum PathAt {
  Next = 0,
  /** The destination's neighbour on this path. */
  Label = 2,
  Hops = 4,
  Cost = 5,
  /** Who last sent through us on this path, and so must hear if it breaks. */
  Upstream = 7,
  /** Heartbeats in a row that have not come back. */
  Misses = 9,
  End = 10,
}

export const NOT_ADVERTISED = 0xff
/** A route in use outranks for this long the ones that floods leave behind. */
const KEEP_MS = 30_000

/** Up to `width` paths to each destination. A route is a row; a path is an offset within its row. */
export class Routes extends Table {
  constructor(
    private readonly context: Context,
    capacity: number,
    readonly width: number,
    /** `PathAt.End`, or more for a protocol with fields of its own. */
    readonly pathBytes: number,
  ) {
    super(context.settings.maxRoutes ?? capacity, RouteAt.Paths + width * pathBytes)
  }

  /** The route to `destination`, if it has a path and has not expired. */
  usable(destination: number): number {
    const route = this.find(destination)
    const rows = this.rows
    if (!route || !rows[route + RouteAt.PathCount]) return 0
    if (rows.getAt(route + RouteAt.ExpiresAt, "u32") > this.context.now) return route
    rows[route + RouteAt.PathCount] = 0
    this.changed(route)
    return 0
  }

  /** Where the route's paths end. */
  end(route: number): number {
    return route + RouteAt.Paths + this.rows[route + RouteAt.PathCount] * this.pathBytes
  }

  /** The first path whose 16-bit `field` is `value`, or 0. */
  pathWith(route: number, field: PathAt, value: number): number {
    const { rows, pathBytes } = this
    let path = route + RouteAt.Paths
    for (let left = rows[route + RouteAt.PathCount]; left > 0; left--, path += pathBytes) {
      if (rows.getAt(path + field, "u16") === value) return path
    }
    return 0
  }

  keepAlive(route: number, lifetimeMs: number): void {
    const rows = this.rows
    const now = this.context.now
    if (now + lifetimeMs > rows.getAt(route + RouteAt.ExpiresAt, "u32")) {
      rows.setAt(route + RouteAt.ExpiresAt, "u32", now + lifetimeMs)
      rows.setAt(route + RowAt.KeepUntil, "u32", now + (lifetimeMs < KEEP_MS ? lifetimeMs : KEEP_MS))
    }
  }

  /** The route to `destination` under `sequence`, emptied if that is news; 0 if the number is old. */
  renew(destination: number, sequence: number): number {
    const rows = this.rows
    let route = this.find(destination)
    if (route) {
      const known = rows.getAt(route + RouteAt.Sequence, "u32")
      if (sequence === known) return route
      // Nothing old is still on its way after this long, so it is a restart that drew an unlucky number.
      const forgotten = this.context.now > rows.getAt(route + RowAt.KeepUntil, "u32") + KEEP_MS
      if (!isNewer(sequence, known) && !forgotten) return 0
    } else {
      route = this.claim(destination, this.context.now, Infinity)
    }
    rows.setAt(route + RouteAt.Sequence, "u32", sequence)
    rows[route + RouteAt.Advertised] = NOT_ADVERTISED
    rows[route + RouteAt.PathCount] = 0
    rows.setAt(route + RouteAt.LastUsed, "u16", NOBODY)
    return route
  }

  /**
   * Loop freedom, as in AOMDV: under one sequence number, (advertised hops, id) falls at every step along
   * a path. `hops` counts the link to `next`.
   */
  isLoopFree(route: number, next: number, hops: number): boolean {
    const advertised = this.rows[route + RouteAt.Advertised]
    return hops <= advertised || (hops === advertised + 1 && next < this.context.id)
  }

  /**
   * Considers the path through `next` to the origin of a Request or Reply. It takes the place of a path
   * with the same next hop; and, if it is stronger, of one with the same label (if labels must differ) or
   * of the weakest (if there is no room). Returns the route if the path was taken.
   */
  offer(advert: Buffer, next: number, cost: number, lifetimeMs: number, labelsDiffer: boolean): number {
    const rows = this.rows
    const route = this.renew(advert.getAt(PacketAt.Origin, "u16"), advert.getAt(AdvertAt.Sequence, "u32"))
    const hops = advert[AdvertAt.Hops] + 1
    if (!route || hops >= NOT_ADVERTISED || !this.isLoopFree(route, next, hops)) return 0
    let label = advert.getAt(PacketAt.Label, "u16")
    if (label === NOBODY) label = this.context.id

    let path = this.pathWith(route, PathAt.Next, next)
    let rival = labelsDiffer ? this.pathWith(route, PathAt.Label, label) : 0
    if (path && rival && rival !== path) return 0
    if (!path) {
      path = this.end(route)
      if (!rival && rows[route + RouteAt.PathCount] === this.width) rival = path - this.pathBytes
      if (!rival) rows[route + RouteAt.PathCount]++
      else if (cost < rows.getAt(rival + PathAt.Cost, "u16")) path = rival
      else return 0
      rows.fillAt(path, this.pathBytes, 0)
      rows.setAt(path + PathAt.Next, "u16", next)
      rows.setAt(path + PathAt.Upstream, "u16", NOBODY)
    }
    rows.setAt(path + PathAt.Label, "u16", label)
    rows[path + PathAt.Hops] = hops
    rows.setAt(path + PathAt.Cost, "u16", cost)
    this.keepAlive(route, lifetimeMs)
    this.rank(route, 1)
    return route
  }

  /** Sorts the paths by MP. The primary yields only to one that costs `lead` less. */
  rank(route: number, lead: number): void {
    const { rows, pathBytes } = this
    const end = this.end(route)
    for (let place = route + RouteAt.Paths; place + pathBytes < end; place += pathBytes) {
      let best = place
      let beat = rows.getAt(place + PathAt.Cost, "u16") - lead
      for (let path = place + pathBytes; path < end; path += pathBytes) {
        const cost = rows.getAt(path + PathAt.Cost, "u16")
        if (cost > beat) continue
        best = path
        beat = cost - 1
      }
      if (best !== place) {
        const displaced = copyOf(rows, place, pathBytes)
        rows.blitAt(place, rows, best, pathBytes)
        rows.blitAt(best, displaced, 0, pathBytes)
      }
      lead = 1
    }
    this.changed(route)
  }

  /** The paths after it move up. */
  remove(route: number, path: number): void {
    const { rows, pathBytes } = this
    rows[route + RouteAt.PathCount]--
    for (const end = this.end(route); path < end; path += pathBytes) {
      rows.blitAt(path, rows, path + pathBytes, pathBytes)
    }
    this.changed(route)
  }

  /** Shows the route to an observer that wants detail. */
  changed(route: number): void {
    const { context, rows } = this
    if (!(context.observed & ReadyFlag.Detailed)) return
    const row = copyOf(rows, route, this.rowBytes)
    context.note(Note.Route, rows.getAt(route, "i32"), context.now, this.pathBytes, row)
  }
}
