// Reads an ns-2 movement or traffic file as a list of calls on objects. It is parsed, never executed.

import { InputError, type Place } from "../../../files/errors.js"
import { readTextFile } from "../../../files/text-file.js"
import { quote } from "../../../files/wording.js"
import { LIMITS } from "../limits.js"
import { tclCommands, unwrap } from "./tcl.js"

/** `$subject method args…`. Making an object is the method "new", with its class as the argument. */
export interface Call {
  place: Place
  /** When `$ns_ at` runs it. Undefined is before the run. */
  at?: number
  subject: string
  method: string
  args: string[]
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const NODE = /^\$[a-z_]+(?:\((\d+)\)|(\d+))$/i

/** A node's methods that switch it, and whether each switches it on. */
export const POWER_METHODS = new Map([
  ["shutdown", false],
  ["off", false],
  ["startup", true],
  ["on", true],
])
/** The methods that movement.ts and traffic.ts read. */
const MEANINGFUL = new Set([
  "set",
  "setdest",
  "attach-agent",
  "connect",
  "start",
  "stop",
  ...POWER_METHODS.keys(),
])
/** These draw, print or end the run, and change neither movement nor traffic. */
const IGNORED = new Set(
  `puts finish stop halt run reset color shape label add-mark delete-mark initial_node_pos trace-annotate
   flush-trace nam-end-wireless set-dist log-movement random-motion listen send produce`.split(/\s+/),
)

export function* readCalls(file: string): Generator<Call> {
  const text = readTextFile(file, { maxBytes: LIMITS.ns2FileBytes })
  // Text that was copied from a web page or a PDF has typeset quotes and minus signs.
  const plain = text.replace(/[“”]/g, '"').replace(/[\u2212\u2013]/g, "-")
  yield* new Script(file).calls(plain, 1)
}

/** `$node_(7)`, `$node(7)` and `$n7` are all node 7. */
export function nodeIdOf(word: string | undefined, place: Place): number {
  const match = NODE.exec(word ?? "")
  if (!match) throw new InputError(`expected a node such as $node_(0), found ${quote(word)}`, place)
  const id = Number(match[1] ?? match[2])
  if (id > LIMITS.nodeId) throw new InputError(`node ${id} is past the highest id, ${LIMITS.nodeId}`, place)
  return id
}

export function numberOf(word: string | undefined, what: string, [min, max]: number[], place: Place): number {
  if (!NUMBER.test(word ?? ""))
    throw new InputError(`${what}: expected a number, found ${quote(word)}`, place)
  const value = Number(word)
  const least = min === Number.MIN_VALUE ? "more than 0" : `at least ${min}`
  if (value < min) throw new InputError(`${what} must be ${least}, found ${value}`, place)
  if (value > max) throw new InputError(`${what} must be at most ${max}, found ${value}`, place)
  return value
}

class Script {
  /** What each variable holds: a constant, or the name of an object. A variable may be used again. */
  private readonly variables = new Map<string, string>()
  private objects = 0

  constructor(private readonly file: string) {}

  *calls(text: string, firstLine: number, at?: number): Generator<Call> {
    for (const { line, words } of tclCommands(text, this.file, firstLine)) {
      const place = { file: this.file, line }
      const [subject, method] = words
      if (method === "at" && subject[0] === "$" && at === undefined) {
        if (words.length < 4) throw new InputError('expected $ns_ at TIME "COMMAND"', place)
        const time = numberOf(this.valueOf(words[2], place), "the time", [0, Number.MAX_VALUE], place)
        yield* this.calls(words.length === 4 ? unwrap(words[3]) : words.slice(3).join(" "), line, time)
      } else if (subject === "set" && words.length === 3 && at === undefined) {
        yield* this.assign(`$${words[1]}`, words[2], place)
      } else if (MEANINGFUL.has(method) && /^\$|^\w+\//.test(subject)) {
        const args = words.slice(2).map(word => this.valueOf(word, place))
        yield { place, at, subject: this.valueOf(subject, place), method, args }
      } else if (!IGNORED.has(subject[0] === "$" ? method : subject)) {
        throw notUnderstood(words.join(" "), place)
      }
    }
  }

  private *assign(variable: string, value: string, place: Place): Generator<Call> {
    if (value[0] !== "[") {
      this.variables.set(variable, this.valueOf(value, place))
      return
    }
    const [command] = tclCommands(value.slice(1, -1), this.file, place.line)
    const [subject, method, ...args] = (command?.words ?? []).map(word => this.valueOf(word, place))
    const made: Call[] = []
    const call = (subject: string, method: string, ...args: string[]) =>
      made.push({ place, subject, method, args })
    const make = (kind: string): string => {
      const name = `${variable} #${++this.objects}`
      call(name, "new", kind)
      return name
    }

    if (subject === "new" && method) {
      this.variables.set(variable, make(method))
    } else if (method === "create-connection" && args.length >= 4) {
      const [sender, receiver] = [make(`Agent/${args[0]}`), make(`Agent/${args[2]}`)]
      call(subject, "attach-agent", args[1], sender)
      call(subject, "attach-agent", args[3], receiver)
      call(subject, "connect", sender, receiver)
      this.variables.set(variable, sender)
    } else if ((method === "attach-source" || method === "attach-app") && args.length === 1) {
      const application = make(`Application/${args[0]}`)
      call(application, "attach-agent", subject)
      this.variables.set(variable, application)
    } else if (method !== "instance" && method !== "node" && subject !== "create-god") {
      throw notUnderstood(value, place)
    }
    yield* made
  }

  private valueOf(word: string, place: Place): string {
    if (word.includes("[")) throw notUnderstood(word, place)
    const text = unwrap(word)
    return (text[0] === "$" && this.variables.get(text)) || text
  }
}

function notUnderstood(text: string, place: Place): InputError {
  const isCode = /^(for|foreach|while|if|proc|source|exec|eval)\b|\[/.test(text)
  const cause = isCode
    ? "this file is read, never run, so write out plain commands in place of"
    : "not an ns-2 movement or traffic command:"
  return new InputError(`${cause} ${quote(text)}`, place)
}
