import type { Router } from "../../routing/router.js"
import { RSSI_PER_DB } from "../../wire/records.js"
import { EntryAt, HealthAt, MAX_NEIGHBOURS_TOLD, type Role, toldNotes } from "./format.js"

/** Between the reports that nothing prompts. */
export const HEALTH_EVERY_MS = 900_000

export interface NextHop {
  id: number
  /** The whole path's. */
  cost: number
}

export function packHealth(router: Router, role: Role, nextHops: NextHop[], batteryV: number): Buffer {
  const context = router.context
  const neighbours = router.link.neighbours
  const ids = nextHops.map(hop => hop.id)
  addStrongest(router, ids)
  const report = Buffer.alloc(HealthAt.Entries + ids.length * EntryAt.End)
  report[HealthAt.Role] = role
  report[HealthAt.NextHops] = nextHops.length
  report[HealthAt.EveryMin] = HEALTH_EVERY_MS / 60_000
  report.setAt(HealthAt.UptimeS, "u32", context.now / 1000)
  report.setAt(HealthAt.Version, "u32", context.programVersion)
  if (batteryV > 0) report.setAt(HealthAt.BatteryMv, "u16", Math.min(Math.round(1000 * batteryV), 0xffff))
  let at: number = HealthAt.Counters
  for (const note of toldNotes()) {
    report.blitAt(at, context.counts, 4 * note, 2)
    at += 2
  }
  for (let i = 0; i < ids.length; i++, at += EntryAt.End) {
    const row = neighbours.find(ids[i])
    report.setAt(at + EntryAt.Id, "u16", ids[i])
    if (i < nextHops.length) report.setAt(at + EntryAt.PathCost, "u16", nextHops[i].cost)
    if (!row) continue
    report[at + EntryAt.Rssi] = Math.max(1, Math.round(-neighbours.level(row) / RSSI_PER_DB))
    report[at + EntryAt.Loss] = neighbours.loss(row)
    report.setAt(at + EntryAt.LinkCost, "u16", router.linkCost(row))
  }
  return report
}

/** Fills the list with the strongest of the other neighbours that have been heard since the last report. */
function addStrongest(router: Router, ids: number[]): void {
  const neighbours = router.link.neighbours
  const since = Math.max(0, router.context.now - HEALTH_EVERY_MS)
  const rows: number[] = []
  for (let row = neighbours.following(0); row; row = neighbours.following(row))
    if (neighbours.heardAt(row) > since && ids.indexOf(neighbours.keyOf(row)) < 0) rows.push(row)
  while (ids.length < MAX_NEIGHBOURS_TOLD && rows.length > 0) {
    let best = 0
    for (let i = 1; i < rows.length; i++)
      if (neighbours.level(rows[i]) > neighbours.level(rows[best])) best = i
    ids.push(neighbours.keyOf(rows[best]))
    rows[best] = rows[rows.length - 1]
    rows.pop()
  }
}
