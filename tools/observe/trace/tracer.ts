// What `mpmesh sim --trace` prints: each step of the protocol with its time, for all nodes or for a few.

import { EVERYONE } from "../../../src/wire/frame.js"
import { HopAt, isWhole, Kind, PacketAt } from "../../../src/wire/packets.js"
import { InputError } from "../../../files/errors.js"
import type { SimEvent, SimListener } from "../../../sim/events.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import { printable, quote } from "../../../files/wording.js"
import { describer, formatTime, keysOf, namerOf, nodeNamed } from "./lines.js"
import { decodeFrame } from "../frames.js"
import { isRouteError } from "../../../sim/run/kinds.js"
import type { Namer } from "./notation.js"

/** A line must match one of the nodes, if there are any, and one of the flows, if there are any. */
export interface TraceFilter {
  /** Ids or names. */
  nodes?: string[]
  /** Each is FROM:TO. */
  flows?: string[]
}

type Test = (event: SimEvent) => boolean

/** Kinds that stay between neighbours, and have no origin or target. */
const UNROUTED: number[] = [Kind.Ack, Kind.Greeting, Kind.Beacon]

export function tracer(scenario: Scenario, filter: TraceFilter, print: (line: string) => void): SimListener {
  const describe = describer(scenario)
  const name = namerOf(scenario)
  const nodes = filter.nodes?.map(text => nodeTest(nodeNamed(text, scenario)))
  const flows = filter.flows?.map(text => flowTest(text, scenario))
  const routes = new Map<number, string>()
  return event => {
    // Every flow's test sees every event, to learn its relays.
    if (flows && flows.filter(test => test(event)).length === 0) return
    if (nodes && !nodes.some(test => test(event))) return
    const line = describe(event) ?? describeAside(event, name)
    if (!line) return
    if (event.type === "route") {
      const key = event.node * 0x10000 + event.target
      if (routes.get(key) === line) return
      routes.set(key, line)
    }
    print(`${formatTime(Math.max(0, event.timeUs))}  ${printable(line)}`)
  }
}

/** What is no step of the protocol, but helps to make sense of one. */
function describeAside(event: SimEvent, name: Namer): string | undefined {
  switch (event.type) {
    case "lost":
      return `#${event.message.serial} was lost at ${name(event.node)}, at ${formatTime(event.diedUs).trim()}: ${event.reason}`
    case "radioFault":
      return `${name(event.node)} has a radio fault`
    case "duplicate":
    case "corrupted":
      return `${name(event.node)} receives a ${event.type} message from ${name(event.from)}`
    default:
      return undefined
  }
}

/** What the node does, and the frames that name it as their sender or receiver. */
function nodeTest(id: number): Test {
  return event => {
    if (event.type === "transmission")
      return event.transmission.from === id || addressee(event.transmission.payload) === id
    return "node" in event ? event.node === id : event.message.from === id
  }
}

function addressee(payload?: Buffer): number | undefined {
  return payload && decodeFrame(payload)?.to
}

/** The flow's messages, the routing between its ends, and what befalls the nodes and links that have carried it. */
function flowTest(text: string, scenario: Scenario): Test {
  const [from, to] = endsOf(text, scenario)
  const keys = keysOf(scenario)
  const carriers = new Set([from, to])
  return event => {
    if ("message" in event) {
      const ours = event.message.from === from && event.message.to === to
      if (ours && event.type === "forwarded") carriers.add(event.next)
      return ours
    }
    switch (event.type) {
      case "transmission": {
        const { payload } = event.transmission
        const frame = payload && decodeFrame(payload, keys)
        const packet = frame?.packet
        if (!packet || UNROUTED.includes(packet[HopAt.Kind]) || !isWhole(packet)) return false
        const origin = packet.getAt(PacketAt.Origin, "u16")
        const target = packet.getAt(PacketAt.Target, "u16")
        if (isRouteError(frame.kind))
          return carriers.has(frame.from) && (target === to || target === EVERYONE)
        return (
          (origin === from && target === to) || (origin === to && target === from && frame.kind !== Kind.Data)
        )
      }
      case "discovery":
      case "switched":
        return event.node === from && event.target === to
      case "route":
        return event.target === to && carriers.has(event.node)
      case "linkBroken":
        return carriers.has(event.node) && carriers.has(event.neighbour)
      case "up":
      case "down":
      case "crash":
        return carriers.has(event.node)
      default:
        return false
    }
  }
}

function endsOf(text: string, scenario: Scenario): [number, number] {
  const ends = text.split(":")
  if (ends.length !== 2) throw new InputError(`a flow is FROM:TO, such as 1:4, not ${quote(text)}`)
  const absent = scenario.flows.find(flow => String(flow.to) === ends[1])?.to
  const to = ends[1] === "all" ? EVERYONE : typeof absent === "number" ? absent : nodeNamed(ends[1], scenario)
  return [nodeNamed(ends[0], scenario), to]
}
