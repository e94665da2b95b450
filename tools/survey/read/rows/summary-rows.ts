// Rows that sum up the others, such as the averages under a table. They are no readings.

import { parseQuantity } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { EXTREMES, MEANS, SPREADS, TOTALS } from "../../../../files/table/summary-words.js"
import { textOf, type Column } from "../shape/columns.js"
import type { Layout } from "../shape/layout.js"
import { isPacedOut } from "./computed-distance.js"

/** What may follow the word in a label. "Media room" and "best corner" are places. */
const TAIL = String.raw`(rssi?|signal|of|at|for|del?|des?r?|values?|readings?|general|${TOTALS}|\d+\w*)\b`
const labelOf = (words: string) => new RegExp(`^((overall|grand|rssi|\\d+m?) )?(${words})($| ${TAIL})`)
const [MEAN, ANY] = [labelOf(MEANS), labelOf([MEANS, EXTREMES, TOTALS, SPREADS].join("|"))]
const HAS_WORD = /^[^\p{L}]*\p{L}[\p{L} .]/u
/** The mean of fewer readings is too often the next one by chance. */
const LEAST_AVERAGED = 3
/** How far from the mean it may be written: with a decimal, and as a whole number. */
const [TO_A_DECIMAL, TO_A_WHOLE] = [0.051, 0.51]

export const SUMMARY = "the row sums up others, as an average does"

/** Knows a summary by its label or, where it has none that is known, by its being the mean of the rows above. */
export class SummaryRows {
  /** The columns in which a label may stand, and the labels that count there. */
  private readonly places: { index: number; labels: RegExp; ordinary: Set<string> }[] = []
  /** For each column of readings: since the last summary or change of distance, and since the start. */
  private readonly means: { block: Mean; all: Mean }[]
  private readonly distance?: Column
  private readonly meanDistance = new Mean()
  private distanceAbove = ""
  /** The columns before the readings, but for the distance, that have had a number in every row. */
  private numbered: number[]
  /** Whether the row above was a summary, or only the label of one. */
  private above?: "summary" | "label"

  constructor(
    { sample, width, candidates, kind }: Layout,
    private readonly rssi: Column[],
  ) {
    this.means = rssi.map(() => ({ block: new Mean(), all: new Mean() }))
    this.distance = candidates.distance[0]
    this.numbered = [...Array(kind === "table" ? rssi[0].index : 0).keys()].filter(
      at => at !== this.distance?.index,
    )
    const ends = [...candidates.sender, ...candidates.receiver].map(({ index }) => index)
    for (let index = 0; kind === "table" && index <= width; index++) {
      // A note after the reading may well say "max range".
      const labels = index < rssi[0].index ? ANY : MEAN
      const texts = sample.map(cells => cells[index] ?? "").filter(text => HAS_WORD.test(text))
      const found = texts.filter(text => labels.test(readHeading(text).words))
      const others = texts.filter(text => !found.includes(text))
      // Where every row is a mean, or "average" is one grade among "good" and "poor", those rows are the data.
      const isGrade =
        new Set(others).size < others.length && others.length + found.length > 0.9 * sample.length
      const repeated = found.filter((text, at) => found.indexOf(text) < at)
      if (ends.includes(index) || (found.length > 0.9 * sample.length && sample.length > 0)) continue
      this.places.push({ index, labels, ordinary: new Set(isGrade ? repeated : []) })
    }
  }

  /** Takes each row in turn, and says whether it is a summary. */
  take(cells: string[]): boolean {
    const values = this.rssi.map(column => parseQuantity(textOf(cells, column))?.value ?? NaN)
    const distance = textOf(cells, this.distance)
    const length = parseQuantity(distance)?.value ?? NaN
    const unnumbered = this.numbered.filter(index => !isNumber(cells[index], index))
    const standsOut =
      unnumbered.length > 0 ||
      this.above === "label" ||
      (!isPacedOut(length) && this.meanDistance.isAfterPaced(length))
    const isMean = (mean: Mean, value: number) =>
      mean.isOfWholes(value) || (standsOut && mean.isNear(value, TO_A_WHOLE))
    const isSummary =
      this.isLabelled(cells) ||
      // Summaries come together, as "25%" does under "mean".
      (this.above && this.means[0].all.count > 0 && unnumbered.some(index => cells[index]?.trim())) ||
      this.means.some(({ block, all }, at) => isMean(block, values[at]) || isMean(all, values[at]))
    if (!isSummary && unnumbered.length > 0)
      this.numbered = this.numbered.filter(at => !unnumbered.includes(at))
    this.above = isSummary ? (values.every(Number.isNaN) ? "label" : "summary") : undefined
    if (this.above === "label") return true
    if (!isSummary && length > 0) this.meanDistance.add(length)
    const startsBlock = isSummary || (distance !== "" && distance !== this.distanceAbove)
    this.distanceAbove = distance || this.distanceAbove
    this.means.forEach((means, at) => {
      if (startsBlock) means.block = new Mean()
      if (isSummary || Number.isNaN(values[at])) return
      means.block.add(values[at])
      means.all.add(values[at])
    })
    return isSummary
  }

  private isLabelled(cells: string[]): boolean {
    return this.places.some(({ index, labels, ordinary }) => {
      const text = cells[index] ?? ""
      if (!HAS_WORD.test(text) || !labels.test(readHeading(text).words) || ordinary.has(text.trim()))
        return false
      // Beside the table, a label is that of the figure to its right.
      return index < this.rssi[0].index || !parseQuantity(cells[index + 1]?.trim() ?? "")
    })
  }
}

/** Past the first column, a blank is only a value that is missing. */
function isNumber(cell = "", index: number): boolean {
  const text = cell.trim()
  return text === "" ? index > 0 : (parseQuantity(text)?.unit ?? "%") !== "%"
}

class Mean {
  count = 0
  private sum = 0
  private allWhole = true
  private allPaced = true

  add(value: number): void {
    this.count++
    this.sum += value
    this.allWhole &&= Number.isInteger(value)
    this.allPaced &&= isPacedOut(value)
  }

  isNear(value: number, tolerance: number): boolean {
    return this.count >= LEAST_AVERAGED && Math.abs(value - this.sum / this.count) <= tolerance
  }

  /** Whether the value is this mean, and the first with decimals. */
  isOfWholes(value: number): boolean {
    return this.allWhole && !Number.isInteger(value) && this.isNear(value, TO_A_DECIMAL)
  }

  /** Whether the value is this mean, of distances that were all round. */
  isAfterPaced(value: number): boolean {
    return this.allPaced && this.isNear(value, TO_A_DECIMAL)
  }
}
