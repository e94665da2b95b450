// Which distance was measured, where a log offers several: in its columns, and in its name.

import { METRES_PER, parseQuantity, type DistanceUnit } from "../../../../files/table/cells.js"
import { nameOf, textOf, type Column } from "../shape/columns.js"
import { mostly, numbersIn } from "../shape/layout.js"
import { isComputedFromRssi, isPacedOut } from "./computed-distance.js"
import type { Context } from "./context.js"

const ESTIMATED =
  /\b(est|estim\w*|calc\w*|comput\w*|predict\w*|pred|derived|approx\w*|rssi|geschatzte?r?|berechnete?r?|stimata|perkiraan)\b/
const TRUE =
  /\b(real|true|actual|truth|groundtruth|gt|ref|reference|known|marked|tape|reelle|reale|echte?r?|sebenarnya)\b/
/** Two distances that differ by less than this share are the same, rounded or in another unit. */
const ALIKE = 0.05

/** Undefined if there is no column, or none does better than the file's markers or `namedM`, from its name or title. */
export function chooseDistance(
  context: Context,
  namedM: number | undefined,
  hasSections: boolean,
  rows: string[][],
): Column | undefined {
  const { layout, options } = context
  const all = layout.candidates.distance
  const isChosen = options.columns?.distance !== undefined
  if (context.isOurs || all.length === 0) return context.only("distance")
  const filled = all.filter(column => mostly(rows, column, parseQuantity))
  const followsRssi = (column: Column, suspected: boolean) =>
    layout.candidates.rssi.some(rssi =>
      isComputedFromRssi(numbersIn(rows, column), numbersIn(rows, rssi), suspected),
    )
  const metresIn = (column: Column) => metresUnder(column, rows, options.distanceUnit)
  const differs = (column: Column) =>
    namedM !== undefined && metresIn(column).some(metres => isUnlike(metres, namedM))
  const isComputed = (column: Column) =>
    followsRssi(column, differs(column) || (filled.length > 1 && rows.length > 2 && !TRUE.test(column.words)))
  const isEstimate = (column: Column) => ESTIMATED.test(column.words) || isComputed(column)
  const why = (column: Column) =>
    `${nameOf(column)} ${isComputed(column) ? "was computed from the RSSI" : "is an estimate, by its heading"}`

  const measured = filled.filter(column => !isEstimate(column))
  if (measured.length === 0 && filled.length > 0 && (namedM !== undefined || hasSections) && !isChosen) {
    const used = hasSections
      ? "above each run of readings is used"
      : `in the name or title is used: ${namedM} m`
    context.warn(`${why(filled[0])}, so the distance ${used}`)
    return undefined
  }
  const said = measured.filter(column => TRUE.test(column.words))
  const best = [said, measured, filled, all].find(some => some.length > 0)!
  const agreesWithFirst = (column: Column) => {
    const first = metresIn(best[0])
    return metresIn(column).every((metres, row) => !isUnlike(metres, first[row]))
  }
  const column = context.only(
    "distance",
    best.filter((other, at) => at === 0 || !agreesWithFirst(other)),
  )!

  for (const other of filled.filter(other => other !== column && !agreesWithFirst(other)))
    context.warn(
      `the distance is read from ${nameOf(column)}, and not from ${nameOf(other)}: --distance-column picks another`,
    )
  // A heading alone is no proof, and the user who names the column knows better.
  if (isComputed(column) || (isEstimate(column) && !isChosen && !isPaced(numbersIn(rows, column)))) {
    context.remarks.faults.push(
      `${context.source.name}: the distance in ${why(column)}, so the fit only gives back a formula: give measured ones with --distance-column or --distances`,
    )
  } else if (differs(column) && !isChosen && !isWalkTo(namedM!, metresIn(column))) {
    context.remarks.disputed = !isPaced(numbersIn(rows, column))
    context.warn(
      `the name or title says ${namedM} m, but ${nameOf(column)} disagrees, and is used: --distances overrides it`,
    )
  }
  return column
}

function metresUnder(column: Column, rows: string[][], flagUnit: DistanceUnit = "m"): number[] {
  return rows.map(cells => {
    const { value = NaN, unit } = parseQuantity(textOf(cells, column)) ?? {}
    return value * METRES_PER[(unit || column.unit || flagUnit) as DistanceUnit]
  })
}

const isUnlike = (a: number, b: number): boolean => Math.abs(a - b) > ALIKE * Math.max(a, b)

const isPaced = (distances: number[]): boolean => distances.filter(distance => distance > 0).every(isPacedOut)

/** A walk may be named after its farthest stop. */
function isWalkTo(namedM: number, metres: number[]): boolean {
  return isPaced(metres) && !isUnlike(namedM, Math.max(...metres.filter(each => each > 0)))
}
