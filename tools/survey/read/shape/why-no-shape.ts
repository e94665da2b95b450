// What to say of a file in which no RSSI was found.

import { isGeoJson } from "../../../../files/positions/geojson.js"
import { findPositionsHeader } from "../../../../files/positions/table.js"
import { isXml } from "../../../../files/positions/xml.js"
import { isMissing, parseQuantity } from "../../../../files/table/cells.js"
import { listHeadings } from "../../../../files/table/heading.js"
import { quote } from "../../../../files/wording.js"
import { NoReadings, wayOut, type LogOptions } from "../types.js"
import { namesLinks } from "./columns.js"
import { splitEachWay } from "./table.js"

export function whyNoShape(file: string, lines: readonly string[], options: LogOptions): NoReadings {
  const text = lines.join("\n")
  if (text.trim() === "") return new NoReadings("the file is empty", { file })
  // A walk's table has positions too, so to a fit they are only more headings.
  if (
    isGeoJson(text) ||
    /<(gpx|kml)\b/.test(text) ||
    (options.purpose === "links" && holdsOnlyPositions(text))
  )
    return new NoReadings("this holds positions, and no RSSI: a scenario takes such a file under positions", {
      file,
    })
  if (/^\s*\$(ns_?|node_?)\b/m.test(text))
    return new NoReadings("this is an ns-2 file, and no log: a scenario takes it under movement or traffic", {
      file,
    })
  if (isXml(text)) return new NoReadings("this is XML, and not a table or a log of RSSI", { file })

  const isData = (cells: string[]) => cells.some(cell => parseQuantity(cell))
  const tables = splitEachWay(lines, options)
  const { rows } =
    tables.find(({ rows }) => rows.some(cells => cells.length > 1 && isData(cells))) ?? tables[0]
  const at = rows.some(isData) ? headerAmong(rows) : rows.findIndex(cells => cells.length > 0)
  const choice = options.columns?.rssi
  if (at >= 0) {
    const headings = listHeadings(rows[at])
    const advice = wayOut(options, "name one with --rssi-column", 'head its column "rssi"')
    const cause =
      choice === undefined
        ? `no heading here means RSSI (${headings}): ${advice}`
        : `there is no column ${quote(choice)} for --rssi-column among ${headings}`
    return new NoReadings(cause, { file, line: at + 1 })
  }
  const place = { file, line: rows.findIndex(isData) + 1 }
  if (choice !== undefined)
    return new NoReadings(`there is no column ${quote(choice)} for --rssi-column`, place)
  const advice = wayOut(
    options,
    "give the columns by number, such as --distance-column 1 --rssi-column 2",
    "put one above the rows, such as sender,receiver,rssi",
  )
  return new NoReadings(`no header that names the RSSI was found: ${advice}`, place)
}

function holdsOnlyPositions(text: string): boolean {
  const header = findPositionsHeader(text)
  return header !== undefined && !namesLinks(header.headings)
}

/** The first row with words above most of the next row's numbers, whatever notes stand beside it. */
function headerAmong(rows: string[][]): number {
  const filled = rows.filter(cells => cells.length > 0)
  const header = filled.find((cells, at) => {
    const numbers = (filled[at + 1] ?? []).flatMap((cell, index) =>
      parseQuantity(cell) ? [cells[index] ?? ""] : [],
    )
    return 2 * numbers.filter(above => !isMissing(above) && !parseQuantity(above)).length > numbers.length
  })
  return header ? rows.indexOf(header) : -1
}
