import { LIMITS } from "./limits.js"
import type { FlowSpec, ScenarioEvent } from "./types.js"

/** Time for the last message to arrive, or for the mesh to answer the last event. */
const SETTLE_SECONDS = 10
const SAMPLE_SECONDS = 60
const SAMPLE_MESSAGES = 10
/** cbrgen gives every flow 10,000 packets, and means "until the run ends". */
const LONGEST_AWAITED_FLOW_SECONDS = 3600

/** For a scenario that names no duration: long enough for everything in it to happen. */
export function chooseDuration(flows: FlowSpec[], events: ScenarioEvent[], lastMove: number): number {
  const ends = [...flows.map(flowEnd), ...events.map(event => eventEnd(event) + SETTLE_SECONDS)]
  const last = ends.reduce(
    (a, b) => Math.max(a, b),
    Math.max(lastMove, flows.length > 0 ? 0 : SAMPLE_SECONDS),
  )
  return Math.min(Math.ceil(last), LIMITS.seconds)
}

function flowEnd({ start, interval, count, stop = Infinity }: FlowSpec): number {
  const end = Math.min(stop, start + Math.max(0, count - 1) * interval)
  if (end - start <= LONGEST_AWAITED_FLOW_SECONDS) return end + SETTLE_SECONDS
  return start + Math.max(SAMPLE_SECONDS, SAMPLE_MESSAGES * interval)
}

function eventEnd(event: ScenarioEvent): number {
  return event.at + ("link" in event ? (event.link.over ?? 0) : "radio" in event ? event.radio.for : 0)
}
