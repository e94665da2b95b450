// What the columns of a log hold, judged by their headings.

import { LATITUDE_HEADING, LONGITUDE_HEADING } from "../../../../files/positions/earth.js"
import { tidy } from "../../../../files/table/cells.js"
import { readHeading, type Heading } from "../../../../files/table/heading.js"
import { quote } from "../../../../files/wording.js"

export const DISTANCE_WORDS = "distance|dist|abstand|entfernung|distanz|distancia|distanza|afstand|jarak"
const PACKETS = "(packets?|pkts?|paquetes|paquets|pacotes|pakete?|frames?|beacons?|messages?|msgs?|pings?)"
/** Such as "lost", "lost packets", "packets lost", "n lost" and "lost count". */
const countOf = (words: string) =>
  new RegExp(
    `^((n|no|nb|num|number|total|count)( of)? ?)?(${PACKETS} ?)?(${words})( ?${PACKETS})?( ?(count|cnt|total))?$`,
  )

/** Patterns for a heading's words, without its unit, from the surest down. An earlier role has the first pick. */
const HEADINGS = {
  rssi: [
    /^(rssi|rss)$/,
    /^(mean |avg |average )?(rssi|rss|(rx|received) (power|level|signal( strength)?)|signal( strength| level)?)( mean| avg| average| value)?$/,
    /\b(rssi|rss)\d*\b/,
    /^(prx?|p rx|rx|power|level|strength|pegel|empfangspegel|signalstarke|signalpegel|potencia|puissance|senal)$/,
  ],
  distance: [
    /^(distance|dist)$/,
    /^(d|range|separation|spacing|abstand|entfernung|distanz|distancia|distanza|afstand|jarak|расстояние|距离|距離)$/,
    new RegExp(
      String.raw`\b(${DISTANCE_WORDS})\b|^(real|true|actual|est|calc) (d|range)$|^d (real|true|actual|est|calc)$|^(ground ?truth|tape)$`,
    ),
  ],
  /** A share. `lost` may be a share or a count. */
  loss: [
    /^((packet|pkt|frame|beacon) ?)?(loss|error rate|(loss|losses|lost|drop) (rate|ratio))$|^(per|plr|verlust)$/,
  ],
  delivery: [/^(pdr|prr|psr|reliability)$|^((packet|frame) )?(delivery|reception|success)( rate| ratio)?$/],
  time: [/^(time|timestamp|time stamp|datetime|date time)$/, /^(t|ts|elapsed|zeit|date)$/],
  sender: [/^(sender|src|source|from|transmitter|tx(?= ))( id| node| mac)?$/, /^tx$/],
  receiver: [/^(receiver|dst|dest|destination|target|to|rx(?= ))( id| node| mac)?$/, /^rx$/],
  beacons: [
    /^beacons$/,
    countOf("sent|send|transmitted|tx|expected|attempts|gesendete?|enviados|envoyes|dikirim|terkirim"),
    /^(total|total packets|packets total)$/,
  ],
  lost: [
    countOf(
      "lost|losses|loss|dropped|drops|missed|missing|failed|fails?|failures|verloren|perdidos|perdus|hilang",
    ),
  ],
  received: [
    countOf(
      "received|recieved|receive|recv|rcvd|rx|heard|delivered|acked|acks|(rx )?ok|success|successes|successful|empfangene?|recibidos|recebidos|recus|diterima",
    ),
  ],
  latitude: [LATITUDE_HEADING],
  longitude: [LONGITUDE_HEADING],
  channel: [/^(channel|chan|ch)$/],
  version: [/^log version$/],
}
export type Role = keyof typeof HEADINGS
export const ROLES = Object.keys(HEADINGS) as Role[]

/** For each role, a heading or a column's number, from 1. The RSSI may have several, as in "2,3" or "2-5". */
export type ColumnChoices = Partial<Record<Role, string>>

export interface Column extends Heading {
  index: number
  heading: string
  /** How surely the heading names the role: 0 is surest. */
  rank: number
  /** Where a heading is itself the distance of the readings under it: that distance, as a cell would hold it. */
  distance?: string
}

/** For each role, the columns that suit it best. For the RSSI and the distance, the less sure ones follow. */
export type Candidates = Record<Role, Column[]>

/** The units that each role may have. A heading that states another, such as "loss (dB)", means something else. */
const UNITS: Partial<Record<Role, string[]>> = {
  rssi: ["dBm", "dB", "dBW", "mW", "W"],
  distance: ["m", "cm", "mm", "km", "ft", "in", "yd"],
  loss: ["%"],
  delivery: ["%"],
  lost: ["%"],
  received: ["%"],
  time: ["s", "ms", "us"],
}

/** Words of a column that is about a reading, and is not the reading. */
const DERIVED =
  /\b(std|stdev|stddev|sd|sigma|var|variance|min|max|noise|count|error|err|log|log10|1m|threshold)\b/

