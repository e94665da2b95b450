// The medium alone beside ns-2's: saturated one-hop flows, with no routing.

import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { createAir } from "../../sim/radio/medium.js"
import { Scheduler, US_PER_S } from "../../sim/scheduler.js"
import { runNs } from "./ns.js"

export interface Layout {
  name: string
  /** Where nodes 0, 1, 2… stand on a line, in metres. */
  xs: number[]
  flows: [from: number, to: number][]
  rtsCts: boolean
  /** Cuts carrier sense to the 250 m range. At 550 m, two senders that reach one receiver are never hidden. */
  shortSense?: boolean
}

const link: Omit<Layout, "name" | "rtsCts"> = { xs: [0, 200], flows: [[0, 1]] }
// prettier-ignore
const triple: typeof link = { xs: [0, 200, 400], flows: [[0, 1], [2, 1]] }
// prettier-ignore
const twoLinks: Layout["flows"] = [[0, 1], [2, 3]]

export const LAYOUTS: Layout[] = [
  { name: "One link", ...link, rtsCts: true },
  { name: "One link, no RTS", ...link, rtsCts: false },
  { name: "Triple that senses each other", ...triple, rtsCts: true },
  { name: "Hidden triple", ...triple, rtsCts: true, shortSense: true },
  { name: "Hidden triple, no RTS", ...triple, rtsCts: false, shortSense: true },
  { name: "Two links, one sender hidden", xs: [0, 240, 600, 800], flows: twoLinks, rtsCts: true },
  { name: "Two links, receivers facing", xs: [0, 200, 800, 600], flows: twoLinks, rtsCts: true },
]

/** A 512-byte packet with its IP header. */
const FRAME_BYTES = 532
const { wavelan } = BUILT_IN_RADIOS

/** Each flow's throughput in kb/s, on our medium. */
export function ourThroughput(layout: Layout, seconds: number): number[] {
  const scheduler = new Scheduler()
  const radio = { ...wavelan, rtsCts: layout.rtsCts, senseDbm: senseDbmOf(layout) }
  // Without RTS, ns-2 gives data its short retry limit, 7 tries.
  if (!layout.rtsCts) radio.retries = 6
  const nodes = layout.xs.map((x, id) => ({ id, track: [{ t: 0, x, y: 0 }] }))
  const air = createAir(scheduler, { radio, seed: 1, nodes })
  const payload = Buffer.alloc(FRAME_BYTES)
  const deliveredFrom = nodes.map(() => 0)

  for (const { id } of nodes) {
    const flow = layout.flows.find(([from]) => from === id)
    const send = () => flow && station.send(flow[1], payload)
    const station = air.attach(id, { received: from => deliveredFrom[from]++, sent: send })
    station.power(true)
    send()
  }
  scheduler.runUntil(seconds * US_PER_S)
  return layout.flows.map(([from]) => kbps(deliveredFrom[from], seconds))
}

/** The same, from ns-2. */
export function nsThroughput(layout: Layout, seconds: number): number[] {
  const senseWatts = 10 ** (senseDbmOf(layout) / 10) / 1000
  const places = [layout.xs.join(" "), layout.flows.flat().join(" ")]
  const output = runNs("medium.tcl", [seconds, FRAME_BYTES, senseWatts, Number(layout.rtsCts), ...places])
  return [...output.matchAll(/^delivered (\d+)/gm)].map(match => kbps(Number(match[1]), seconds))
}

const senseDbmOf = (layout: Layout): number => (layout.shortSense ? wavelan.thresholdDbm : wavelan.senseDbm)
const kbps = (frames: number, seconds: number): number => (8 * FRAME_BYTES * frames) / seconds / 1000
