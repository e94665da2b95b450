import { basename, dirname, parse, resolve } from "node:path"
import { METRES_PER, unitNamed, type DistanceUnit } from "../../../../files/table/cells.js"

const WITH_UNIT = /(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _-]?([a-z]+)(?![a-z])/gi
/** 1_5m may be 1.5 m, or run 1 at 5 m. */
const UNCLEAR = /(?<![a-z\d]|\d[_-])\d{1,2}[_-]\d{1,2}m(?![a-z])|\dm\d/i
const BARE = /^(?:d|dist|distance|rssi)?[ _-]?(\d+(?:[.,]\d+)?)$/i
const TITLE = /^\W*dist(?:ance)?\W+(\d.*)/i

/**
 * The one distance of a file that has no column for it: from a title such as "Distance: 5 m", or else the name of its
 * sheet, file or folder, such as rssi_2.5m.csv or 150cm/log.txt.
 * A number with no unit may count runs, so it needs `unit`.
 */
export function namedDistanceM(
  file: string,
  title: readonly string[],
  unit?: DistanceUnit,
  sheet = "",
): number | undefined {
  const name = parse(file.replace(/\.gz$/i, "")).base.replace(/\.[a-z]+$/i, "")
  const titled = title.map(line => TITLE.exec(line)?.[1] ?? "")
  for (const text of [...titled, sheet, ...(file ? [name, basename(dirname(resolve(file)))] : [])]) {
    const found = [...text.matchAll(WITH_UNIT)]
      .map(([, digits, word]) => toNumber(digits) * METRES_PER[unitNamed(word) as DistanceUnit])
      .filter(metres => !Number.isNaN(metres))
    if (found.length > 1 || UNCLEAR.test(text)) return undefined
    if (found.length === 1) return found[0]
    const bare = BARE.exec(text)
    if (bare && unit) return toNumber(bare[1]) * METRES_PER[unit]
  }
  return undefined
}

const toNumber = (digits: string): number => Number(digits.replace(/[,p]/i, "."))
