import type { Context } from "../link/context.js"
import { FIRST_ROW, Table } from "../link/table.js"
import { copyOf } from "../wire/bytes.js"
import { Note } from "../wire/events.js"
import { NOBODY } from "../wire/frame.js"
import { labelOf, originOf } from "../wire/packets.js"
import { ReadyFlag } from "../wire/records.js"
import { hopsOf, sequenceOf } from "./adverts.js"
import { isNewer, isOtherBoot } from "./sequence.js"

/** Unless the `maxRoutes` setting says otherwise. When full, the route that was used or learned longest ago goes. */
export const MAX_ROUTES = 48
/** Next hops for each destination. */
export const MAX_PATHS = 3
export const NOT_ADVERTISED = 0xff
/** A route in use outranks for this long the ones that floods leave behind. */
const KEEP_MS = 30_000
/** One that is wanted for longer than this is in use, and not merely left behind. */
const IN_USE_MS = 10_000
/** An advert from before a restart can trail the first from after it by this long… */
const OVERTAKEN_MS = 2000
/** …and other nodes' routes from before it, from which they may answer, last this long. */
const FORMER_BOOT_MS = 10_000

export const enum RouteAt {
  Sequence = 10,
  ExpiresAt = 14,
  Advertised = 18,
  PathCount = 19,
  LastUsed = 20,
  /** The primary, then the alternates by falling MP. */
  Paths = 22,
}

/** These end a route's row, and are counted back from there. */
const enum TailAt {
  /** When we first heard of the destination's present boot. */
  BootKnownAt = 6,
  /** The top half of the last number that we knew of its boot before. */
  FormerBoot = 2,
}

export const enum PathAt {
  Next = 0,
  Label = 2,
  Hops = 4,
  Cost = 5,
  Upstream = 7,
  Misses = 9,
  End = 10,
}

export const PATH_BYTES = PathAt.End

/** Once a route has lost its last path, this is still that path, as it was. */
export function primaryOf(route: number): number {
  return route + RouteAt.Paths
}

/**
 * Up to `width` paths to each destination. Routes and paths are places in the table, and 0 is none.
 * @sole
 */
export class Routes extends Table {
  constructor(
    protected readonly context: Context,
    capacity: number,
    readonly width: number,
    /** `PATH_BYTES`, or more for a protocol with fields of its own. */
    readonly pathBytes: number,
  ) {
    super(context.settings.maxRoutes ?? capacity, RouteAt.Paths + width * pathBytes + TailAt.BootKnownAt)
  }

  // Questions.

  /** The route to `destination`, if it has a path and has not expired. */
  usable(destination: number): number {
    const route = this.find(destination)
    return route && this.pathCount(route) && this.expiresAt(route) > this.context.now ? route : 0
  }

  /** The first usable route after `route`, or of all if that is 0. */
  following(route: number): number {
    const end = this.rows.length
    for (route = route ? route + this.rowBytes : FIRST_ROW; route < end; route += this.rowBytes) {
      if (this.pathCount(route) && this.expiresAt(route) > this.context.now) return route
    }
    return 0
  }

  pathVia(route: number, next: number): number {
    return this.pathWith(route, PathAt.Next, next)
  }

  pathLabelled(route: number, label: number): number {
    return this.pathWith(route, PathAt.Label, label)
  }

  /** An advert has no label until its origin's neighbour gives it one. */
  labelFor(advert: Buffer): number {
    return labelOf(advert) === NOBODY ? this.context.id : labelOf(advert)
  }

  /**
   * Loop freedom, as in AOMDV: under one sequence number, (advertised hops, id) falls at every step along
   * a path. `hops` counts the link to `next`.
   */
  isLoopFree(route: number, next: number, hops: number): boolean {
    return hops - (next < this.context.id ? 1 : 0) <= this.advertised(route)
  }

  /**
   * Nothing in the numbers of two boots says which is the later, and a node that went back to the earlier could
   * make a loop. So a boot that has just been heard of stands for a while, and the one that it replaced stays out.
   */
  isOld(route: number, sequence: number): boolean {
    const now = this.context.now
    const known = this.sequence(route)
    // Long after a route's last use, a number just behind is from a restart that drew an unlucky one.
    if (!isOtherBoot(sequence, known))
      return !isNewer(sequence, known) && now <= this.keptUntil(route) + KEEP_MS
    const end = route + this.rowBytes
    const isFormer = Math.abs((sequence >> 14) - this.rows.getAt(end - TailAt.FormerBoot, "u16")) <= 1
    return now < this.rows.getAt(end - TailAt.BootKnownAt, "u32") + (isFormer ? FORMER_BOOT_MS : OVERTAKEN_MS)
  }

  // Changes.

  /** The route to `destination` under `sequence`, emptied if that is news; 0 if the number is old. */
  renew(destination: number, sequence: number): number {
    const { rows, context } = this
    let route = this.find(destination)
    if (!route) {
      route =
        this.claim(destination, context.now, context.now + IN_USE_MS) ||
        this.claimSpare(destination, context.now, Infinity)
      this.noteBoot(route, sequence)
    } else if (sequence === this.sequence(route)) {
      if (this.expiresAt(route) <= context.now) rows[route + RouteAt.PathCount] = 0
      return route
    } else if (this.isOld(route, sequence)) {
      return 0
    } else if (isOtherBoot(sequence, this.sequence(route))) {
      this.noteBoot(route, this.sequence(route))
    }
    rows.setAt(route + RouteAt.Sequence, "u32", sequence)
    rows[route + RouteAt.PathCount] = 0
    this.setAdvertised(route, NOT_ADVERTISED)
    this.setLastUsed(route, NOBODY)
    return route
  }

