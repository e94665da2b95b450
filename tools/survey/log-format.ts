// The RSSI log that `mpmesh log` writes. docs/survey.md describes each column.

import { csvLine } from "../../files/csv-cell.js"

export const LOG_VERSION = 1

/** The version is a column, not a first line, so that any tool reads the file and a spreadsheet keeps it. */
export const LOG_HEADER = csvLine([
  "time",
  "sender",
  "receiver",
  "rssi_dbm",
  "loss",
  "mp",
  "channel",
  "distance_m",
  "note",
  "beacons",
  "log_version",
])

/** What a receiver made of one or more of a sender's beacons. */
export interface LogRow {
  timeMs: number
  sender: number
  receiver: number
  /** The mean of those heard. Undefined, like `mp`, when none was. */
  rssiDbm?: number
  mp?: number
  heard: number
  lost: number
  /** For a row that counts no beacons. */
  loss?: number
  channel: number
  distanceM?: number
  note?: string
}

export function formatLogRow(row: LogRow): string {
  const beacons = row.heard + row.lost
  return csvLine([
    new Date(row.timeMs).toISOString(),
    row.sender,
    row.receiver,
    rounded(row.rssiDbm, 2),
    rounded(row.loss ?? row.lost / beacons, 4),
    rounded(row.mp, 4),
    row.channel,
    rounded(row.distanceM, 2),
    row.note,
    beacons,
    LOG_VERSION,
  ])
}

export function rounded<Value extends number | undefined>(value: Value, decimals: number): Value {
  return (value === undefined ? value : Number(value.toFixed(decimals))) as Value
}
