// Numbers, units and times as people and spreadsheets write them in a cell.

export const METRES_PER = { m: 1, cm: 0.01, mm: 0.001, km: 1000, ft: 0.3048, in: 0.0254, yd: 0.9144 }
export type DistanceUnit = keyof typeof METRES_PER

export const DBM_FROM = {
  dBm: (value: number): number => value,
  /** Some loggers leave the minus sign off. */
  unsigned: (value: number): number => -Math.abs(value),
  dBW: (value: number): number => value + 30,
  mW: (value: number): number => 10 * Math.log10(value),
  W: (value: number): number => 10 * Math.log10(value) + 30,
}
export type RssiUnit = keyof typeof DBM_FROM

export const MS_PER = { s: 1000, ms: 1, us: 0.001, min: 60_000 }

export type DecimalMark = "point" | "comma"

export interface Quantity {
  value: number
  /** As `unitNamed` spells it; "" for none. */
  unit: string
  /** Set for the likes of 1,200: what the cell means if its separator groups thousands. */
  grouped?: { value: number; separator: DecimalMark }
}

const UNIT_SPELLINGS: [string, RegExp][] = [
  ["m", /^(m|meters?|metres?|metern|metros?|mtrs?|mètres?|metri|м|米)$/],
  ["cm", /^(cm|[cz]entimet(er|re)s?|см)$/],
  ["mm", /^(mm|millimet(er|re)s?)$/],
  ["km", /^(km|kilomet(er|re)s?)$/],
  ["ft", /^(ft|feet|foot|')$/],
  ["in", /^(in|inch|inches|")$/],
  ["yd", /^(yds?|yards?)$/],
  ["dBm", /^dbm$/],
  ["dB", /^db$/],
  ["dBW", /^dbw$/],
  ["mW", /^mw$/],
  ["W", /^(w|watts?)$/],
  ["%", /^(%|pct|percent|percentage)$/],
  ["s", /^(s|secs?|seconds?)$/],
  ["ms", /^(ms|millis|milliseconds?)$/],
  ["us", /^(us|μs|micros|microseconds?)$/],
]

const PLAIN = /^-?\d+(\.\d\d?|\.\d{4,})?$/
const NO_NUMBER = /^$|^[a-z]|:/i
const WRITTEN = /^([+-]?) ?(\d[\d.,' ]*|[.,]\d+)(?<![' ])(e[+-]?\d+)?(-?) ?([^\d]*)$/i
const MAYBE_GROUPED = /^[1-9]\d{0,2}[.,]\d{3}$/
const GROUPED = /^\d{1,3}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?$/
const MAX_NUMBER_CHARS = 64
const MISSING = /^(|-+|–|—|\?|n\/?a|#n\/a|#[a-z/0]+[!?]|nan|null|none|nil)$/i

/** The usual spelling of a unit, or undefined if the word is none. */
export function unitNamed(word: string): string | undefined {
  const lower = word.toLowerCase().replace(/\.$/, "")
  return UNIT_SPELLINGS.find(([, spelling]) => spelling.test(lower))?.[0]
}

/** Whether a cell is blank, or says that there is no value. */
export function isMissing(cell: string): boolean {
  return MISSING.test(cell)
}

/** Whether a row that starts with this cell is a comment. A spreadsheet's #DIV/0! is none, nor is #3. */
export function startsComment(cell: string): boolean {
  return /^#(?!([A-Z/0]+[!?]|N\/A|\d+)$)/.test(cell)
}

/** A number and perhaps its unit, or undefined if the cell holds anything else. */
export function parseQuantity(cell: string): Quantity | undefined {
  if (cell.length > MAX_NUMBER_CHARS) return undefined
  if (PLAIN.test(cell)) return { value: Number(cell), unit: "" }
  if (NO_NUMBER.test(cell)) return undefined
  const text = tidy(cell)
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/’/g, "'")
    // A spreadsheet's ways to keep a cell as text, and an accountant's minus sign.
    .replace(/^'|^="(.*)"$/, "$1")
    .replace(/^\((.*)\)$/, "-$1")
  const match = WRITTEN.exec(text)
  if (!match) return undefined
  const [, before, digits, power = "", after, word] = match
  const unit = word ? unitNamed(word) : ""
  if (unit === undefined) return undefined
  const sign = before === "-" || after === "-" ? -1 : 1
  const value = sign * Number(digits.replace(",", ".") + power)
  const groups = GROUPED.exec(digits)
  const whole = groups && digits.slice(0, groups[2] ? -groups[2].length - 1 : undefined).replace(/\D/g, "")
  const groupedValue = groups ? sign * Number(`${whole}.${groups[2] ?? 0}${power}`) : NaN
  if (!power && MAYBE_GROUPED.test(digits)) {
    return {
      value,
      unit,
      grouped: { value: groupedValue, separator: digits.includes(",") ? "comma" : "point" },
    }
  }
  if (Number.isFinite(value)) return { value, unit }
  return Number.isFinite(groupedValue) ? { value: groupedValue, unit } : undefined
}

/** The decimal mark that these cells show beyond doubt, if any. */
export function decimalMarkOf(cells: readonly string[]): DecimalMark | undefined {
  const votes = { point: 0, comma: 0 }
  for (const cell of cells) {
    const quantity = parseQuantity(cell)
    // No RSSI runs to thousands, so -60,125 is no puzzle.
    if (!quantity || (quantity.grouped && quantity.value > 0)) continue
    const mark = /([.,])\d+\D*$/.exec(cell)?.[1]
    if (mark) votes[mark === "," ? "comma" : "point"]++
  }
  if (votes.point === votes.comma) return undefined
  return votes.comma > votes.point ? "comma" : "point"
}

const DATE_TIME =
  /^(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T ] *)?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(AM|PM)? ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?$/i

/**
 * Milliseconds, from a date with its year first, a time of day, or a number of `unit`; NaN for anything else.
 * A time with no zone counts as UTC, since only differences are used.
 */
export function parseTimeMs(cell: string, unit?: string): number {
  const match = DATE_TIME.exec(tidy(cell))
  if (match) {
    const [
      ,
      year = 1970,
      month = 1,
      day = 1,
      hour,
      minute,
      second = "0",
      half,
      sign,
      zoneHour = 0,
      zoneMinute = 0,
    ] = match
    const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === "PM" ? 12 : 0) : Number(hour)
    const zoneMinutes = (sign === "-" ? -1 : 1) * (60 * Number(zoneHour) + Number(zoneMinute))
    const minuteMs = Date.UTC(
      Number(year),
      Number(month) - 1,
      Number(day),
      hours,
      Number(minute) - zoneMinutes,
    )
    return minuteMs + 1000 * Number(second.replace(",", "."))
  }
  const quantity = parseQuantity(cell)
  if (!quantity) return NaN
  // In seconds, a number this large would lie past the year 5000.
  const stated = quantity.unit || unit || (quantity.value > 1e11 ? "ms" : "s")
  return quantity.value * MS_PER[stated as keyof typeof MS_PER]
}

/** Without full-width forms, odd spaces and invisible marks. */
export function tidy(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .replace(/\s+/g, " ")
    .trim()
}