  /**
   * Considers the path through `next` to the origin of a Request or Reply. It takes the place of a path
   * with the same next hop; and, if it is stronger, of one with the same label (if labels must differ) or
   * of the weakest (if there is no room). Returns the route if the path was taken.
   */
  offer(advert: Buffer, next: number, cost: number, lifetimeMs: number, labelsDiffer: boolean): number {
    const route = this.renew(originOf(advert), sequenceOf(advert))
    const hops = hopsOf(advert)
    if (!route || hops >= NOT_ADVERTISED || !this.isLoopFree(route, next, hops)) return 0
    const rows = this.rows
    const label = this.labelFor(advert)
    let path = this.pathVia(route, next)
    let rival = labelsDiffer ? this.pathLabelled(route, label) : 0
    if (path && rival && rival !== path) return 0
    if (!path) {
      path = this.end(route)
      if (!rival && this.pathCount(route) === this.width) rival = this.before(path)
      if (!rival) rows[route + RouteAt.PathCount]++
      else if (cost < this.cost(rival)) path = rival
      else return 0
      rows.fillAt(path, this.pathBytes, 0)
      rows.setAt(path + PathAt.Next, "u16", next)
      this.setUpstream(path, NOBODY)
    }
    rows.setAt(path + PathAt.Label, "u16", label)
    rows[path + PathAt.Hops] = hops
    this.setCost(path, cost)
    this.keepAlive(route, lifetimeMs)
    this.rank(route, 1)
    return route
  }

  /** Sorts the paths by MP. The primary yields only to one that costs `lead` less. */
  rank(route: number, lead: number): void {
    const { rows, pathBytes } = this
    const end = this.end(route)
    for (let place = primaryOf(route); place + pathBytes < end; place += pathBytes) {
      let best = place
      let beat = this.cost(place) - lead
      for (let path = place + pathBytes; path < end; path += pathBytes) {
        if (this.cost(path) > beat) continue
        best = path
        beat = this.cost(path) - 1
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

  keepAlive(route: number, lifetimeMs: number): void {
    const now = this.context.now
    if (now + lifetimeMs <= this.expiresAt(route)) return
    this.rows.setAt(route + RouteAt.ExpiresAt, "u32", now + lifetimeMs)
    this.keepUntil(route, now + (lifetimeMs < KEEP_MS ? lifetimeMs : KEEP_MS))
  }

  /** Shows the route to an observer that wants detail. */
  changed(route: number): void {
    if (this.context.observed & ReadyFlag.Detailed) this.showForSimulator(route)
  }

  private noteBoot(route: number, formerSequence: number): void {
    const end = route + this.rowBytes
    this.rows.setAt(end - TailAt.BootKnownAt, "u32", this.context.now)
    this.rows.setAt(end - TailAt.FormerBoot, "u16", formerSequence >> 14)
  }

  private showForSimulator(route: number): void {
    const context = this.context
    const row = copyOf(this.rows, route, this.rowBytes)
    context.note(Note.Route, this.destination(route), context.now, this.pathBytes, row)
  }

  // A route's fields.

  destination(route: number): number {
    return this.keyOf(route)
  }

  sequence(route: number): number {
    return this.rows.getAt(route + RouteAt.Sequence, "u32")
  }

  expiresAt(route: number): number {
    return this.rows.getAt(route + RouteAt.ExpiresAt, "u32")
  }

  /** The hop count that we have told others under this sequence number. It never rises once told. */
  advertised(route: number): number {
    return this.rows[route + RouteAt.Advertised]
  }

  setAdvertised(route: number, hops: number): void {
    this.rows[route + RouteAt.Advertised] = hops
  }

  /** The next hop of our own last message. */
  lastUsed(route: number): number {
    return this.rows.getAt(route + RouteAt.LastUsed, "u16")
  }

  setLastUsed(route: number, next: number): void {
    this.rows.setAt(route + RouteAt.LastUsed, "u16", next)
  }

  pathCount(route: number): number {
    return this.rows[route + RouteAt.PathCount]
  }

  /** The place after the route's last path. */
  end(route: number): number {
    return primaryOf(route) + this.pathCount(route) * this.pathBytes
  }

  after(path: number): number {
    return path + this.pathBytes
  }

  before(path: number): number {
    return path - this.pathBytes
  }

  // A path's fields.

  nextHop(path: number): number {
    return this.rows.getAt(path + PathAt.Next, "u16")
  }

  /** The destination's neighbour on this path. */
  label(path: number): number {
    return this.rows.getAt(path + PathAt.Label, "u16")
  }

  hops(path: number): number {
    return this.rows[path + PathAt.Hops]
  }

  cost(path: number): number {
    return this.rows.getAt(path + PathAt.Cost, "u16")
  }

  setCost(path: number, cost: number): void {
    this.rows.setAt(path + PathAt.Cost, "u16", cost)
  }

  /** Who last sent through us on this path, and so must hear if it breaks. */
  upstream(path: number): number {
    return this.rows.getAt(path + PathAt.Upstream, "u16")
  }

  setUpstream(path: number, neighbour: number): void {
    this.rows.setAt(path + PathAt.Upstream, "u16", neighbour)
  }

  /** Heartbeats in a row that have not come back. */
  misses(path: number): number {
    return this.rows[path + PathAt.Misses]
  }

  setMisses(path: number, misses: number): void {
    this.rows[path + PathAt.Misses] = misses
  }

  private pathWith(route: number, field: PathAt, value: number): number {
    const rows = this.rows
    let path = primaryOf(route)
    for (let left = this.pathCount(route); left > 0; left--) {
      if (rows.getAt(path + field, "u16") === value) return path
      path = this.after(path)
    }
    return 0
  }
}
