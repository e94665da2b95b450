// GeoJSON. Its standard has only degrees, but a GIS also writes projected metres, and says so under "crs".

import { InputError } from "../errors.js"
import { printable, quote } from "../wording.js"
import { fromWebMercator, metresBetween } from "./earth.js"
import { latLonOf, shapesLeftOut, type Marks } from "./marks.js"

interface GeoObject {
  type?: string
  id?: unknown
  features?: (GeoObject | null)[]
  geometries?: (GeoObject | null)[]
  geometry?: GeoObject | null
  coordinates?: unknown
  properties?: Record<string, unknown> | null
  crs?: { properties?: { name?: unknown } } | null
}

type Pair = [number, number]

/** Points that lie this far apart as degrees are no mesh, so they must be metres. */
const NO_NEIGHBOUR_M = 50_000

export function isGeoJson(text: string): boolean {
  return /^\s*[{[]/.test(text) && /"type"\s*:\s*"(Feature|FeatureCollection|Point|MultiPoint)"/.test(text)
}

export function geoJsonMarks(text: string, file: string): Marks {
  const root = parseJson(text, file)
  const features = [Array.isArray(root) ? root : (root.features ?? root.geometries ?? root)].flat()
  const points = features.map(feature => pairsOf(feature?.geometry ?? feature, file))
  const warnings = shapesLeftOut(points.filter(pairs => pairs.length === 0).length, file)
  const crs = Array.isArray(root) ? undefined : root.crs?.properties?.name
  const system = systemOf(String(crs ?? ""), points.flat())
  if (system === "metres") {
    const why = crs ? `its coordinates are in ${quote(crs)}` : "its coordinates make no site as degrees"
    warnings.push(`${file}: ${why}, so they are read as metres`)
  }
  const spotOf = ([x, y]: Pair) =>
    system === "metres" ? { x, y } : system === "web" ? fromWebMercator(x, y) : latLonOf(y, x, { file })
  const marks = features.flatMap((feature, index) =>
    points[index].map(pair => ({
      ...(points[index].length === 1 && labelsOf(feature!)),
      at: spotOf(pair),
      place: { file },
    })),
  )
  return { marks, source: "its points", warnings }
}

function parseJson(text: string, file: string): GeoObject | (GeoObject | null)[] {
  try {
    return JSON.parse(text)
  } catch (error) {
    throw new InputError(`the JSON is damaged or cut short: ${printable((error as Error).message)}`, { file })
  }
}

function pairsOf(geometry: GeoObject | null, file: string): Pair[] {
  if (geometry?.type !== "Point" && geometry?.type !== "MultiPoint") return []
  const { type, coordinates } = geometry
  return (type === "MultiPoint" && Array.isArray(coordinates) ? coordinates : [coordinates]).map(position => {
    const [x, y] = Array.isArray(position) ? position.map(value => Number(String(value) || NaN)) : []
    if (Number.isFinite(x + y)) return [x, y]
    throw new InputError(`expected two numbers for a point, found ${quote(JSON.stringify(position))}`, {
      file,
    })
  })
}

function systemOf(crs: string, pairs: Pair[]): "degrees" | "web" | "metres" {
  if (/\b(3857|900913)$/.test(crs)) return "web"
  if (/(CRS84|\b4326)$/.test(crs)) return "degrees"
  const spots = pairs.map(([lon, lat]) => ({ lat, lon }))
  const isApart = spots.slice(1).every((spot, at) => metresBetween(spots[at], spot) > NO_NEIGHBOUR_M)
  if (spots.length > 1 && isApart) return "metres"
  // One point out of range among sound ones is a slip, and is refused as one.
  return spots.every(({ lat, lon }) => Math.max(Math.abs(lat), Math.abs(lon)) > 180) ? "metres" : "degrees"
}

function labelsOf({ id, properties }: GeoObject): { id?: string; name?: string } {
  const textOf = (value: unknown) => (/string|number/.test(typeof value) ? String(value).trim() : undefined)
  const property = (key: RegExp) =>
    textOf(Object.entries(properties ?? {}).find(([name]) => key.test(name))?.[1])
  return { id: property(/^(node[ _]?id|node|id)$/i) ?? textOf(id), name: property(/^(name|title|label)$/i) }
}
