// Which columns hold the RSSI, and what a cell of theirs is in dBm.

import { DBM_FROM, isMissing, parseQuantity, type RssiUnit } from "../../../../files/table/cells.js"
import { OF_A_MEAN } from "../shape/across.js"
import { MODELLED, nameOf, NO_READING, type Column } from "../shape/columns.js"
import { holdsReadings, mostly, RSSI_ABOVE_DBM, type Layout } from "../shape/layout.js"
import { lengthsIn } from "../shape/lengths.js"
import { wayOut } from "../types.js"
import type { Context } from "./context.js"

export const IMPOSSIBLE_RSSI = `the RSSI is impossible: 0 dBm or more, or ${RSSI_ABOVE_DBM} dBm or less`

export function chooseRssi(context: Context): Column[] {
  const { layout, options, remarks } = context
  const { rssi } = layout.candidates
  const read = layout.across && rssi.length > 1 ? rssi : [context.only("rssi")!]
  const names =
    read.length > 4
      ? `${read.length} columns from ${nameOf(read[0])} to ${nameOf(read.at(-1)!)}`
      : read.map(nameOf).join(", ")
  remarks.columns.rssi = layout.kind === "lists" ? "the lists" : names
  if (options.columns?.rssi !== undefined) return read

  if (MODELLED.test(read[0].words))
    context.warn(`by its heading, ${nameOf(read[0])} is a model's RSSI, and not a measured one`)
  const rivals = rivalsOf(read, layout)
  if (rivals.length > 0) {
    const advice = wayOut(options, "--rssi-column picks another", 'to use another, head it alone "rssi"')
    context.warn(
      `the RSSI is read from ${names}, and not from ${rivals.slice(0, 8).map(nameOf).join(" or ")}: ${advice}`,
    )
  }
  return read
}

/** The other columns that may hold readings: by their headings, or in a table by their numbers alone. */
function rivalsOf(read: Column[], { kind, columns, candidates, sample, across }: Layout): Column[] {
  const isAmong = (some: Column[], column: Column) => some.some(({ index }) => index === column.index)
  const known = Object.values(candidates).flat()
  const mayBe = (column: Column) =>
    isAmong(known, column)
      ? isAmong(candidates.rssi, column)
      : kind === "table" && !NO_READING.test(column.words) && !(across && OF_A_MEAN.test(column.words))
  const isOfADistance = (column: Column) =>
    read[0].distance && lengthsIn(column.heading)?.length === 1 && mostly(sample, column, parseQuantity)
  return columns.filter(
    column =>
      !isAmong(read, column) && mayBe(column) && (holdsReadings(sample, column) || isOfADistance(column)),
  )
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
