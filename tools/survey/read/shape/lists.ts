// A log with no header, whose lines are lists of readings: "[-67, -72]", or "5 m: -67, -72".

import { METRES_PER, parseQuantity } from "../../../../files/table/cells.js"
import { columnsOf, findCandidates } from "./columns.js"
import { listIn, looksLikeRssi, type Layout, type NewLineReader } from "./layout.js"
import { markerIn } from "./marker.js"
import { CLOCK } from "./serial-monitor.js"

const LEADING_DISTANCE = /^["']?(\d+(?:[.,]\d+)?(?: ?\p{L}+)?)["']?[\s:=,;]+(?=[-\u2212[])/u
/** As a script names a list. */
const LEADING_NAME = /^[\p{L}_][\w ]*[:=] ?(?=\[)/u
/** As a terminal stamps a line, with nothing but a space after it. */
const LEADING_TIME = new RegExp(String.raw`^${CLOCK}\s+`)
const ALONE = /^\[?([^,[\]]*)[,\]]*$/

/** Undefined unless most lines with a negative number are lists. */
export function findLists(
  lines: readonly string[],
): { layout: Layout; newReader: NewLineReader } | undefined {
  const numbered = lines.filter(line => /(?<!\w)[-\u2212\u2013]\d/.test(line))
  // Over several lines, "-60,-95" is more likely two columns than a list.
  const isOneLine = numbered.length === 1
  const lists = numbered.map(line => rowOf(line, isOneLine)).filter(row => row !== undefined)
  if (2 * lists.length <= numbered.length) return undefined
  // So is "[-60, -95]", line after line.
  if (lists.length > 2 && lists.every(([distance, list]) => !distance && listIn(list)?.length === 2))
    return undefined
  const start = lines.indexOf(numbered[0])
  const sample = [
    ...lists,
    ...lines
      .slice(start)
      .filter(markerIn)
      .map(marker => [marker, ""]),
  ]
  const choices = { rssi: "2", ...(lists.some(([distance]) => distance) && { distance: "1" }) }
  const candidates = findCandidates(columnsOf(["", ""]), choices)
  return {
    layout: {
      kind: "lists",
      title: lines.slice(0, start),
      columns: [],
      candidates,
      across: false,
      width: 2,
      sample,
    },
    newReader: (visit, leaveOut) => ({
      read(text, line) {
        const row = rowOf(text, true)
        if (row) visit(row, line)
        else if (markerIn(text) && !choices.distance) visit([text, ""], line)
        else if (/\d/.test(text)) leaveOut("the line is no list of readings", line)
      },
      end() {},
    }),
  }
}

/** The distance, or "", and the readings. */
function rowOf(line: string, mayBeBare: boolean): [string, string] | undefined {
  const text = line.trim().replace(LEADING_TIME, "").replace(LEADING_NAME, "")
  const [lead = "", distance = ""] = LEADING_DISTANCE.exec(text) ?? []
  // A number with no unit may be a time or a count.
  if (lead && !((parseQuantity(distance)?.unit ?? "") in METRES_PER)) return undefined
  const rest = text.slice(lead.length)
  const alone = ALONE.exec(rest)?.[1] ?? ""
  if (looksLikeRssi(alone)) return [distance, alone]
  // A long list is wrapped over several lines.
  const inner = rest.replace(/^\[|\][,;]?$/g, "")
  const isList = mayBeBare || lead !== "" || inner !== rest || rest.endsWith(",")
  return isList && listIn(rest.startsWith("[") ? `[${inner}]` : inner)
    ? [distance, rest.startsWith("[") ? `[${inner}]` : inner]
    : undefined
}
