import { FIRST_ROW, Table } from "../link/table.js"

/** Destinations sought at once. When full, the one with the most failed attempts goes. */
export const MAX_SEARCHES = 32
/** A row's worth to the table is this, less its attempts; or 1 once it has ended. */
const FRESH = 0x100
const ENDED = 1

const enum SearchAt {
  DueAt = 10,
  Wanted = 14,
  End = 15,
}

/**
 * The searches for routes that are under way. A search is a place in the table, and 0 is none.
 * @sole
 */
export class Searches extends Table {
  constructor() {
    super(MAX_SEARCHES, SearchAt.End)
  }

  toward(target: number): number {
    const search = this.find(target)
    return search && this.keptUntil(search) > ENDED ? search : 0
  }

  /** The first after `search`, or of all if that is 0. */
  following(search: number): number {
    const end = this.rows.length
    for (search = search ? search + SearchAt.End : FIRST_ROW; search < end; search += SearchAt.End) {
      if (this.keptUntil(search) !== ENDED) return this.keptUntil(search) > 0 ? search : 0
    }
    return 0
  }

  count(): number {
    let count = 0
    for (let search = this.following(0); search; search = this.following(search)) count++
    return count
  }

  begin(target: number): number {
    const search = this.find(target) || this.claim(target, FRESH, Infinity)
    this.keepUntil(search, FRESH)
    return search
  }

  end(search: number): void {
    this.keepUntil(search, ENDED)
  }

  target(search: number): number {
    return this.keyOf(search)
  }

  attempts(search: number): number {
    return FRESH - this.keptUntil(search)
  }

  countAttempt(search: number): void {
    this.keepUntil(search, Math.max(this.keptUntil(search) - 1, ENDED + 1))
  }

  dueAt(search: number): number {
    return this.rows.getAt(search + SearchAt.DueAt, "u32")
  }

  setDueAt(search: number, time: number): void {
    this.rows.setAt(search + SearchAt.DueAt, "u32", time)
  }

  /** Whether anyone has asked for the route since the last attempt. */
  isWanted(search: number): boolean {
    return this.rows[search + SearchAt.Wanted] > 0
  }

  setWanted(search: number, isWanted: boolean): void {
    this.rows[search + SearchAt.Wanted] = isWanted ? 1 : 0
  }
}
