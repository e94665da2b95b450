// Latitude and longitude: as people write them, and as metres.

import { tidy } from "../table/cells.js"

/** Degrees north and east, on WGS 84. */
export interface LatLon {
  lat: number
  lon: number
}

export const LATITUDE_HEADING =
  /^((gps|gnss|position|pos|node|current|decimal|y) ?)?(lat|latitude|latitud|breite|breitengrad|lintang|широта|纬度)( (in|decimal|dec|deg|degrees?|dd|y|n|wgs ?84))*$/
export const LONGITUDE_HEADING =
  /^((gps|gnss|position|pos|node|current|decimal|x) ?)?(lon|lng|long|longitude|longitud|lange|langengrad|bujur|долгота|经度)( (in|decimal|dec|deg|degrees?|dd|x|e|wgs ?84))*$/
/** Of both in one cell, from the surest down. */
export const PAIR_HEADINGS = [
  /^(lat(itude)? ?(lon|lng|long|longitude)|coordinates|coords|gps|wkt|geometry)$/,
  /^(location|position)$/,
]

const EQUATOR_RADIUS_M = 6_378_137
const ECCENTRICITY_SQUARED = 0.00669437999
const RADIANS = Math.PI / 180
const AXES = { lat: { limit: 90, letters: "NS" }, lon: { limit: 180, letters: "EW" } }

const PART = String.raw`(\d+(?:\.\d+)?(?:E[+-]\d+)?)`
const ANGLE = new RegExp(
  String.raw`^([NSEW]?) ?([+-]?)${PART}(?:[°O: ] ?(?:${PART}(?:['′’: ] ?(?:${PART} ?(?:"|”|''|′′)?)?)?)?)? ?([NSEW]?)$`,
)

/** From 48.1, 48,1, 48.1° N or 48°06'00"N. NaN for anything else, and for an angle that the axis cannot have. */
export function parseDegrees(text: string, axis: keyof LatLon): number {
  const plain = tidy(text.slice(0, 64))
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/^'|^="(.*)"$/, "$1")
    .replace(/^\((.*)\)$/, "-$1")
    .replaceAll(",", ".")
  const match = ANGLE.exec(plain.toUpperCase())
  if (!match) return NaN
  const [, before, sign, degrees, minutes = 0, seconds = 0, after] = match
  const { limit, letters } = AXES[axis]
  const angle = Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600
  const side = letters.indexOf(before + after)
  if (side < 0 || (before && after) || angle > limit || Number(minutes) >= 60 || Number(seconds) >= 60)
    return NaN
  return sign === "-" || side === 1 ? -angle : angle
}

/** A cell of degrees with its hemisphere, where that is in its heading, as in "Lat (S)", or in the next cell. */
export function withHemisphere(
  cells: readonly string[],
  headings: readonly string[],
  index: number,
  axis: keyof LatLon,
): string {
  const [text, next] = [index, index + 1].map(at => cells[at]?.trim() ?? "")
  const side = AXES[axis].letters[1]
  const isInNext = next === side && /^(|[nsew/_ ]+|.*(hemi|dir|ref).*)$/i.test(headings[index + 1] ?? "")
  const isInHeading = new RegExp(`[ _(°]${side}\\)?$`).test(headings[index])
  return (isInNext || isInHeading) && /^\d[\d.,]*$/.test(text) ? `${text} ${side}` : text
}

/** From a pair as a map gives it to copy, latitude first: "48.1, 11.5". */
export function parseLatLon(text: string): LatLon | undefined {
  const pair = tidy(text).replace(/^[([](.*)[)\]]$/, "$1")
  for (const separator of [/ ?; ?/, /, /, /(?<=[NS]) /i, / /, /,/]) {
    const parts = pair.split(separator)
    if (parts.length !== 2) continue
    const [lat, lon] = [parseDegrees(parts[0], "lat"), parseDegrees(parts[1], "lon")]
    if (!Number.isNaN(lat + lon)) return { lat, lon }
  }
  return undefined
}

/** Metres east and north of the origin, on a flat map whose scale is true halfway between the two. */
export function metresFrom(origin: LatLon, { lat, lon }: LatLon): { x: number; y: number } {
  const middle = ((origin.lat + lat) / 2) * RADIANS
  const squash = 1 - ECCENTRICITY_SQUARED * Math.sin(middle) ** 2
  const eastRadiusM = EQUATOR_RADIUS_M / Math.sqrt(squash)
  const northRadiusM = (eastRadiusM * (1 - ECCENTRICITY_SQUARED)) / squash
  // The short way round, for a site that straddles the 180th meridian.
  const east = ((lon - origin.lon + 540) % 360) - 180
  return {
    x: east * RADIANS * eastRadiusM * Math.cos(middle),
    y: (lat - origin.lat) * RADIANS * northRadiusM,
  }
}

export function metresBetween(a: LatLon, b: LatLon): number {
  const { x, y } = metresFrom(a, b)
  return Math.hypot(x, y)
}

/** Web maps' own "metres", EPSG:3857, which are too long everywhere but at the equator. */
export function fromWebMercator(x: number, y: number): LatLon {
  return { lat: Math.atan(Math.sinh(y / EQUATOR_RADIUS_M)) / RADIANS, lon: x / EQUATOR_RADIUS_M / RADIANS }
}
