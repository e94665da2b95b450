// What only the whole of a printed log shows about its labels.

import { labelledValues } from "./labels.js"

/** A line's values, by label. */
export type ValuesOf = (line: string) => Map<string, string>

/** Up to this many kinds of RSSI may be those of antennas, anchors or filters. More are one kind, counted or reworded. */
const FEW = 4
const NUMBERED = /\b(rssi) ?#?(\d+)(?= ?[:=])/i
const AT_1_M = /\brssi\b[^,;:=]{0,12}?(?:at|@) ?1(?:\.0+)? ?m/i
/** The words of a line before its RSSI, where there is nothing else. */
const LEAD = /^[\s[]*((?:[\p{L}-]+[\s,:\]]+){1,3})rssi\b/iu

/**
 * The number in "RSSI 17: -60" may be a count, and "RSSI at 1 m: -45" a sketch's constant.
 * "Router RSSI" is no label of its own, unless other lines word their RSSI otherwise.
 */
export function readerOfLabels(sample: readonly string[]): ValuesOf {
  const lines = sample.filter(line => /rssi/i.test(line))
  const numbers = new Set(lines.flatMap(line => NUMBERED.exec(line)?.[2] ?? []))
  const isCounted = numbers.size > FEW && !lines.some(line => /rssi.*rssi/i.test(line))
  const constants = lines.filter(line => AT_1_M.test(line)).length
  const hasConstant = constants > 0 && constants < lines.filter(line => !/(\bat|@) ?\d/i.test(line)).length
  const leads = new Set(
    lines.filter(line => /-\d/.test(line) && plainLabelIn(labelledValues(line))).map(leadOf),
  )
  const hasKinds = leads.size > 1 && leads.size <= FEW
  return line => {
    if (hasConstant && AT_1_M.test(line)) return new Map()
    const values = labelledValues(isCounted ? line.replace(NUMBERED, "$1") : line)
    const label = hasKinds && leadOf(line) && plainLabelIn(values)
    if (!label) return values
    return new Map([...values].map(([key, value]) => [key === label ? `${leadOf(line)} ${key}` : key, value]))
  }
}

const plainLabelIn = (values: Map<string, string>) => [...values.keys()].find(label => /^rssi$/i.test(label))

const leadOf = (line: string): string =>
  LEAD.exec(line)?.[1]
    .match(/[\p{L}-]+/gu)!
    .join(" ") ?? ""
