// What needs a person's attention, the gravest first.

import { counted } from "../../../files/figures.js"
import { findCuts } from "../../survey/plan/graph.js"
import type { Concern } from "./data.js"
import type { LiveModel, Watched } from "./model.js"

/** A link fades if it has lost this much of its recent best, and its MP shows that little margin is left. */
const FADE_DB = 8
const FADING_MP = 0.75
/** About 3 dB over the radio's threshold. */
const WEAK_MP = 0.55
const WEAK_LOSS = 0.3
const RESTART_SHOWN_MS = 3_600_000
/** Until then, a node that has not been heard may only be waiting for its turn. */
const UNHEARD_AFTER_MS = 300_000
const NAMES_LISTED = 3

const ORDER: Concern["kind"][] = [
  "board",
  "silent",
  "fault",
  "battery",
  "conflict",
  "update",
  "fading",
  "weak",
  "single",
  "restart",
  "unheard",
]

export interface Circumstances {
  nowMs: number
  /** For how long the gateway has run. */
  runMs: number
  boardsAway: number
  lowBatteryV: number
}

type Namer = (id: number) => string

export function attentionOf({ nodes, roster }: LiveModel, circumstances: Circumstances): Concern[] {
  const nameOf: Namer = id => nodes.get(id)?.name || `Node ${id}`
  const concerns: Concern[] = []
  if (circumstances.boardsAway > 0)
    concerns.push({
      kind: "board",
      title: "A gateway board is not answering",
      detail: "Check its cable and its power.",
    })
  for (const node of nodes.values()) {
    const add = (kind: Concern["kind"], title: string, detail: string): void =>
      void concerns.push({ kind, node: node.id, title: `${nameOf(node.id)} ${title}`, detail })
    if (node.online) checkLiving(node, circumstances, add, nameOf)
    else if (node.online === false && !node.isOwn) add("silent", "is silent", lastKnown(node, nameOf))
    else if (
      !node.isGateway &&
      roster.members.get(node.id)?.expected &&
      circumstances.runMs > UNHEARD_AFTER_MS
    )
      add("unheard", "has not been heard", "Not since the gateway started.")
  }
  for (const [node, cutOff] of singlePoints([...nodes.values()])) {
    const names = cutOff.slice(0, NAMES_LISTED).map(nameOf).join(", ")
    const more = cutOff.length > NAMES_LISTED ? ` and ${counted(cutOff.length - NAMES_LISTED, "other")}` : ""
    const title = `${nameOf(node)} is a single point of failure`
    concerns.push({ kind: "single", node, title, detail: `The only known way for ${names}${more}.` })
  }
  return concerns.sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind))
}

function checkLiving(
  { series, batteryV, reports, update }: Watched,
  { nowMs, lowBatteryV }: Circumstances,
  add: (kind: Concern["kind"], title: string, detail: string) => void,
  nameOf: Namer,
): void {
  const faults = series.flatMap(({ name, fault }) => (fault ? `${name} (${fault})` : []))
  if (faults.length > 0) add("fault", "has a sensor fault", `No ${faults.join(", ")}.`)
  if (batteryV !== undefined && batteryV < lowBatteryV)
    add("battery", "has a low battery", `${batteryV.toFixed(2)} V.`)
  if (update?.outcome === "rolledBack") add("update", "has rolled an update back", update.error ?? "")
  const [latest] = reports
  if (!latest) return
  if (latest.counters.idConflicts > 0)
    add("conflict", "has met two boards with one id", "Its console names the id.")
  const used = new Set(reports.flatMap(({ nextHops }) => nextHops[0]?.id ?? []))
  for (const { id, rssiDbm, mp, loss } of latest.neighbours.filter(({ id }) => used.has(id))) {
    const bestDbm = Math.max(
      ...reports.flatMap(({ neighbours }) => neighbours.find(other => other.id === id)?.rssiDbm ?? []),
    )
    if (bestDbm - rssiDbm >= FADE_DB && mp < FADING_MP)
      add("fading", "has a fading link", `To ${nameOf(id)}: from ${minus(bestDbm)} to ${minus(rssiDbm)} dBm.`)
    else if (id === latest.nextHops[0]?.id && (mp < WEAK_MP || loss > WEAK_LOSS))
      add(
        "weak",
        "relies on a weak link",
        `To ${nameOf(id)}: ${minus(rssiDbm)} dBm, ${Math.round(100 * loss)}% of tries lost.`,
      )
  }
  const bootMs = ({ time, uptimeS }: typeof latest): number => Date.parse(time) - 1000 * uptimeS
  if (bootMs(latest) > Date.parse(reports.at(-1)!.time) && nowMs - bootMs(latest) < RESTART_SHOWN_MS)
    add("restart", "has restarted", "Within the last hour.")
}

function lastKnown({ health, batteryV }: Watched, nameOf: Namer): string {
  const hop = health?.nextHops[0]
  const facts = [
    hop && `Its next hop was ${nameOf(hop.id)}.`,
    batteryV !== undefined && `Its battery had ${batteryV.toFixed(2)} V.`,
  ]
  return facts.filter(Boolean).join(" ")
}

/** Each relay whose loss would part others from every gateway, by the links that living nodes have told of. */
function singlePoints(all: Watched[]): Map<number, number[]> {
  const living = all.filter(node => node.online !== false)
  const isLeaf = (node: Watched): boolean => node.health?.role === "leaf"
  const knownTo = ({ health }: Watched): number[] =>
    [...(health?.nextHops ?? []), ...(health?.neighbours ?? [])].map(({ id }) => id)
  // Place 0 stands for all the gateways together.
  const relays = living.filter(node => !node.isGateway && !isLeaf(node))
  const places = new Map(relays.map(({ id }, i) => [id, i + 1]))
  for (const { id, isGateway } of living) if (isGateway) places.set(id, 0)
  const placesNear = (node: Watched): Set<number> =>
    new Set(knownTo(node).flatMap(id => places.get(id) ?? []))

  const links = Array.from({ length: relays.length + 1 }, () => new Set<number>())
  for (const node of living.filter(node => !isLeaf(node))) {
    const here = places.get(node.id)!
    for (const there of placesNear(node)) {
      if (there === here) continue
      links[here].add(there)
      links[there].add(here)
    }
  }
  const cuts = findCuts(
    links.map(set => [...set]),
    0,
  ).nodes
  const idAt = (place: number): number => relays[place - 1].id
  const points = new Map([...cuts].map(([place, cutOff]) => [idAt(place), cutOff.map(idAt)]))
  for (const leaf of living.filter(isLeaf)) {
    const [parent, ...others] = placesNear(leaf)
    if (parent > 0 && others.length === 0)
      points.set(idAt(parent), [...(points.get(idAt(parent)) ?? []), leaf.id])
  }
  return points
}

const minus = (dbm: number): string => String(dbm).replace("-", "−")
