// A line that says at what distance the readings below it were taken: "Distance: 5", "# 5 m" or "Test 2: 150 cm".

import { METRES_PER, parseQuantity } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { DISTANCE_WORDS } from "./columns.js"
import { lengthsIn } from "./lengths.js"

const MARKER =
  /^[^\p{L}\d-]*(?:-{2,} ?)?(?:(dist(?:ance)?|d|at)\b\W*)?(\d+(?:[.,]\d+)? ?\p{L}*)[^\p{L}\d]*$/iu
const RULED = /^\s*(#|\/\/|[-=*]{2})/
const OF_A_STOP = new RegExp(
  String.raw`\b(${DISTANCE_WORDS}|test(ing)?|run|trial|step|stop|point|position|now|mov(e|ed|ing)|measuring|away|apart)\b`,
)
const OF_ANOTHER_LENGTH = /\b(est\w*|calc\w*|approx\w*|error|accuracy|range|max\w*|ref\w*|rssi)\b/
const MAX_MARKER_CHARS = 80

/** The distance, as a cell would hold it. Undefined for any other line. */
export function markerIn(line: string): string | undefined {
  if (line.length > MAX_MARKER_CHARS) return undefined
  const [, word, distance] = MARKER.exec(line) ?? []
  const unit = distance && parseQuantity(distance)?.unit
  if (unit !== undefined && (unit in METRES_PER || (unit === "" && /^dist/i.test(word)))) return distance
  if (/(?<![\w-])[-\u2212\u2013]\d/.test(line)) return undefined
  const lengths = lengthsIn(line)
  if (lengths?.length !== 1) return undefined
  const { words } = readHeading(line)
  return (RULED.test(line) || OF_A_STOP.test(words)) && !OF_ANOTHER_LENGTH.test(words)
    ? lengths[0]
    : undefined
}
