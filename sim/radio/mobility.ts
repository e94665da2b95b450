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

  /** The waypoint ahead. */
  private next = 0
  private nextAt: number
  // The current leg: how it began, and its rates in metres a second.
  private startAt = 0
  private startX = 0
  private startY = 0
  private startM = 0
  private speedX = 0
  private speedY = 0
  private speed = 0

  constructor(private readonly track: readonly Waypoint[]) {
    this.nextAt = track[0]?.t ?? Infinity
    this.x = this.startX = track[0]?.x ?? 0
    this.y = this.startY = track[0]?.y ?? 0
  }

  /** `seconds` must never go back. */
  advance(seconds: number): void {
    while (this.nextAt <= seconds) this.startLeg()
    if (this.speed === 0) return
    const elapsed = seconds - this.startAt
    this.x = this.startX + elapsed * this.speedX
    this.y = this.startY + elapsed * this.speedY
    this.travelledM = this.startM + elapsed * this.speed
  }

  /** The time at which it will have covered `metres` more; Infinity if it never does. */
  timeAfter(metres: number): number {
    const track = this.track
    let leftM = metres + this.travelledM - this.startM
    for (let i = Math.max(this.next, 1); i < track.length; i++) {
      const legM = distanceM(track[i - 1], track[i])
      if (legM > leftM) return track[i - 1].t + (leftM / legM) * (track[i].t - track[i - 1].t)
      leftM -= legM
    }
    return Infinity
  }

  private startLeg(): void {
    const from = this.track[this.next++]
    const to = this.track[this.next] ?? { ...from, t: Infinity }
    this.travelledM = this.startM += distanceM({ x: this.startX, y: this.startY }, from)
    this.x = this.startX = from.x
    this.y = this.startY = from.y
    this.startAt = from.t
    this.nextAt = to.t
    // A jump has no speed, and `advance` goes straight on to the leg after it.
    this.speedX = (to.x - from.x) / (to.t - from.t)
    this.speedY = (to.y - from.y) / (to.t - from.t)
    this.speed = Math.hypot(this.speedX, this.speedY)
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
