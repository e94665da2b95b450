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

function metresOf(mark: Mark, first: Mark): { x: number; y: number } {
  const { at, place } = mark
  const which = nameOf(mark)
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

/** The file's own ids; or else the numbers in names such as "node 7". Points with neither get the lowest that are free. */
function idsOf(marks: Mark[], warn: (warning: string) => void): number[] {
  const given = marks.map(mark => wholeNumberIn(mark.id))
  const twice = given.findIndex((id, index) => id !== undefined && given.indexOf(id) < index)
  if (twice >= 0) throw new InputError(`node ${given[twice]} is listed twice`, marks[twice].place)
  const own = given.some(id => id !== undefined) ? given : seriesIn(marks)
  const taken = new Set(own)
  let free = 0
  const ids = own.map(id => {
    if (id !== undefined) return id
    while (taken.has(++free));
    return free
  })
  const lacking = [...own.keys()].filter(index => own[index] === undefined)
  if (lacking.length === marks.length) {
    warn(`the points have no ids from 0 to ${MAX_ID}, so all are numbered from 1, in the file's order`)
  } else if (lacking.length > 0) {
    const named = lacking.slice(0, 8).map(at => `${nameOf(marks[at])} is node ${ids[at]}`)
    warn(`points with no id from 0 to ${MAX_ID} get the lowest that are free: ${named.join(", ")}`)
  }
  return ids
}

/** The numbers of the names that differ in nothing else, if most do. */
function seriesIn(marks: Mark[]): (number | undefined)[] {
  const labels = marks.map(mark => /^(\D*)(\d{1,5})$/.exec((mark.id || mark.name || "").toLowerCase()))
  for (const stem of new Set(labels.map(label => label?.[1]))) {
    const numbers = labels.map(label => (label && label[1] === stem ? Number(label[2]) : undefined))
    const found = numbers.filter(id => id !== undefined)
    const isSound = new Set(found).size === found.length && found.every(id => id <= MAX_ID)
    if (2 * found.length > marks.length && isSound) return numbers
  }
  return marks.map(() => undefined)
}

const nameOf = ({ name, id }: Mark): string => (name || id ? quote(name || id) : "a point")

function wholeNumberIn(text = ""): number | undefined {
  const quantity = parseQuantity(text)
  if (!quantity || quantity.unit) return undefined
  const { value, grouped } = quantity
  const id = Number.isInteger(value) ? value : (grouped?.value ?? NaN)
  return id >= 0 && id <= MAX_ID ? id : undefined
}
