// What the terminal and a run's page both say of its summary.

import { counted, number, percent } from "../../files/figures.js"
import { batteryLife, CELL_MAH, milliamps } from "../../sim/board/chip/battery.js"
import type { BoardSummary, FlowSummary, Summary } from "../../sim/run/results.js"

/** Gives "node 3", or its name. */
type Subject = (id: number) => string

const MAX_SATURATED_NAMED = 3

export function protocolWords({ protocol, strict, partly }: Summary): string {
  return protocol + (strict ? " (strict)" : partly?.includes("strict") ? " (some strict)" : "")
}

export function radioWords({ radio, link, encrypted, partly }: Summary): string {
  return `${radio}, ${link}, ${encrypted ? "encrypted" : partly?.includes("encrypted") ? "some encrypted" : "open"}`
}

export function cpuWords({ cpu }: Summary): string {
  return cpu === "none" ? "free CPU" : `${cpu} CPU`
}

/** The share of the run for which a board computed. */
export function loadOf({ cpuMs }: BoardSummary, { duration }: Summary): number {
  return cpuMs / 1000 / duration
}

export function loadWords(share: number): string {
  return `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`
}

/** The share of a flow's messages that arrived; for floods, the share of the other nodes that they reached. */
export function shareOf({ to, sent, delivered, receptions }: FlowSummary, { nodes }: Summary): number {
  return (to === "all" ? receptions / (nodes - 1) : delivered) / sent || 0
}

export function floodWords({ floods }: Summary, subject: Subject): string | undefined {
  if (!floods) return undefined
  const worst =
    floods.worstReach < 1
      ? `; ${subject(floods.worstNode)} got the fewest, ${percent(floods.worstReach)}`
      : ""
  return `reached ${percent(floods.reach)} of the other nodes${worst}`
}

export function busiestWords(summary: Summary, subject: Subject): string | undefined {
  const board = most(summary.boards, "cpuMs")
  if (!board?.cpuMs) return undefined
  return `${subject(board.id)}, computing ${loadWords(loadOf(board, summary))} of the time`
}

/** A sentence for each of the worst boards. */
export function saturationWords({ saturated }: Summary, subject: Subject): string[] {
  const sentences = saturated.slice(0, MAX_SATURATED_NAMED).map(({ node, seconds, lostFrames }) => {
    const signs = [
      seconds > 0 && `its CPU was over 80% busy for ${number(seconds)} s`,
      lostFrames > 0 && `its bridge had no room for ${counted(lostFrames, "frame")}`,
    ]
    return `${subject(node)} was saturated: ${signs.filter(Boolean).join(", and ")}`
  })
  const more = saturated.length - sentences.length
  return more > 0
    ? [...sentences, `${counted(more, "other board was", "other boards were")} saturated too`]
    : sentences
}

/** The shortest life among the boards that sleep, and among those that do not. */
export function batteryWords({ boards, sleepers }: Summary, subject: Subject): string[] {
  const sleeping = new Set(sleepers)
  return [true, false].flatMap(sleeps => {
    const board = most(
      boards.filter(({ id }) => sleeping.has(id) === sleeps),
      "averageMa",
    )
    if (!board?.averageMa) return []
    const life = `${batteryLife(board.averageMa)} on ${number(CELL_MAH)} mAh`
    const kind = sleeps ? "that sleeps" : "that stays awake"
    return `${life} for the hungriest board ${kind} (${subject(board.id)}, ${milliamps(board.averageMa)})`
  })
}

function most(boards: BoardSummary[], figure: "cpuMs" | "averageMa"): BoardSummary | undefined {
  return boards.toSorted((a, b) => b[figure] - a[figure])[0]
}
