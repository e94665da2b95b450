// Which columns hold the RSSI, and what a cell of theirs is in dBm.

import { DBM_FROM, isMissing, parseQuantity, type RssiUnit } from "../../../../files/table/cells.js"
import { nameOf, type Column } from "../shape/columns.js"
import { looksLikeRssi, mostly, RSSI_ABOVE_DBM } from "../shape/layout.js"
import { wayOut } from "../types.js"
import type { Context } from "./context.js"

export const IMPOSSIBLE_RSSI = `the RSSI is impossible: 0 dBm or more, or ${RSSI_ABOVE_DBM} dBm or less`

export function chooseRssi(context: Context): Column[] {
  const { layout, options, remarks } = context
  const { rssi } = layout.candidates
  if (layout.across && rssi.length > 1) {
    const names =
      rssi.length > 4
        ? [`${rssi.length} columns from ${nameOf(rssi[0])} to ${nameOf(rssi.at(-1)!)}`]
        : rssi.map(nameOf)
    remarks.columns.rssi = names.join(", ")
    return rssi
  }
  const column = context.only("rssi")!
  remarks.columns.rssi = layout.kind === "lists" ? "the lists" : nameOf(column)
  const rivals = rssi.filter(rival => rival !== column && mostly(layout.sample, rival, looksLikeRssi))
  if (rivals.length > 0) {
    const advice = wayOut(options, "--rssi-column picks another", 'to use another, head it alone "rssi"')
    context.warn(
      `the RSSI is read from ${nameOf(column)}, and not from ${rivals.slice(0, 8).map(nameOf).join(" or ")}: ${advice}`,
    )
  }
  return [column]
}

/** The reading, or why the cell has none. `flagUnit` is what the user has said of bare numbers. */
export function dbmOf(text: string, column: Column, flagUnit?: RssiUnit): number | string {
  const quantity = parseQuantity(text)
  if (!quantity) return isMissing(text) ? "there is no RSSI" : "the RSSI is not a number"
  const stated = quantity.unit || column.unit
  const plain = !stated || stated === "dB" || stated === "dBm"
  const unit = plain && (!stated || flagUnit === "unsigned") ? flagUnit : stated
  const convert = DBM_FROM[(!unit || unit === "dB" ? "dBm" : unit) as RssiUnit]
  if (!convert) return "the RSSI is not in a unit of power"
  const rssiDbm = convert(quantity.value)
  return rssiDbm > RSSI_ABOVE_DBM && rssiDbm < 0 ? rssiDbm : IMPOSSIBLE_RSSI
}
