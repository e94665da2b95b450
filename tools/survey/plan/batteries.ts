// How long a site's boards would last on batteries.

import { number } from "../../../files/figures.js"
import { BATTERY_CAVEAT, batteryLife, CELL_MAH, milliamps } from "../../../sim/board/chip/battery.js"
import { leafCurrentMa } from "../../../sim/board/chip/estimate.js"
import type { Site } from "./site.js"

/** Unless a scenario's settings say otherwise. */
const REPORT_MS = 60_000

export interface Batteries {
  /** Of a board that stays awake, as relays and gateways must. */
  awakeMa: number
  /** What each node that reaches the sink would draw as a leaf, over the first hop of its best path. The worst first. */
  leaves: { id: number; reportMs: number; averageMa: number }[]
}

export function planBatteries(site: Site, nodes: { id: number; bestPath: number[] }[]): Batteries {
  const deliveries = new Map(site.links.map(({ from, to, delivery }) => [`${from} ${to}`, delivery]))
  const leaves = nodes
    .filter(({ bestPath }) => bestPath.length > 1)
    .map(({ id, bestPath: [, parent] }) => {
      const success = deliveries.get(`${id} ${parent}`)! * deliveries.get(`${parent} ${id}`)!
      const reportMs = site.reportMs?.get(id) ?? REPORT_MS
      return { id, reportMs, averageMa: Number(leafCurrentMa(site.radio, reportMs, success).toFixed(4)) }
    })
  return { awakeMa: site.radio.listenMa, leaves: leaves.sort((a, b) => b.averageMa - a.averageMa) }
}

/** A heading, rows of a label and a text, and the caveat. */
export function batteryWords({ awakeMa, leaves }: Batteries): {
  title: string
  rows: string[][]
  caveat: string
} {
  const life = (ma: number): string => `${batteryLife(ma)}, at ${milliamps(ma)}`
  const ends = Object.entries(leaves.length > 0 ? { best: leaves.at(-1)!, worst: leaves[0] } : {})
  const rows = ends.map(([rank, { id, reportMs, averageMa }]) => [
    `a sleeping leaf, at ${rank}`,
    `${life(averageMa)} (node ${id}, reporting every ${number(reportMs / 1000)} s)`,
  ])
  return {
    title: `Battery life on ${number(CELL_MAH)} mAh`,
    rows: [["a relay or a gateway", life(awakeMa)], ...rows],
    caveat: BATTERY_CAVEAT,
  }
}
