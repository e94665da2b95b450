// Where generated nodes stand and how they move. All of it is drawn from the seed alone.

import { distanceM, type Position } from "../radio/mobility.js"
import type { Random } from "../random.js"
import type { Waypoint } from "./types.js"

/** A rectangle whose lowest corner is (x, y). */
export interface Area extends Position {
  width: number
  height: number
}

export interface Roaming extends Area {
  speed: number
  minSpeed?: number
  pause: number
}

export const PLACEMENT_TRIES = 200

/** Row by row. */
export function gridPoints(grid: Position & { columns: number; rows: number; spacing: number }): Position[] {
  return Array.from({ length: grid.columns * grid.rows }, (_, index) => ({
    x: grid.x + (index % grid.columns) * grid.spacing,
    y: grid.y + Math.floor(index / grid.columns) * grid.spacing,
  }))
}

/** Uniform in the area. With a `reach`, drawn again until hops that long join them all; undefined if never. */
export function randomPoints(
  area: Area,
  count: number,
  random: Random,
  reach?: number,
): Position[] | undefined {
  for (let tries = 0; tries < PLACEMENT_TRIES; tries++) {
    const points = Array.from({ length: count }, () => randomPoint(area, random))
    if (reach === undefined || areConnected(points, reach)) return points
  }
  return undefined
}

/** The random waypoint model. A node pauses first, as with ns-2's setdest. */
export function* roam(start: Position, roaming: Roaming, until: number, random: Random): Generator<Waypoint> {
  const { speed, minSpeed = speed, pause } = roaming
  if (speed === 0 || roaming.width + roaming.height === 0) return
  for (let here = start, t = 0; t + pause < until;) {
    if (pause > 0) yield { t: (t += pause), x: here.x, y: here.y }
    const there = randomPoint(roaming, random)
    // Drawn downwards from the top speed, so that it is never zero.
    t += distanceM(here, there) / random.between(speed, minSpeed)
    yield { t, ...there }
    here = there
  }
}

function randomPoint(area: Area, random: Random): Position {
  return { x: area.x + random.next() * area.width, y: area.y + random.next() * area.height }
}

function areConnected(points: Position[], reach: number): boolean {
  const reached = [points[0]]
  let others = points.slice(1)
  for (const point of reached) {
    others = others.filter(other => {
      const near = distanceM(point, other) <= reach
      if (near) reached.push(other)
      return !near
    })
  }
  return others.length === 0
}
