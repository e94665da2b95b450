// What the columns of a log hold, judged by their headings.

import { parseQuantity, tidy, unitNamed } from "../../../files/table/cells.js"

export const ROLES = [
  "rssi",
  "distance",
  "loss",
  "delivery",
  "beacons",
  "time",
  "sender",
  "receiver",
  "channel",
  "version",
] as const
export type Role = (typeof ROLES)[number]

/** For each role, a heading or a column's number, from 1. */
export type ColumnChoices = Partial<Record<Role, string>>

export interface Column {
  index: number
  heading: string
  unit?: string
}

/** For each role, the columns that suit it best. More than one means that the file is ambiguous. */
export type Candidates = Record<Role, Column[]>

/** Patterns for a heading's words, without its unit, from the surest down. */
const HEADINGS: Record<Role, RegExp[]> = {
  rssi: [
    /^(rssi|rss)$/,
    /^(mean |avg |average )?(rssi|rss|(rx|received) (power|level|signal( strength)?)|signal( strength| level)?)( mean| avg| average| value)?$/,
    /\b(rssi|rss)\d?\b/,
    /^(prx?|p rx|rx|power|level|strength|pegel|empfangspegel|signalstarke|signalpegel|potencia|puissance|senal)$/,
  ],
  distance: [
    /^(distance|dist)$/,
    /^(d|range|separation|spacing|abstand|entfernung|distanz|distancia|distanza|afstand|расстояние|距离|距離)$/,
    /\b(distance|dist)\b/,
  ],
  loss: [/^((packet|pkt|frame|beacon) )?(loss|losses|lost|error rate)( rate| ratio)?$|^(per|plr|verlust)$/],
  delivery: [/^(pdr|prr|psr)$|^((packet|frame) )?(delivery|reception|success)( rate| ratio)?$/],
  beacons: [/^(beacons|tx count|sent|(packets|frames) sent)$/],
  time: [/^(time|timestamp|time stamp|datetime|date time)$/, /^(t|ts|elapsed|zeit|date)$/],
  sender: [/^(sender|src|source|from|transmitter|tx)( id| node| mac)?$/],
  receiver: [/^(receiver|dst|dest|destination|to|rx)( id| node| mac)?$/],
  channel: [/^(channel|chan|ch)$/],
  version: [/^log version$/],
}

/** The units that each role may have. A heading that states another, such as "loss (dB)", means something else. */
const UNITS: Partial<Record<Role, string[]>> = {
  rssi: ["dBm", "dB", "dBW", "mW", "W"],
  distance: ["m", "cm", "mm", "km", "ft", "in", "yd"],
  loss: ["%"],
  delivery: ["%"],
  time: ["s", "ms", "us"],
}

/** Words of a column that is about a reading, and is not the reading. */
const DERIVED =
  /\b(std|stdev|stddev|sd|sigma|var|variance|min|max|noise|count|error|err|log|log10|1m|threshold)\b/

/** `units` is the row under the headings, where a file has one that gives units. */
export function findColumns(
  headings: readonly string[],
  choices: ColumnChoices,
  units: string[] = [],
): Candidates {
  const columns = headings.map((heading, index) => {
    const { words, unit } = readHeading(heading)
    return { index, heading, words, unit: unit ?? readHeading(units[index] ?? "").unit }
  })
  const chosen = (choice: string | undefined) => {
    if (choice === undefined) return []
    if (/^\d+$/.test(choice)) return columns.filter(({ index }) => index === Number(choice) - 1)
    const exact = columns.filter(({ heading }) => tidy(heading).toLowerCase() === tidy(choice).toLowerCase())
    const { words } = readHeading(choice)
    return exact.length > 0 ? exact : columns.filter(column => words !== "" && column.words === words)
  }
  const taken = ROLES.flatMap(role => chosen(choices[role]))
  const best = (role: Role): Column[] => {
    if (choices[role] !== undefined) return chosen(choices[role])
    const isReading = role === "rssi" || role === "distance"
    const fitting = columns.filter(
      column =>
        !taken.includes(column) &&
        !(isReading && DERIVED.test(column.words)) &&
        (!column.unit || UNITS[role]?.includes(column.unit)) &&
        // "rx" alone is a receiver; with a unit of power, it is what was received.
        !(role === "rssi" && column.words === "rx" && !column.unit),
    )
    const ranks = HEADINGS[role].map(pattern => fitting.filter(({ words }) => pattern.test(words)))
    const unitOnly = isReading ? fitting.filter(c => c.unit && !c.words) : []
    const found = ranks.find(rank => rank.length > 0) ?? unitOnly
    taken.push(...found)
    return found
  }
  return Object.fromEntries(ROLES.map(role => [role, best(role)])) as Candidates
}

/** Whether a row holds only units, such as "m" and "[dBm]". */
export function isUnitsRow(cells: readonly string[]): boolean {
  const isUnit = (cell: string) => readHeading(cell).unit !== undefined && readHeading(cell).words === ""
  return cells.some(isUnit) && cells.every(cell => !parseQuantity(cell))
}

/** "Rx Power [dBm]" and "rxPowerDbm" both give the words "rx power" and the unit dBm. */
function readHeading(heading: string): { words: string; unit?: string } {
  if (heading.length > 100 || parseQuantity(heading)) return { words: "" }
  const words =
    tidy(heading)
      .replace(/dBm|DBm/g, " dbm ")
      .replace(/dBW|mW\b|dB\b/g, unit => ` ${unit.toLowerCase()} `)
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .normalize("NFD")
      .replace(/[\u0300-\u036f]/g, "")
      .match(/[\p{L}\d]+|%/gu) ?? []
  const at = words.findLastIndex(word => unitNamed(word))
  if (at < 0) return { words: words.join(" ") }
  const rest = words.filter((word, index) => index !== at && !(index === at - 1 && /^(in|en)$/.test(word)))
  return { words: rest.join(" "), unit: unitNamed(words[at]) }
}
