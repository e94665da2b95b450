// When each row was logged: by its columns, or by the serial monitor's stamp.

import { parseTimeMs } from "../../../../files/table/cells.js"
import { nameOf, textOf } from "../shape/columns.js"
import type { Context } from "./context.js"

/** A row's milliseconds; NaN if it gives none; or why it cannot be used. */
export type TimeOf = (cells: string[], stamp: string) => number | string

export const DAY_MS = 86_400_000
const TIME_OF_DAY = /^\d\d?:\d\d/

export function timeReader(context: Context): TimeOf {
  const time = context.only("time")
  if (!time) return stampReader(context.options.track !== undefined)
  const date = context.layout.columns.find(({ words, index }) => words === "date" && index !== time.index)
  context.remarks.columns.time = nameOf(time)
  return cells => {
    const text = textOf(cells, time)
    const datedMs = date && TIME_OF_DAY.test(text) ? parseTimeMs(`${textOf(cells, date)} ${text}`) : NaN
    const ms = Number.isNaN(datedMs) ? parseTimeMs(text, time.unit) : datedMs
    return Number.isNaN(ms) ? "the time is neither seconds nor a date such as 2025-01-31 14:05:00" : ms
  }
}

/** A monitor gives the time of day, which starts again at midnight. */
function stampReader(isNeeded: boolean): TimeOf {
  let [days, lastMs] = [0, 0]
  return (_, stamp) => {
    const ms = parseTimeMs(stamp)
    if (Number.isNaN(ms)) return isNeeded ? "the row has no time" : NaN
    if (!TIME_OF_DAY.test(stamp)) return ms
    if (ms < lastMs - DAY_MS / 2) days++
    lastMs = ms
    return ms + days * DAY_MS
  }
}