/** Words of an RSSI that a model gives, and no radio. */
export const MODELLED = /\b(predict\w*|theor\w*|expected|model\w*|fitted|simulated|calc\w*|ideal)\b/
/** Words of the readings themselves, which come before their mean. */
const MEASURED = /^(rssi? )?(raw|measured|actual|real|true|observed|values|samples|readings|list)( rssi?)?$/
/** Words of a column that has numbers like an RSSI's, and holds something else. */
export const NO_READING = new RegExp(
  String.raw`${DERIVED.source}|${MODELLED.source}|\b(snr|sinr|rsrq|tx|txpower|floor|sensitivity|ref|reference|offset|gain|loss|diff|delta|residual|temp|temperature|lat|latitude|lon|lng|long|longitude|[xyz])\b`,
)

/** `units` is the row under the headings, where a file has one that gives units. */
export function columnsOf(headings: readonly string[], units: string[] = []): Column[] {
  return headings.map((heading, index) => {
    const { words, unit } = readHeading(heading)
    return { index, heading, words, unit: unit ?? readHeading(units[index] ?? "").unit, rank: 0 }
  })
}

export function findCandidates(columns: readonly Column[], choices: ColumnChoices): Candidates {
  const taken = new Set(ROLES.flatMap(role => chosen(columns, choices[role])).map(({ index }) => index))
  const candidatesFor = (role: Role): Column[] => {
    if (choices[role] !== undefined) return chosen(columns, choices[role])
    const ranked = columns
      .filter(({ index }) => !taken.has(index))
      .map(column => ({ ...column, rank: rankOf(column, role) }))
      .filter(({ rank }) => rank >= 0)
      .sort((a, b) => a.rank - b.rank)
    for (const { index } of surest(ranked)) taken.add(index)
    return role === "rssi" || role === "distance" ? ranked : surest(ranked)
  }
  return Object.fromEntries(ROLES.map(role => [role, candidatesFor(role)])) as Candidates
}

/** More than one means that the file is ambiguous. */
export function surest(ranked: readonly Column[]): Column[] {
  return ranked.filter(({ rank }) => rank === ranked[0].rank)
}

/** -1 if the heading does not name this role. */
export function rankOf({ words, unit }: Heading, role: Role): number {
  const isReading = role === "rssi" || role === "distance"
  if ((unit && !UNITS[role]?.includes(unit)) || (isReading && DERIVED.test(words))) return -1
  // "rx" alone is a receiver; with a unit of power, it is what was received.
  if (role === "rssi" && words === "rx" && !unit) return -1
  // "RSSI distance" is a distance.
  if (role === "rssi" && /\b(distance|dist)\b/.test(words) && !unit) return -1
  if (isReading && unit && !words) return HEADINGS[role].length
  const rank = HEADINGS[role].findIndex(pattern => pattern.test(words))
  if (role === "rssi" && rank >= 0 && MODELLED.test(words)) return HEADINGS.rssi.length + 1
  if (role === "rssi" && rank >= 0 && MEASURED.test(words)) return 0.5
  // "Measured (dBm)" and "Actual (m)" say by their units what they are.
  return rank < 0 && isReading && unit && MEASURED.test(words) ? HEADINGS[role].length : rank
}

/** Whether these headings have both ends of a link. */
export function namesLinks(headings: readonly string[]): boolean {
  const { sender, receiver } = findCandidates(columnsOf(headings), {})
  return sender.length > 0 && receiver.length > 0
}

export function isByNumber(choice: string | undefined): boolean {
  return /^\d+([-,]\d+)*$/.test(choice ?? "")
}

/** For a message. */
export function nameOf({ heading, index }: Column): string {
  return heading ? quote(heading) : `column ${index + 1}`
}

export function textOf(cells: readonly string[], column: Column | undefined): string {
  return (column && cells[column.index]?.trim()) || ""
}

/** Empty unless every part of the choice is there. */
function chosen(columns: readonly Column[], choice: string | undefined): Column[] {
  if (choice === undefined) return []
  const whole = columnsNamed(columns, choice)
  if (whole.length > 0 || !choice.includes(",")) return whole
  const parts = choice.split(",").map(part => columnsNamed(columns, part.trim()))
  return parts.every(part => part.length > 0) ? [...new Set(parts.flat())] : []
}

function columnsNamed(columns: readonly Column[], name: string): Column[] {
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(name) ?? []
  if (first)
    return Number(first) < 1 || Number(last) > columns.length
      ? []
      : columns.slice(Number(first) - 1, Number(last))
  const exact = columns.filter(({ heading }) => tidy(heading).toLowerCase() === tidy(name).toLowerCase())
  const { words } = readHeading(name)
  return exact.length > 0 || name.includes(",")
    ? exact
    : columns.filter(column => words !== "" && column.words === words)
}
