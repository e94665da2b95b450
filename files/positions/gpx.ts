// GPX, as a GPS or a phone writes it.

import { InputError } from "../errors.js"
import { parseTimeMs } from "../table/cells.js"
import type { LatLon } from "./earth.js"
import { latLonOf, type Marks } from "./marks.js"
import { childText, descendants, type Element } from "./xml.js"

export interface Fix extends LatLon {
  timeMs: number
}

/** The waypoints; or else, the points of the routes. A track is a walk, and places no node. */
export function gpxMarks(root: Element, file: string): Marks {
  const waypoints = descendants(root, "wpt")
  const points = waypoints.length > 0 ? waypoints : descendants(root, "rtept")
  if (points.length === 0 && descendants(root, "trkpt").length > 0)
    throw new InputError("this GPX file has a track, but no waypoints: mark one for each node", { file })
  return {
    marks: points.map(point => ({
      name: childText(point, "name"),
      at: spotOf(point, file),
      place: { file },
    })),
    source: waypoints.length > 0 ? "its waypoints" : "the points of its route",
    warnings: [],
  }
}

/** The points of the tracks that have a time, in order of it. */
export function gpxFixes(root: Element, file: string): Fix[] {
  return descendants(root, "trkpt")
    .map(point => ({ ...spotOf(point, file), timeMs: parseTimeMs(childText(point, "time") ?? "") }))
    .filter(fix => !Number.isNaN(fix.timeMs))
    .sort((a, b) => a.timeMs - b.timeMs)
}

function spotOf({ attributes }: Element, file: string): LatLon {
  return latLonOf(attributes.lat, attributes.lon, { file })
}
