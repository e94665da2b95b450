// Events and losses in plain words, and the shape that stands for each kind of event.

import type { LostMessage, Mark } from "../../observe/report/run-data.js"
import { dbm, mp, seconds } from "../common/format.js"
import type { Replay } from "./replay.js"

/** On a 16 × 16 grid. Each kind has a shape of its own, so that none is told by colour alone. */
export const SHAPES: Record<Mark["kind"] | "lost", string> = {
  discovery: "M8 3.5L12.5 8L8 12.5L3.5 8z",
  switch: "M8 3.5L12.5 12h-9z",
  path: "M3 8h10M9 4l4 4l-4 4",
  break: "M4 12L7 4M9 12l3-8",
  range: "M8 5a3 3 0 1 0 0 6a3 3 0 0 0 0-6",
  down: "M4 4h8v8H4z",
  reboot: "M4 4h8v8H4z",
  crash: "M9 2L4 9h4l-1 5l5-7H8z",
  lost: "M4.5 4.5l7 7M11.5 4.5l-7 7",
}

/** Each follows the name of the node at which the message died. */
const FATES: Record<string, string> = {
  noRoute: "had no route to the destination, and found none in time.",
  noReporter: "was to report it, but its program never calls mesh.report.",
  queueFull: "had no room left in its queue.",
  linkBroken: "got no acknowledgement from the next hop, and gave the packet up.",
  tooManyHops: "got it with no hops left.",
  stale: "could not get it to the next hop in time.",
  tooLarge: "refused it as too large.",
  badTarget: "refused it, as it cannot be sent to that target.",
  timeout: "got no receipt for it in time.",
  receiverBusy: "gave up, as the receiver had no room for it.",
  receiverRestarted: "gave up, as the receiver had restarted and might have had it already.",
  incomplete: "never got some of its parts.",
  late: "got it too far behind later messages to tell it from a duplicate.",
  rateLimited: "refused it, as it came too soon after the last flood.",
  restarting: "was about to restart.",
  nodeDown: "lost power or crashed while it held the message.",
  unheard: "was the last to queue it. No node reported dropping it, and it never arrived.",
}

export function tellMark(replay: Replay, mark: Mark): string {
  const { name } = replay
  const who = subject(replay, mark.node)
  switch (mark.kind) {
    case "discovery":
      return `${who} looks for a route to ${name(mark.target)}`
    case "switch": {
      const paths = replay.nextHops(mark.node, mark.target, mark.at)
      const rated = (next: number): string => {
        const path = paths.find(([nextHop]) => nextHop === next)
        return name(next) + (!path ? " (gone)" : replay.hasPathMp ? ` (MP\u00a0${mp(path[2])})` : "")
      }
      return `${who} switches from ${rated(mark.from)} to ${rated(mark.to)}`
    }
    case "path":
      return `Messages go ${mark.path.map(name).join(" → ")}`
    case "break":
      return `${who} finds its link to ${name(mark.neighbour)} broken`
    case "range":
      return `Link ${name(mark.node)}–${name(mark.neighbour)} goes out of range, ${mark.idleS < 0.5 ? "while in use" : `idle for ${seconds(mark.idleS, 1)}`}`
    case "down":
      return `${who} goes down`
    case "reboot":
      return `${who} is up again`
    case "crash":
      return `${who} crashes: ${mark.cause}`
  }
}

export function tellFate(replay: Replay, { node, reason, link, at }: LostMessage): string[] {
  const fate = `${subject(replay, node)} ${Object.hasOwn(FATES, reason) ? FATES[reason] : "dropped it."}`
  if (!link) return [fate]
  if (replay.upSince(link.to, at) === undefined) return [fate, `${subject(replay, link.to)} was down.`]
  if (link.rssiDbm === null) return [fate, `There was no link to ${replay.name(link.to)}.`]
  const { thresholdDbm } = replay.data
  const cause =
    reason === "stale"
      ? "a busy channel or a long queue held it up"
      : "the frames were lost to collisions, fading or noise"
  const level = `The link to ${replay.name(link.to)} was at ${dbm(link.rssiDbm)}`
  return [
    fate,
    link.rssiDbm < thresholdDbm
      ? `${level}, below the radio's threshold of ${dbm(thresholdDbm)}: out of range.`
      : `${level}, above the radio's threshold of ${dbm(thresholdDbm)}, so ${cause}.`,
  ]
}

/** A bare number reads badly at the start of a sentence. */
export function subject({ name }: Replay, node: number): string {
  return name(node) === String(node) ? `Node ${node}` : name(node)
}
