// A second table under the first, such as one of means, whose rows the first one's header would misread.

import { parseQuantity } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { OF_A_MEAN } from "../shape/across.js"
import { rankOf, textOf, type Column } from "../shape/columns.js"
import { listIn, looksLikeRssi, type Layout } from "../shape/layout.js"
import { lengthsIn } from "../shape/lengths.js"

export const UNDER_ANOTHER_HEADER = "the row is under another header; give that table a file of its own"

/** Whether a row is a header that puts other things in the columns being read. Undefined if it is no header. */
export function isOtherHeader(cells: string[], layout: Layout, rssi: Column[]): boolean | undefined {
  if (layout.kind !== "table" || layout.columns.length === 0) return undefined
  if (parseQuantity(textOf(cells, rssi[0]))?.unit === "") return undefined
  const texts = cells.map(cell => cell.trim()).filter(Boolean)
  if (texts.length < 2 || texts.some(text => looksLikeRssi(text) || listIn(text))) return undefined

  if (rssi[0].distance) {
    if (texts.filter(text => lengthsIn(text)?.length === 1).length < 2) return undefined
    return rssi.some(column => lengthsIn(textOf(cells, column))?.[0] !== lengthsIn(column.heading)?.[0])
  }
  if (texts.some(parseQuantity)) return undefined
  const ranks = texts.map(text => rankOf(readHeading(text), "rssi"))
  if (!ranks.some(rank => rank >= 0 && rank <= 1)) return undefined
  const [distance] = layout.candidates.distance
  const [overRssi, overDistance] = [rssi[0], distance].map(column => readHeading(textOf(cells, column)))
  return (
    rankOf(overRssi, "rssi") < 0 ||
    OF_A_MEAN.test(overRssi.words) !== OF_A_MEAN.test(rssi[0].words) ||
    (distance !== undefined &&
      (rankOf(overDistance, "distance") < 0 ||
        (overDistance.unit ?? "m") !== (readHeading(distance.heading).unit ?? "m")))
  )
}
