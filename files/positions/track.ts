// Where a walker was at each moment, from a GPX track.

import { InputError } from "../errors.js"
import type { LatLon } from "./earth.js"
import { gpxFixes, type Fix } from "./gpx.js"
import { readMapText } from "./map-text.js"
import { isXml, parseXml } from "./xml.js"

/** Across a longer gap between two fixes, the walker may have been anywhere. */
export const MAX_GAP_S = 60

export class Track {
  readonly startMs: number
  readonly endMs: number
  private readonly fixes: Fix[]

  constructor(readonly file: string) {
    const text = readMapText(file, () => {})
    this.fixes = isXml(text) ? gpxFixes(parseXml(text, file), file) : []
    if (this.fixes.length < 2) throw new InputError("expected a GPX track whose points have times", { file })
    this.startMs = this.fixes[0].timeMs
    this.endMs = this.fixes.at(-1)!.timeMs
  }

  /** On the straight line between the fixes before and after. Undefined where the track does not say. */
  at(timeMs: number): LatLon | undefined {
    const { fixes } = this
    if (!(timeMs >= this.startMs && timeMs <= this.endMs)) return undefined
    let [low, high] = [0, fixes.length - 1]
    while (high - low > 1) {
      const middle = (low + high) >> 1
      if (fixes[middle].timeMs <= timeMs) low = middle
      else high = middle
    }
    const [before, after] = [fixes[low], fixes[high]]
    const gapMs = after.timeMs - before.timeMs
    const share = (timeMs - before.timeMs) / gapMs || 0
    if (gapMs > 1000 * MAX_GAP_S && share > 0 && share < 1) return undefined
    return {
      lat: before.lat + share * (after.lat - before.lat),
      lon: before.lon + share * (after.lon - before.lon),
    }
  }
}
