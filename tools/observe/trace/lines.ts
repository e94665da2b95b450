// One line of text for an event, in the notation of notation.ts.

import { EVERYONE } from "../../../src/wire/frame.js"
import { InputError } from "../../../files/errors.js"
import type { SimEvent, SimPath } from "../../../sim/events.js"
import { ratesPaths } from "../../../sim/protocols.js"
import { networkKey } from "../../../sim/board/provision.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import { US_PER_S } from "../../../sim/scheduler.js"
import { printable, quote, suggest } from "../../../files/wording.js"
import { decodeFrame } from "../frames.js"
import { formatFrame, formatMp, type Namer, namer } from "./notation.js"

/** The line for an event, without its time; undefined for one that is no step of the protocol. */
export type Describe = (event: SimEvent) => string | undefined

export function describer(scenario: Scenario): Describe {
  const name = namerOf(scenario)
  const keys = keysOf(scenario)
  return event => {
    switch (event.type) {
      case "transmission": {
        const { payload, retry } = event.transmission
        const frame = payload && !retry ? decodeFrame(payload, keys) : undefined
        return frame && formatFrame(frame, name)
      }
      case "up":
      case "down":
        return `${name(event.node)} is ${event.type}`
      case "crash":
        return `${name(event.node)} crashes: ${event.cause}`
      case "sent":
        return `${name(event.message.from)} sends #${event.message.serial} to ${name(event.message.to)}`
      case "delivered":
        return `${name(event.node)} receives #${event.message.serial}`
      case "dropped":
        return `${name(event.node)} drops #${event.message.serial}: ${event.reason}`
      case "settled":
        return `${name(event.message.from)} settles #${event.message.serial}: ${event.outcome}`
      case "discovery":
        return `${name(event.node)} seeks ${name(event.target)}`
      case "switched":
        return `${name(event.node)} switches to ${name(event.to)} for ${name(event.target)}`
      case "linkBroken":
        return `${name(event.node)} loses ${name(event.neighbour)}`
      case "rejected":
        return `${name(event.node)} rejects a ${event.reason} frame from ${name(event.from)}`
      case "idConflict":
        return `${name(event.node)} finds two boards with id ${event.id}`
      case "route":
        return `${name(event.node)} to ${name(event.target)}: ${formatPaths(event.paths, name, ratesPaths(scenario.protocol))}`
      default:
        return undefined
    }
  }
}

export function namerOf(scenario: Scenario): Namer {
  return namer(new Map(scenario.nodes.flatMap(node => (node.name ? [[node.id, node.name]] : []))))
}

/** The key of each of the scenario's networks. */
export function keysOf(scenario: Scenario): Buffer[] {
  const networks = new Set(scenario.encrypted ? scenario.nodes.map(node => node.network) : [])
  return [...networks].map(network => networkKey(scenario, network))
}

/** The id of the node that a user means by an id or a name. Without a scenario, any id will do. */
export function nodeNamed(text: string, scenario?: Scenario): number {
  const id = /^\d+$/.test(text) ? Number(text) : NaN
  if (!scenario) {
    if (id < EVERYONE) return id
    throw new InputError(`${quote(text)} is no node's id; names need the scenario`)
  }
  const node = scenario.nodes.find(node => node.id === id) ?? scenario.nodes.find(node => node.name === text)
  if (node) return node.id
  const names = scenario.nodes.flatMap(node => (node.name ? [printable(node.name)] : [])).slice(0, 20)
  const hint = Number.isNaN(id) && names.length > 0 ? `; ${suggest(text, names)}` : ""
  throw new InputError(`the scenario has no node ${quote(text)}${hint}`)
}

/** Seconds, to the microsecond, in a column. */
export function formatTime(timeUs: number): string {
  return (Math.round(timeUs) / US_PER_S).toFixed(6).padStart(11)
}

/** Each next hop with its path's MP or, in a protocol that has none, its hops. */
function formatPaths(paths: SimPath[], name: Namer, byMp: boolean): string {
  return (
    paths.map(path => `${name(path.nextHop)} ${byMp ? formatMp(path.mp) : path.hops}`).join(", ") || "no path"
  )
}
