// A table of positions: a row for each node.

import { InputError, type Place } from "../errors.js"
import {
  decimalMarkOf,
  METRES_PER,
  parseQuantity,
  startsComment,
  tidy,
  unitNamed,
  type DistanceUnit,
} from "../table/cells.js"
import { DELIMITER_NAMES, splitLine, visitRows, type DelimiterName } from "../table/delimited.js"
import { isUnitsRow, readHeading } from "../table/heading.js"
import { MEANS, TOTALS } from "../table/summary-words.js"
import { quote } from "../wording.js"
import { LATITUDE_HEADING, LONGITUDE_HEADING, PAIR_HEADINGS, parseLatLon, withHemisphere } from "./earth.js"
import { latLonOf, type Mark, type Marks } from "./marks.js"

/** Patterns for a heading's words, from the surest down. */
const HEADINGS = {
  lat: [LATITUDE_HEADING],
  lon: [LONGITUDE_HEADING],
  x: [
    /^((pos|position|coord|coordinate|utm|local|point) ?)?(x|east|easting)( ?(pos|position|coord|coordinate))?$/,
  ],
  y: [
    /^((pos|position|coord|coordinate|utm|local|point) ?)?(y|north|northing)( ?(pos|position|coord|coordinate))?$/,
  ],
  both: PAIR_HEADINGS,
  unit: [/^units?$/],
  id: [
    /^(node|board|device|sensor|mote) ?(id|no|nr|number)$/,
    /^id$/,
    /^(node|board|device|sensor|mote)$/,
    /^(no|nr|number)$/,
  ],
  name: [
    /^((node|board|device|sensor) )?name$/,
    /^(label|title|nom|nombre|nome|naam|nama|place|location|site)$/,
  ],
}
type Role = keyof typeof HEADINGS

export interface PositionsHeader {
  delimiter: DelimiterName
  /** From 1. */
  line: number
  headings: string[]
  columns: Record<Role, number[]>
  /** The columns that give a position. */
  axes: Role[]
}

/** The header must lie within this many lines. */
const HEADER_LINES = 200
const AXES: Role[][] = [["lat", "lon"], ["x", "y"], ["both"]]
const SUMMARY = new RegExp(`^(${MEANS}|${TOTALS})$`)
/** No mesh fits in a metre, but most fit in a degree. */
const LEAST_SPAN_M = 1

