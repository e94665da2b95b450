// The labelled values in a printed line, such as "seq=3 RSSI: -67 dBm", or in a line of JSON.

import { METRES_PER, parseQuantity } from "../../../../files/table/cells.js"
import { readHeading } from "../../../../files/table/heading.js"
import { remembered } from "../../../../files/table/remembered.js"
import { EXTREMES, MEANS } from "../../../../files/table/summary-words.js"
import { rankOf, ROLES } from "./columns.js"
import { looksLikeRssi } from "./layout.js"
import { lengthsIn } from "./lengths.js"
import { markerIn } from "./marker.js"

const ADDRESS = String.raw`(?:[\da-f]{2}[:-]){5}[\da-f]{2}`
const TIME = String.raw`(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?`
const UNIT = String.raw`(?: ?(?:(?:dBm?|[ckm]?m|met(?:er|re)s?|ft|feet|m?s)\b(?!=|/)|%))?`
const NEGATIVE = String.raw`[-\u2212\u2013]\d+(?:\.\d+|,\d\d?(?![\d.,]))?`
/** A number before a colon belongs to the label, as in "RSSI 2: -60". */
const POSITIVE = String.raw`\d+(?:\.\d+|,\d+(?![\d.,]))?(?!\.?\d| ?[:=])`
const VALUE = new RegExp(
  String.raw`(?:(?<![\w.])|(?<=rssi)(?=-\d\d))(?:${ADDRESS}|${TIME}|${NEGATIVE}(?:[,; ]+${NEGATIVE})*${UNIT}|${POSITIVE}${UNIT})(?!\w)`,
  "gi",
)
/** Words that tell one RSSI or distance from another. Any other word before it is part of a sentence. */
const QUALIFIER =
  /^(avg|average|mean|median|min|max|minimum|maximum|std|raw|filtered|smoothed|smooth|kalman|noise|threshold|ref|reference|wifi|ble|ap|local|remote|tx|est|estimated|calc|calculated|computed|predicted|approx|real|true|actual|measured|[a-z])$/i
const NOT_A_READING =
  /tx|transmit|power|noise|floor|thresh|sensitiv|ref|avg|average|mean|median|min|max|filter|smooth|kalman|predict|expect/i
/** The first word of a line that sums up readings. */
const SUMS_UP = new RegExp(String.raw`^[^\p{L}]*(${MEANS}|${EXTREMES})(?![\p{L}\d_])(?! ?[:=])`, "iu")
/** As in "RSSI from node 2: " and "RSSI[3] = ". */
const RSSI_OF = /\brssi(?: ?\[\d+\]| (?:value )?(?:from|of|for|to)\b[^,;|]*)[\s:=]*$/i

const unitIn = remembered(value => parseQuantity(value)?.unit ?? "")
const labelIn = remembered(lastWordsOf)
const isRssi = remembered(label => rankOf(readHeading(label), "rssi") >= 0)
const isDistance = remembered(label => rankOf(readHeading(label), "distance") >= 0)

/** In the line's order. A label that comes again gets a number. */
export function labelledValues(line: string): Map<string, string> {
  const values = valuesIn(inSignedDegrees(line))
  const marker = markerIn(line)
  // "Distance: 5" may be a sketch's estimate, but "--- 5 m ---" is someone's stop.
  const isLabelled = /\p{L}.*\d/u.test(line) && [...values.keys()].some(isDistance)
  if (marker && !isLabelled) return new Map([["marked distance", marker]])
  const ssid = /\bssid["']?[:=] ?["']?([^\s,;"']+)/i.exec(line)?.[1]
  return ssid ? values.set("SSID", ssid) : values
}

/** "Location: 48.1,11.5" and "Lat: 48.1 N" as a latitude and a longitude, each one number. */
function inSignedDegrees(line: string): string {
  return line
    .replace(/\b(?:location|position|pos|gps)[:=] ?(-?\d+\.\d{4,})[, ]+(-?\d+\.\d{4,})/i, "lat: $1, lon: $2")
    .replace(
      /\b((?:lat|lon|lng)[a-z]*[:=] ?)(\d+\.\d+)°? ?([NSEW])\b/gi,
      (_, label, degrees, side) => `${label}${/[SW]/i.test(side) ? "-" : ""}${degrees},`,
    )
}

function valuesIn(line: string): Map<string, string> {
  const speaksOfRssi = /rssi/i.test(line)
  const values = new Map<string, string>()
  let [from, stem, summary] = [0, "", SUMS_UP.exec(line)?.[1]]
  for (const { 0: value, index } of line.matchAll(VALUE)) {
    const before = stem + line.slice(from, index).slice(-100)
    const unit = /\d$/.test(value) ? "" : unitIn(value.slice(-30))
    // In "RSSI at 5 m: -60", the distance stands inside the label of the reading.
    const place = unit in METRES_PER && /(?:^\W*|\b(?:at|to) |@ ?)$/i.exec(before)
    stem = place ? before.slice(0, place.index) : ""
    from = index + value.length
    let label = place ? "distance" : labelIn(before)
    if (unit === "dBm" && !isRssi(label) && !NOT_A_READING.test(before.slice(-20)) && !speaksOfRssi)
      label = "dBm"
    if (speaksOfRssi && !isRssi(label) && looksLikeRssi(value) && ![...values.keys()].some(isRssi)) {
      const phrase = RSSI_OF.exec(line.slice(Math.max(0, index - 100), index))?.[0]
      if (phrase && !NOT_A_READING.test(phrase)) label = "RSSI"
    }
    // A script names its lists as "rssi_5m = [".
    const named = /^rssi.*\d/i.test(label) && before.endsWith("[") ? lengthsIn(label) : undefined
    if (named?.length === 1) {
      values.set("distance", named[0])
      label = "RSSI"
    }
    if (summary && isRssi(label) && !label.includes(summary)) label = `${summary} ${label}`
    if (value.startsWith("-")) summary = undefined
    if (!label && /^[\d-]*[ T]?\d+:\d\d:\d\d(?!:)/.test(value)) label = "time"
    // "RSSI test 3" gives no reading.
    if (!label || (/^\d/.test(value) && isRssi(label) && !/[:=]["' ]*$/.test(before))) continue
    values.set(values.has(label) ? `${label} #${values.size + 1}` : label, value)
  }
  return values
}

/** The last few words before a value, as far back as they make a name. */
function lastWordsOf(before: string): string {
  const phrase = before
    .replace(/(?: (?:is|of|was))?[\s:=>"'[(,]*$/i, "")
    .split(/[,;|{}\t"':=>!*]|\. | - /)
    .at(-1)!
  const [, name, unit = ""] = /^(.*?)( ?[([][^()[\]]{1,8}[)\]])?$/s.exec(phrase)!
  const words = name.match(/[\p{L}\d_]+/gu)?.slice(-3) ?? []
  const isName = (some: string[]) =>
    some.length === 1 ||
    QUALIFIER.test(some[0]) ||
    /^(rssi?|dist)/i.test(some[0]) ||
    ROLES.some(role => [0, 0.5, 1].includes(rankOf(readHeading(some.join(" ")), role)))
  const start = words.findIndex((_, at) => isName(words.slice(at)))
  return start < 0 ? "" : words.slice(start).join(" ") + unit
}
