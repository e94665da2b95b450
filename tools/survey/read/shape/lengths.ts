// The distances that a name, a heading or a line of text speaks of.

import { METRES_PER, unitNamed } from "../../../../files/table/cells.js"

const LENGTH = /(?<![\d.,])(\d+(?:[.,p]\d+)?|(?<!\w)\.\d+)([ _-]?\(?)(\p{L}+)(?![\p{L}\d])/giu
/** 1_5m may be 1.5 m, or run 1 at 5 m; and so on for 1m5, 1/2 m and 1,000m. */
const UNCLEAR =
  /(?<![a-z\d]|\d[_-])\d{1,2}[_-]\d{1,2}m(?![a-z])|\dm\d|\d\/\d+ ?m(?![a-z])|(?<!\d)[1-9]\d{0,2},\d{3}(?!\d)/i
const HEIGHT_BEFORE = /(?<![a-z])(height|h|alt|altitude|elevation)[ _=:-]*$/i
const HEIGHT_AFTER = /^[ _-]*(high|height|tall|above)(?![a-z])/i

/** Each as a cell would hold it, and without heights. Undefined if the text can be read in two ways. */
export function lengthsIn(text: string): string[] | undefined {
  if (UNCLEAR.test(text)) return undefined
  return [...text.matchAll(LENGTH)].flatMap(({ 0: whole, 1: digits, 2: gap, 3: word, index }) => {
    const [unit = "", after] = [unitNamed(word), text.slice(index + whole.length)]
    // As in "run 2 in lab".
    const isWord = /^in$/i.test(word) && gap !== "" && /\p{L}/u.test(after)
    const isHeight = HEIGHT_BEFORE.test(text.slice(0, index)) || HEIGHT_AFTER.test(after)
    return unit in METRES_PER && !isWord && !isHeight ? [`${digits.replace(/p/i, ".")} ${unit}`] : []
  })
}
