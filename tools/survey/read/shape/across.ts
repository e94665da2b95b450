// Tables with several readings in a row: a column for each distance, or for each trial.

import { METRES_PER, parseQuantity, tidy } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { MEANS } from "../../../../files/table/summary-words.js"
import { NO_READING, textOf, type Candidates, type Column } from "./columns.js"
import { holdsReadings, listIn, looksLikeRssi, mostly, numbersIn } from "./layout.js"
import { lengthsIn } from "./lengths.js"

/** Rows that show what a column holds. */
const TELLING_ROWS = 30
const NUMBER = /\d+(?:[.,]\d+)?/g
const BARE_DISTANCE =
  /^(?:(?:rssi|d|dist|distance)\b(?: ?[([]\w+[)\]])? ?(?:at|@|=|:) ?|distance |dist )?(\d+(?:[.,]\d+)?)$/i
const TRIAL_WORDS =
  /^(rssi?|trial|try|test|run|sample|reading|measurement|value|attempt|rep|repeat|take|uji|tes|teste|ke|prueba|medida|essai|mesure|no|st|nd|rd|th|[a-z]{7,})$/
const ORDINALS = ["i ii iii iv v vi vii viii ix x", "first second third fourth fifth"].map(words =>
  words.split(" "),
)
export const OF_A_MEAN = new RegExp(`(^| )(${MEANS})( |$)`)
/** Numbered things that are not trials of one link. */
const OTHER_SERIES =
  /\b(nodes?|anchor|beacon|ap|ch|chan|channel|ant|antenna|gateway|gw|rx|tx|receiver|transmitter|sender|sensor|board|device|esp|id|avg|average|mean|filter|filtered|smoothed|kalman|window|noise|height|power)\b/

/** The columns that are all to be read, or none. `title` is the line above the header. */
export function columnsAcross(
  columns: Column[],
  { rssi, distance }: Candidates,
  rows: string[][],
  title: string,
): Column[] {
  const telling = rows.slice(0, TELLING_ROWS)
  const readings = columns.filter(column => holdsReadings(telling, column))
  const trials =
    rssi[0]?.rank === 0 || columns.filter(isNumberedDistance).length > 1 ? [] : trialsAmong(readings)
  const hasDistances = distance.some(
    column => !readings.some(({ index }) => index === column.index) && mostly(telling, column, parseQuantity),
  )
  // Under the corner "Distance", the first column may only count the samples.
  const isCounter =
    distance.length > 0 && numbersIn(telling, distance[0]).every((value, row) => value === row + 1)
  const isBare = readings.every(({ heading }) => parseQuantity(heading))
  if (!hasDistances || (isCounter && isBare && trials.length === 0)) {
    const named = distance[0] ?? readHeading(title)
    const byDistance = distancesAmong(readings, named.unit && named.unit in METRES_PER ? named.unit : "")
    const isStated = byDistance.some(column => parseQuantity(column.distance!)!.unit)
    const isCalledDistance = /\bdist(ance)?s?\b/.test(named.words)
    if (byDistance.length > 1 && (isStated || isCalledDistance || trials.length === 0)) return byDistance
  }
  const lists = readings.filter(column => mostly(telling, column, listIn))
  if (
    rssi.every(({ index, words }) => index === lists[0]?.index || OF_A_MEAN.test(words)) &&
    lists.length === 1 &&
    hasDistances
  )
    return lists
  return trials.length > 0 ? trials : underOneHeading(columns, rssi[0], telling)
}

/** Beside d1 and d2, rssi1 and rssi2 are of two links. */
const isNumberedDistance = ({ words }: Column): boolean => /^(d|dist|distance) ?\d+$/.test(words)

