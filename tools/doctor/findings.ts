import { type Packet, SerialCmd } from "jacdac-ts"
import { type Findings, FINDINGS_MARK, type Timings } from "../../src/programs/doctor/findings.js"

/** In the order in which the program runs them. */
export const WORKLOADS = [
  "fewSteps",
  "manySteps",
  "calls",
  "shortTexts",
  "longTexts",
] as const satisfies (keyof Timings)[]

const PARTS: (keyof Findings)[] = [...WORKLOADS, "bridge", "trips", "air"]

/** The part that a packet carries; nothing for any other packet. */
export function findingsIn(packet: Packet | undefined): Partial<Findings> {
  if (!packet?.isReport || packet.serviceCommand !== SerialCmd.Received) return {}
  const text = Buffer.from(packet.data).toString()
  return text.startsWith(`${FINDINGS_MARK}{`) ? JSON.parse(text.slice(FINDINGS_MARK.length)) : {}
}

export function isComplete(findings: Partial<Findings>): findings is Findings {
  return PARTS.every(part => part in findings)
}
