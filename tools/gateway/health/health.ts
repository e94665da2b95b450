import { HealthUsb } from "../../../src/programs/usb/health.js"
import { Feature, UsbAt } from "../../../src/programs/usb/messages.js"
import { mpOf } from "../../../src/routing/mp.js"
import { EntryAt, HealthAt } from "../../../src/services/health/format.js"
import { Form } from "../../../src/services/reports/batch.js"
import { rounded } from "../../survey/log-format.js"
import { type HealthEvent, iso } from "../events.js"
import type { FeatureMaker } from "../feature.js"

/** By `Role`. */
const ROLES = ["relay", "leaf", "gateway"] as const
/** In the order of `toldNotes`, and named as in `mesh.counters()`. */
const COUNTERS = [
  "forwarded",
  "dropped",
  "discoveries",
  "pathSwitches",
  "linkBreaks",
  "forged",
  "idConflicts",
  "radioFaults",
]

/** Publishes the health reports of nodes, and of the gateway board. */
export const health: FeatureMaker = gateway => ({
  wants: Feature.Health,
  reading({ node, timeMs, payload, form }) {
    if (form !== Form.Health) return false
    if (payload.length < HealthAt.Entries) return true
    gateway.expectHealth(node, 60_000 * payload[HealthAt.EveryMin])
    gateway.emit(readHealth(payload, node, timeMs))
    return true
  },
  message(message, timeMs) {
    const report = message.subarray(UsbAt.Body)
    if (message[UsbAt.Type] === HealthUsb.Own && report.length >= HealthAt.Entries && gateway.identity)
      gateway.emit(readHealth(report, gateway.identity.node, timeMs))
  },
})

function readHealth(report: Buffer, node: number, timeMs: number): HealthEvent {
  const entries: Buffer[] = []
  for (let at: number = HealthAt.Entries; at + EntryAt.End <= report.length; at += EntryAt.End)
    entries.push(report.subarray(at))
  const mpAt = (entry: Buffer, at: EntryAt): number => Number(mpOf(entry.readUInt16LE(at)).toPrecision(3))
  const version = report.readUInt32LE(HealthAt.Version)
  return {
    type: "health",
    time: iso(timeMs),
    node,
    role: ROLES[report[HealthAt.Role]] ?? "relay",
    nextHops: entries
      .slice(0, report[HealthAt.NextHops])
      .map(entry => ({ id: entry.readUInt16LE(EntryAt.Id), mp: mpAt(entry, EntryAt.PathCost) })),
    neighbours: entries
      .filter(entry => entry[EntryAt.Rssi] > 0)
      .map(entry => ({
        id: entry.readUInt16LE(EntryAt.Id),
        rssiDbm: -entry[EntryAt.Rssi],
        loss: rounded(entry[EntryAt.Loss] / 256, 3),
        mp: mpAt(entry, EntryAt.LinkCost),
      })),
    batteryV: report.readUInt16LE(HealthAt.BatteryMv) / 1000 || undefined,
    uptimeS: report.readUInt32LE(HealthAt.UptimeS),
    version: version === 0 ? undefined : version.toString(16).padStart(8, "0"),
    counters: Object.fromEntries(
      COUNTERS.map((name, i) => [name, report.readUInt16LE(HealthAt.Counters + 2 * i)]),
    ),
  }
}