export function findPositionsHeader(text: string): PositionsHeader | undefined {
  for (const [index, line] of text.split("\n", HEADER_LINES).entries()) {
    for (const delimiter of DELIMITER_NAMES) {
      const headings = splitLine(line.replace(/^# ?(?=\w)/, ""), delimiter)
      const words = headings.map(heading => readHeading(heading).words)
      const ranked = (patterns: RegExp[]) =>
        patterns
          .map(pattern => [...words.keys()].filter(at => pattern.test(words[at])))
          .find(found => found.length > 0) ?? []
      const columns = Object.fromEntries(
        Object.entries(HEADINGS).map(([role, patterns]) => [role, ranked(patterns)]),
      ) as PositionsHeader["columns"]
      const axes = AXES.find(roles => roles.every(role => columns[role].length > 0))
      // A title may speak of x and y too, but has no numbers under those words.
      const below = () =>
        text
          .split("\n", index + 6)
          .slice(index + 1)
          .filter(row => row.trim() !== "")
      const isData = (row: string) =>
        axes!.every(role =>
          (role === "both" ? /\d[.,°].*\d|^POINT/i : /\d/).test(
            splitLine(row, delimiter)[columns[role][0]] ?? "",
          ),
        )
      const isProse = delimiter === "space" && below().some(row => /;|,\D|,.*,.*,/.test(row))
      if (axes && !isProse && (below().length === 0 || below().some(isData)))
        return { delimiter, line: index + 1, headings, columns, axes }
    }
  }
  return undefined
}

export function tableMarks(text: string, header: PositionsHeader, file: string): Marks {
  const { headings, columns, axes, line } = header
  for (const role of axes) {
    if (columns[role].length === 1) continue
    const names = columns[role].map(at => quote(headings[at])).join(" and ")
    throw new InputError(`${names} could each be the position: rename all but one`, { file, line })
  }
  const { rows, units } = rowsUnder(text, header, file)
  const cellOf = (cells: string[], role: Role) => cells[columns[role][0]] ?? ""
  const decimal = decimalMarkOf(rows.flatMap(({ cells }) => axes.map(role => cellOf(cells, role))))
  const unitAbove = (role: Role) =>
    readHeading(cellOf(headings, role)).unit ?? readHeading(cellOf(units, role)).unit
  const titled = unitInTitle(text.split("\n", line - 1))
  const unitOf = (role: Role) => unitAbove(role) ?? unitAbove("x") ?? unitAbove("y") ?? titled
  const unitBeside = (cells: string[]) => lengthUnit(cellOf(cells, "unit"))

  const metresOf = (cells: string[], role: Role, place: Place): number => {
    const written = cellOf(cells, role)
    const { value = NaN, unit, grouped } = parseQuantity(written) ?? {}
    const isGrouped = grouped && grouped.separator !== (decimal ?? "point")
    if (isGrouped && !decimal)
      throw new InputError(`${quote(written)} may be ${value} or ${grouped.value}: write one of those`, place)
    const metres =
      (isGrouped ? grouped.value : value) *
      METRES_PER[(unit || unitOf(role) || unitBeside(cells) || "m") as DistanceUnit]
    if (Number.isNaN(metres))
      throw new InputError(`expected a length for ${role}, found ${quote(written)}`, place)
    return metres
  }
  const spotOf = (cells: string[], place: Place): Mark["at"] => {
    if (axes[0] === "x") return { x: metresOf(cells, "x", place), y: metresOf(cells, "y", place) }
    const degrees = (axis: "lat" | "lon") => withHemisphere(cells, headings, columns[axis][0], axis)
    if (axes[0] === "lat") return latLonOf(degrees("lat"), degrees("lon"), place)
    return spotInOneCell(cellOf(cells, "both"), place)
  }

  const warnings: string[] = []
  const marks = rows.flatMap(({ cells, place }): Mark[] => {
    const isSummary =
      !parseQuantity(cellOf(cells, "id")) &&
      [cells[0], cellOf(cells, "id"), cellOf(cells, "name")].some(cell =>
        SUMMARY.test(readHeading(cell).words),
      )
    if (!isSummary && axes.some(role => cellOf(cells, role) !== ""))
      return [{ id: cellOf(cells, "id"), name: cellOf(cells, "name"), at: spotOf(cells, place), place }]
    warnings.push(
      `${file}:${place.line}: this row ${isSummary ? "sums up others" : "has no position"}, and is left out`,
    )
    return []
  })
  const names = axes.map(role => quote(cellOf(headings, role))).join(" and ")
  if (axes[0] === "x" && !unitOf("x") && looksLikeDegrees(marks)) {
    const advice = 'head them "longitude" and "latitude", or "x (m)" and "y (m)"'
    throw new InputError(`${names} look like degrees, not metres: ${advice}`, { file, line })
  }
  const isPair = axes[0] === "both" && !/^POINT/i.test(cellOf(rows[0]?.cells ?? [], "both"))
  const unit =
    axes[0] === "x"
      ? (unitOf("x") ?? unitBeside(rows[0]?.cells ?? []) ?? "m")
      : `degrees${isPair ? ", latitude first" : ""}`
  return { marks, source: `${names}, in ${unit}`, warnings: warnings.slice(0, 20) }
}

function lengthUnit(word = ""): string | undefined {
  const unit = unitNamed(word)
  return unit && unit in METRES_PER ? unit : undefined
}

/** As in "Positions in feet" or "# units: cm". */
function unitInTitle(title: string[]): string | undefined {
  const said = title
    .join("\n")
    .matchAll(/(?:(?:positions|coordinates|all|x.{1,5}y)(?: are)? \(?in|\bunits?)[ :=,;\t]+(\p{L}+)/giu)
  return [...said].map(([, word]) => lengthUnit(word)).find(Boolean)
}

/** Without blank rows, comments and the header again. A row of units is given apart. */
function rowsUnder(text: string, { delimiter, line, headings }: PositionsHeader, file: string) {
  const rows: { cells: string[]; place: Place }[] = []
  let units: string[] = []
  const body = text.split("\n").slice(line).join("\n")
  visitRows(body, delimiter, { file, line: line + 1 }, (written, at) => {
    const cells = written.map(cell => cell.trim())
    const place = { file, line: at }
    const isHeader = headings.every((heading, index) => tidy(heading) === tidy(cells[index] ?? ""))
    if (isHeader || cells.every(cell => /^[-=:]*$/.test(cell)) || startsComment(cells[0])) return
    if (at === line + 1 && isUnitsRow(cells) && !/\d/.test(cells.join())) return void (units = cells)
    if (cells.slice(headings.length).some(cell => parseQuantity(cell))) {
      const cause =
        "the row has more numbers than the header has names; are there decimal commas between commas?"
      throw new InputError(cause, place)
    }
    rows.push({ cells, place })
  })
  return { rows, units }
}

/** "48.1, 11.5", or the "POINT (11.5 48.1)" of a GIS. */
function spotInOneCell(cell: string, place: Place): Mark["at"] {
  const point = /^POINT ?Z? ?\((\S+) ([^\s)]+)/i.exec(cell)
  const spot = point ? latLonOf(point[2], point[1], place) : parseLatLon(cell)
  if (!spot) throw new InputError(`expected a latitude and a longitude, found ${quote(cell)}`, place)
  return spot
}

/** A GIS heads degrees X and Y too. */
function looksLikeDegrees(marks: Mark[]): boolean {
  const spots = marks.map(mark => mark.at as { x: number; y: number })
  const isNear = ({ x, y }: (typeof spots)[0]) => Math.hypot(x - spots[0].x, y - spots[0].y) < LEAST_SPAN_M
  return (
    spots.length > 1 &&
    spots.every(spot => isNear(spot) && Math.max(Math.abs(spot.x), Math.abs(spot.y)) <= 180)
  )
}
