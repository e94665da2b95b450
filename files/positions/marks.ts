// What every format of positions is read into.

import { InputError, type Place } from "../errors.js"
import { quote } from "../wording.js"
import { parseDegrees, type LatLon } from "./earth.js"

/** A spot as its file gives it: in degrees, or in metres. */
export interface Mark {
  id?: string
  name?: string
  at: LatLon | { x: number; y: number }
  place: Place
}

export interface Marks {
  marks: Mark[]
  /** Where the coordinates were found, in words. */
  source: string
  warnings: string[]
}

export function latLonOf(latitude: unknown, longitude: unknown, place: Place): LatLon {
  const [lat, lon] = [parseDegrees(String(latitude), "lat"), parseDegrees(String(longitude), "lon")]
  if (Number.isNaN(lat))
    throw new InputError(`${quote(latitude)} is no latitude: expected degrees from -90 to 90`, place)
  if (Number.isNaN(lon))
    throw new InputError(`${quote(longitude)} is no longitude: expected degrees from -180 to 180`, place)
  return { lat, lon }
}

/** The warning for lines and areas, if there were any. */
export function shapesLeftOut(count: number, file: string): string[] {
  return count > 0 ? [`${file}: only single points are nodes, so ${count} of its shapes are left out`] : []
}
