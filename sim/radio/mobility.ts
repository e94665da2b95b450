import type { Waypoint } from "../scenario/types.js"

export interface Position {
  x: number
  y: number
}

/** Where a node is. Before its first waypoint it is at that one; with no track it is at the origin. */
export function positionAt(track: readonly Waypoint[], seconds: number): Position {
  const next = firstAfter(track, seconds)
  const from = track[next - 1] ?? track[0] ?? { x: 0, y: 0 }
  if (next === 0 || next === track.length) return { x: from.x, y: from.y }
  const to = track[next]
  const share = (seconds - from.t) / (to.t - from.t)
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) }
}

/** Follows one track forward in time, with no search and no allocation. */
export class Mover implements Position {
  x = 0
  y = 0
  /** Metres covered since the track began. */
  travelledM = 0

  /** The waypoint ahead, and the distance covered up to the one before it. */
  private next = 0
  private travelledBeforeM = 0
  private legM = 0

  constructor(private readonly track: readonly Waypoint[]) {
    if (track.length > 0) this.placeAt(track[0])
  }

  /** `seconds` must never go back. */
  advance(seconds: number): void {
    const track = this.track
    while (this.next < track.length && track[this.next].t <= seconds) this.passWaypoint()
    if (this.next === 0 || this.next === track.length) return
    const from = track[this.next - 1]
    const to = track[this.next]
    const share = (seconds - from.t) / (to.t - from.t)
    this.x = from.x + share * (to.x - from.x)
    this.y = from.y + share * (to.y - from.y)
    this.travelledM = this.travelledBeforeM + share * this.legM
  }

  /** The time at which it will have covered `metres` more; Infinity if it never does. */
  timeAfter(metres: number): number {
    const track = this.track
    let leftM = metres + this.travelledM - this.travelledBeforeM
    for (let i = Math.max(this.next, 1); i < track.length; i++) {
      const legM = distanceM(track[i - 1], track[i])
      if (legM > leftM) return track[i - 1].t + (leftM / legM) * (track[i].t - track[i - 1].t)
      leftM -= legM
    }
    return Infinity
  }

  private passWaypoint(): void {
    const reached = this.track[this.next++]
    this.placeAt(reached)
    this.travelledM = this.travelledBeforeM += this.legM
    this.legM = this.next < this.track.length ? distanceM(reached, this.track[this.next]) : 0
  }

  private placeAt(position: Position): void {
    this.x = position.x
    this.y = position.y
  }
}

export function distanceM(a: Position, b: Position): number {
  const dx = a.x - b.x
  const dy = a.y - b.y
  return Math.sqrt(dx * dx + dy * dy)
}

function firstAfter(track: readonly Waypoint[], seconds: number): number {
  let low = 0
  let high = track.length
  while (low < high) {
    const middle = (low + high) >> 1
    if (track[middle].t <= seconds) low = middle + 1
    else high = middle
  }
  return low
}
