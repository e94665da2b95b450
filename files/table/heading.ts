// A column's heading, as words and a unit.

import { quote } from "../wording.js"
import { parseQuantity, tidy, unitNamed } from "./cells.js"
import { remembered } from "./remembered.js"

export interface Heading {
  /** In lower case, without accents or the unit, and parted by single spaces. */
  words: string
  unit?: string
}

const MAX_HEADING_CHARS = 100
const MAX_LISTED = 20

/** "Rx Power [dBm]" and "rxPowerDbm" both give the words "rx power" and the unit dBm. */
export function readHeading(heading: string): Readonly<Heading> {
  return heading.length > MAX_HEADING_CHARS ? { words: "" } : rememberedHeading(heading)
}

const rememberedHeading = remembered(parseHeading)

function parseHeading(heading: string): Heading {
  if (parseQuantity(heading)) return { words: "" }
  const words =
    tidy(heading)
      .replace(/dBm|DBm/g, " dbm ")
      .replace(/dBW|mW\b|dB\b/g, unit => ` ${unit.toLowerCase()} `)
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .normalize("NFD")
      .replace(/[\u0300-\u036f]/g, "")
      .match(/[\p{L}\d]+|%/gu) ?? []
  // "in" is inches only at the end: "distance in field" has no unit.
  const at = words.findLastIndex(
    (word, index) => unitNamed(word) && (word !== "in" || index === words.length - 1),
  )
  if (at < 0) return { words: words.join(" ") }
  const rest = words.filter((word, index) => index !== at && !(index === at - 1 && /^(in|en)$/.test(word)))
  return { words: rest.join(" "), unit: unitNamed(words[at]) }
}

/** Whether a row holds only units, such as "m" and "[dBm]". */
export function isUnitsRow(cells: readonly string[]): boolean {
  const isUnit = (cell: string) => readHeading(cell).unit !== undefined && readHeading(cell).words === ""
  return cells.some(isUnit) && cells.every(cell => !parseQuantity(cell))
}

/** For a message. */
export function listHeadings(headings: readonly string[]): string {
  return headings.slice(0, MAX_LISTED).map(quote).join(", ") + (headings.length > MAX_LISTED ? ", …" : "")
}
