// ns-2 traffic files: which node's agent each source is attached to, and where that agent sends.

import { InputError, type Place } from "../../../files/errors.js"
import { quote } from "../../../files/wording.js"
import { LIMITS } from "../limits.js"
import type { FlowSpec } from "../types.js"
import { CBR_CLASSES, cbrBursts } from "./cbr.js"
import { type PowerSwitch, powerSwitchOf } from "./power.js"
import { type Call, nodeIdOf, readCalls } from "./script.js"

export interface Traffic {
  flows: FlowSpec[]
  switches: PowerSwitch[]
  warnings: string[]
}

/** Says what is wrong with using this node, if anything. */
export type NodeCheck = (id: number) => string | undefined

/** An agent or an application. */
interface Part {
  name: string
  kind: string
  place: Place
  /** Its `set`, `start` and `stop`. */
  calls: Call[]
  node?: { id: number; place: Place }
  agent?: Part
  peer?: Part
}

export function readTraffic(file: string, checkNode: NodeCheck): Traffic {
  const { parts, switches } = readParts(file, checkNode)
  const sources = parts.filter(part => part.kind.startsWith("Application/") || isStarted(part))
  if (sources.length === 0)
    throw new InputError("no traffic is defined here; a traffic file makes an Application/Traffic/CBR", {
      file,
    })

  const traffic: Traffic = { flows: [], switches, warnings: [] }
  for (const source of sources) {
    const { name, kind, place } = source
    const agent = source.agent ?? source
    const leaveOut = (why: string) =>
      traffic.warnings.push(`${file}:${place.line}: ${name} is left out: ${why}`)
    if (agent.kind.startsWith("Agent/TCP")) leaveOut("it is TCP, and only CBR over UDP is simulated")
    else if (!CBR_CLASSES.includes(kind)) leaveOut(`it is ${quote(kind)}, and only CBR is simulated`)
    else if (!isStarted(source)) leaveOut("it is never started")
    else {
      if (agent.kind.startsWith("Application/"))
        throw new InputError(`${name} is attached to no agent`, place)
      if (!agent.peer) throw new InputError(`${agent.name} is connected to nothing`, agent.place)
      const [from, to] = [nodeOf(agent, checkNode), nodeOf(agent.peer, checkNode)]
      if (from === to) leaveOut(`it goes from node ${from} to itself`)
      else
        for (const burst of cbrBursts(kind, source.calls, place)) traffic.flows.push({ from, to, ...burst })
    }
    if (traffic.flows.length > LIMITS.flows)
      throw new InputError(`more than the limit of ${LIMITS.flows} flows`, place)
  }
  return traffic
}

function readParts(file: string, checkNode: NodeCheck): { parts: Part[]; switches: PowerSwitch[] } {
  const switches: PowerSwitch[] = []
  const parts = new Map<string, Part>()
  const classDefaults = new Map<string, Call[]>()

  for (const call of readCalls(file)) {
    const { subject, method, args, place } = call
    const part = (word: string | undefined): Part => {
      const found = parts.get(word ?? "")
      if (!found) throw new InputError(`${quote(word)} is used before any "set … [new …]" makes it`, place)
      return found
    }
    if (method === "setdest" || (method === "set" && /^[XYZ]_$/.test(args[0]))) continue
    if (call.at !== undefined && (method === "attach-agent" || method === "connect"))
      throw new InputError(`${method} during the run is not supported; make a second source instead`, place)

    const power = powerSwitchOf(call)
    if (power) {
      const problem = checkNode(power.node)
      if (problem) throw new InputError(problem, place)
      switches.push(power)
    } else if (method === "new") {
      const [kind] = args
      parts.set(subject, {
        name: subject.split(" #")[0],
        kind,
        place,
        calls: [...(classDefaults.get(kind) ?? [])],
      })
    } else if (method === "connect") {
      part(args[0]).peer = part(args[1])
      part(args[1]).peer = part(args[0])
    } else if (method === "attach-agent") {
      if (args.length === 1) part(subject).agent = part(args[0])
      else part(args[1]).node = { id: nodeIdOf(args[0], place), place }
    } else if (subject[0] !== "$") {
      const others = (classDefaults.get(subject) ?? []).filter(earlier => earlier.args[0] !== args[0])
      classDefaults.set(subject, [...others, call])
    } else {
      part(subject).calls.push(call)
    }
  }
  return { parts: [...parts.values()], switches }
}

function isStarted(part: Part): boolean {
  return part.calls.some(call => call.method === "start")
}

function nodeOf({ name, node, place }: Part, checkNode: NodeCheck): number {
  if (!node) throw new InputError(`${name} is attached to no node`, place)
  const problem = checkNode(node.id)
  if (problem) throw new InputError(problem, node.place)
  return node.id
}
