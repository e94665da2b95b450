import { stringify } from "csv-stringify/sync"

export type CsvCell = string | number | undefined

/** What a spreadsheet takes for the start of a formula, in ASCII and in full width, after any spaces. */
const FORMULA = /^\s*[=+\-@＝＋－＠]/
/** Spreadsheets in many locales split at these, whatever the file's own delimiter is. */
const OTHER_DELIMITERS = /[;\t]/

/** One line of CSV, with its line feed. Numbers stay numbers, strings stay text, and undefined is blank. */
export function csvLine(cells: readonly CsvCell[]): string {
  const safe = cells.map(cell => (typeof cell === "string" ? textCell(cell) : cell))
  return stringify([safe], { quoted_match: OTHER_DELIMITERS })
}

/** Text that a spreadsheet will show and never run: one line, with an apostrophe before a would-be formula. */
export function textCell(text: string): string {
  const line = text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
  return FORMULA.test(line) ? `'${line}` : line
}
