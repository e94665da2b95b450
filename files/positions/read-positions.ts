// Where nodes stand, from a table, GPX, KML or GeoJSON. docs/survey.md describes each.

import { InputError } from "../errors.js"
import { parseQuantity } from "../table/cells.js"
import { printable, quote } from "../wording.js"
import { metresFrom, type LatLon } from "./earth.js"
import { geoJsonMarks, isGeoJson } from "./geojson.js"
import { gpxMarks } from "./gpx.js"
import { kmlMarks } from "./kml.js"
import { readMapText } from "./map-text.js"
import type { Mark, Marks } from "./marks.js"
import { findPositionsHeader, tableMarks } from "./table.js"
import { isXml, parseXml } from "./xml.js"

export interface Positions {
  /** In the file's order, and in metres. Degrees become metres east and north of the first node. */
  nodes: { id: number; name?: string; x: number; y: number }[]
  /** Where the coordinates were found, in words. */
  source: string
  warnings: string[]
}

export const MAX_POSITIONS = 2000
const MAX_ID = 65534
const MAX_NAME_CHARS = 200
/** Large enough for UTM coordinates. */
const MAX_COORDINATE_M = 10_000_000
/** From the first node. Farther out, a flat map is untrue, and a slip in the file is likelier than a node. */
const MAX_REACH_M = 100_000

export function isPositionsName(file: string): boolean {
  return /\.(csv|tsv|gpx|kml|kmz|geojson)(\.gz)?$/i.test(file)
}

export function readPositions(file: string): Positions {
  const warnings: string[] = []
  const positions = positionsIn(
    readMapText(file, warning => warnings.push(warning)),
    file,
  )
  return { ...positions, warnings: [...warnings, ...positions.warnings] }
}

/** The format is told by the text, whatever the file's name. */
export function positionsIn(text: string, file: string): Positions {
  const { marks, source, warnings } = marksIn(text, file)
  if (marks.length === 0) throw new InputError("there are no points in this file", { file })
  if (marks.length > MAX_POSITIONS)
    throw new InputError(`${marks.length} points are more than the limit of ${MAX_POSITIONS}`, { file })
  const ids = idsOf(marks, warning => warnings.push(`${file}: ${warning}`))
  const nodes = marks.map((mark, index) => {
    const name = mark.name || (wholeNumberIn(mark.id) === undefined && mark.id)
    const named = name &&
      name !== String(ids[index]) && { name: printable(name).normalize().slice(0, MAX_NAME_CHARS) }
    return { id: ids[index], ...named, ...metresOf(mark, marks[0]) }
  })
  return { nodes, source, warnings }
}

function marksIn(text: string, file: string): Marks {
  if (text.trim() === "") throw new InputError("the file is empty", { file })
  if (isGeoJson(text)) return geoJsonMarks(text, file)
  if (isXml(text)) {
    const root = parseXml(text, file)
    if (root.name === "gpx") return gpxMarks(root, file)
    if (/^(kml|Document|Folder|Placemark)$/.test(root.name)) return kmlMarks(root, file)
    throw new InputError(`this is XML, but neither GPX nor KML: it starts with ${quote(root.name)}`, { file })
  }
  const header = findPositionsHeader(text)
  if (header) return tableMarks(text, header, file)
  const cause =
    "no positions were found: a table needs numbers under x and y, or under latitude and longitude"
  throw new InputError(cause, { file })
}

function metresOf({ at, name, id, place }: Mark, first: Mark): { x: number; y: number } {
  const which = name || id ? quote(name || id) : "a point"
  if ("x" in at) {
    if (Math.max(Math.abs(at.x), Math.abs(at.y)) <= MAX_COORDINATE_M) return at
    throw new InputError(`${which} lies past the limit of ${MAX_COORDINATE_M} m`, place)
  }
  const { x, y } = metresFrom(first.at as LatLon, at)
  const metres = Math.hypot(x, y)
  if (metres <= MAX_REACH_M) return { x: Number(x.toFixed(2)), y: Number(y.toFixed(2)) }
  const far = `${which} lies ${Math.round(metres / 1000)} km from the first point, and the limit is ${MAX_REACH_M / 1000} km`
  throw new InputError(`${far}: check the latitude and longitude of both`, place)
}

/** The file's own ids; or else the numbers in names such as "node 7"; or else 1, 2, 3 in the file's order. */
function idsOf(marks: Mark[], warn: (warning: string) => void): number[] {
  const given = marks.map(mark => wholeNumberIn(mark.id))
  if (given.every(id => id !== undefined)) {
    const twice = given.findIndex((id, index) => given.indexOf(id) < index)
    if (twice >= 0) throw new InputError(`node ${given[twice]} is listed twice`, marks[twice].place)
    return given
  }
  const labels = marks.map(mark => /^(\D*)(\d{1,5})$/.exec(mark.id || mark.name || ""))
  const numbers = labels.map(label => Number(label?.[2]))
  const isSeries = labels.every(label => label && label[1].toLowerCase() === labels[0]![1].toLowerCase())
  if (isSeries && new Set(numbers).size === marks.length && numbers.every(id => id <= MAX_ID)) return numbers
  const lacking = given.some(id => id !== undefined) ? "some points have no id" : "the points have no ids"
  warn(`${lacking} from 0 to ${MAX_ID}, so all are numbered from 1, in the file's order`)
  return marks.map((_, index) => index + 1)
}

function wholeNumberIn(text = ""): number | undefined {
  const quantity = parseQuantity(text)
  if (!quantity || quantity.unit) return undefined
  const { value, grouped } = quantity
  const id = Number.isInteger(value) ? value : (grouped?.value ?? NaN)
  return id >= 0 && id <= MAX_ID ? id : undefined
}
