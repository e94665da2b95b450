// What the person types during a survey: distances and notes. Each applies to rows from that moment on.

import { METRES_PER, parseQuantity, type DistanceUnit } from "../../../files/table/cells.js"
import type { LogRow } from "../log-format.js"

export const TYPING_HELP =
  'Type a distance ("25", "80 ft", "7: 25" for node 7, "3-7: 25"), a note, or "-" to clear both.'

const MAX_NOTE_CHARS = 500
const DISTANCE_FOR = /^(?:(\d+) ?- ?)?(\d+) ?: *(.+)$/

interface State {
  sinceMs: number
  note?: string
  /** By pair of nodes. `ONLY_NEIGHBOUR` stands for the link of the board on USB, when it has just one. */
  distancesM: Map<string, number>
}

const ONLY_NEIGHBOUR = "only"
const pairOf = (a: number, b: number): string => `${Math.min(a, b)}-${Math.max(a, b)}`

export class Annotations {
  /** The board on USB. */
  home?: number
  /** Rows can arrive late, as after the cable was out, so earlier states are kept. */
  private readonly history: State[] = [{ sinceMs: -Infinity, distancesM: new Map() }]
  /** In the order that they were first heard. */
  private readonly neighbours: number[] = []

  /** Takes a typed line, and says what it made of it. */
  type(line: string, nowMs: number): string {
    const text = line.trim()
    if (text === "" || text === "?") return TYPING_HELP
    const last = this.history.at(-1)!
    const change = (state: Partial<State>, answer: string): string => {
      this.history.push({ ...last, ...state, sinceMs: nowMs })
      return answer
    }
    if (text === "-") return change({ note: undefined, distancesM: new Map() }, "no distance, and no note")

    const [, first, second, rest] = DISTANCE_FOR.exec(text) ?? []
    // "14:05" is a time of day, and so a note; a node's distance has a space or a unit.
    const quantity = /^\d\d?:\d\d$/.test(text) ? undefined : parseQuantity(rest ?? text)
    const metres = quantity ? quantity.value * METRES_PER[(quantity.unit || "m") as DistanceUnit] : NaN
    if (Number.isNaN(metres)) {
      const note = [...text].slice(0, MAX_NOTE_CHARS).join("")
      return change({ note }, note === text ? "noted" : `noted, but cut to ${MAX_NOTE_CHARS} characters`)
    }
    if (metres <= 0) return "a distance must be above 0"
    const near = first === undefined ? this.home : Number(first)
    const far = second === undefined ? this.neighbours[0] : Number(second)
    if (second === undefined && this.neighbours.length > 1) {
      return `nodes ${this.neighbours.join(", ")} are all in range: say which, as in "${far}: ${text}"`
    }
    if (second !== undefined && near === undefined)
      return 'no board has answered yet: name both nodes, as in "3-7: 25"'
    const pair = near === undefined || far === undefined ? ONLY_NEIGHBOUR : pairOf(near, far)
    const which = pair === ONLY_NEIGHBOUR ? "the first node heard" : `link ${pair}`
    return change(
      { distancesM: new Map(last.distancesM).set(pair, metres) },
      `${which}: ${Number(metres.toPrecision(6))} m`,
    )
  }

  annotate(row: LogRow): Pick<LogRow, "distanceM" | "note"> {
    const other =
      row.receiver === this.home ? row.sender : row.sender === this.home ? row.receiver : undefined
    if (other !== undefined && !this.neighbours.includes(other)) this.neighbours.push(other)
    const { note, distancesM } = this.history.findLast(({ sinceMs }) => sinceMs <= row.timeMs)!
    const unnamed =
      other !== undefined && other === this.neighbours[0] ? distancesM.get(ONLY_NEIGHBOUR) : undefined
    return { note, distanceM: distancesM.get(pairOf(row.sender, row.receiver)) ?? unnamed }
  }
}