/** Headings such as "5 m", "RSSI at 5m" or "5". */
function distancesAmong(readings: Column[], defaultUnit: string): Column[] {
  const columns = readings.flatMap(column => {
    const heading = tidy(column.heading)
    const stated = lengthsIn(heading) ?? []
    const bare = BARE_DISTANCE.exec(heading)?.[1]
    const distance = stated.length === 1 ? stated[0] : bare && `${bare} ${defaultUnit}`.trim()
    const words = column.words.replace(/\b1m\b/, "")
    const isReading =
      !OF_A_MEAN.test(words) && !NO_READING.test(words) && !/\b(filtered|height)\b/.test(words)
    return distance && isReading && parseQuantity(distance) ? [{ ...column, unit: undefined, distance }] : []
  })
  return new Set(columns.map(column => column.distance)).size > 1 ? columns : []
}

/** Headings that differ only in a number, which counts up from 0 or 1. */
function trialsAmong(readings: Column[]): Column[] {
  const series = new Map<string, Column[]>()
  for (const column of readings) {
    if (inDigits(column).match(NUMBER)?.length !== 1) continue
    const stem = readHeading(inDigits(column).replace(NUMBER, " ")).words.replace(/\b(st|nd|rd|th)\b ?/, "")
    const isTrial = !/\brssi?\b/.test(stem) || stem.split(" ").every(word => TRIAL_WORDS.test(word))
    if (isTrial && !OTHER_SERIES.test(stem)) series.set(stem, [...(series.get(stem) ?? []), column])
  }
  const numberOf = (column: Column) => Number(inDigits(column).match(NUMBER)![0])
  const counted = [...series.values()].filter(trials => {
    const numbers = trials.map(numberOf).sort((a, b) => a - b)
    return numbers.length > 1 && numbers[0] <= 1 && numbers.every((number, at) => number === numbers[0] + at)
  })
  // "Second" is no unit here.
  return counted.length === 1
    ? counted[0].map(trial => (trial.unit === "s" ? { ...trial, unit: undefined } : trial))
    : []
}

/** "Trial II" and "Second trial" are trial 2. */
function inDigits({ heading }: Column): string {
  if (/\d/.test(heading)) return heading
  return heading.replace(/\p{L}+/gu, word =>
    String(Math.max(...ORDINALS.map(words => words.indexOf(word.toLowerCase()))) + 1 || word),
  )
}

/** A heading merged over several columns is saved above the first. A mean beside them has decimals. */
function underOneHeading(columns: Column[], first: Column | undefined, rows: string[][]): Column[] {
  if (!first) return []
  const isRaw = (cell: string) => looksLikeRssi(cell) && Number.isInteger(parseQuantity(cell)!.value)
  const under: Column[] = []
  for (let index = first.index; index === first.index || !columns[index]?.heading; index++) {
    const column = { ...first, index, heading: under.length > 0 ? "" : first.heading }
    // The rows need not be of one length, but a note beside one of them is no trial.
    const filled =
      under.length > 1 && index >= columns.length ? rows.filter(cells => textOf(cells, column)) : rows
    if (filled.filter(cells => isRaw(textOf(cells, column))).length <= 0.75 * filled.length) break
    under.push(column)
  }
  return under.length > 1 ? under : []
}

/**
 * "RSSI" merged over "1", "2" and "Mean" gives "RSSI 1", "RSSI 2" and "RSSI Mean"; and "5 m" over "RSSI" and "SNR"
 * gives "5 m RSSI" and "5 m SNR". Undefined for a header of one row. `rssi` is the top row's RSSI, if it has one.
 */
export function joinedHeader(top: string[], below: string[], rssi?: Column): string[] | undefined {
  const isOver = (index: number) => !top[index + 1] && below[index] && below[index + 1]
  const named = below.filter(cell => /^rssi?\b/i.test(cell)).length
  const isMerged = rssi
    ? named === 0 && isOver(rssi.index) && (rssi.index === 0 || !below[0])
    : top.filter((cell, at) => below[at] && lengthsIn(cell)?.length === 1).length > 1 && named > 1
  if (!isMerged || below.some(cell => looksLikeRssi(cell) || listIn(cell))) return undefined
  return Array.from({ length: Math.max(top.length, below.length) }, (_, at) =>
    below[at] ? `${top.slice(0, at + 1).findLast(Boolean) ?? ""} ${below[at]}`.trim() : (top[at] ?? ""),
  )
}
