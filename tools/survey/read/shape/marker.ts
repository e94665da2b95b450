// A line that says at what distance the readings below it were taken: "Distance: 5", "# 5 m" or "--- 150 cm ---".

import { METRES_PER, parseQuantity } from "../../../../files/table/cells.js"

const MARKER =
  /^[^\p{L}\d-]*(?:-{2,} ?)?(?:(dist(?:ance)?|d|at)\b\W*)?(\d+(?:[.,]\d+)? ?\p{L}*)[^\p{L}\d]*$/iu
const MAX_MARKER_CHARS = 80

/** The distance, as a cell would hold it. Undefined for any other line. */
export function markerIn(line: string): string | undefined {
  const [, word, distance] = (line.length <= MAX_MARKER_CHARS && MARKER.exec(line)) || []
  const unit = distance && parseQuantity(distance)?.unit
  return unit !== undefined && (unit in METRES_PER || (unit === "" && /^dist/i.test(word)))
    ? distance
    : undefined
}
