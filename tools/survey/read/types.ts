// What goes into the reader of logs, and what comes out.

import { InputError } from "../../../files/errors.js"
import type { LatLon } from "../../../files/positions/earth.js"
import type { Track } from "../../../files/positions/track.js"
import type { DecimalMark, DistanceUnit, RssiUnit } from "../../../files/table/cells.js"
import type { DelimiterName } from "../../../files/table/delimited.js"
import type { ColumnChoices } from "./shape/columns.js"

export interface LogOptions {
  /** What is read besides RSSI and loss: the distance, or the time and the two ends of the link. */
  purpose: "fit" | "links"
  columns?: ColumnChoices
  delimiter?: DelimiterName
  decimal?: DecimalMark
  encoding?: string
  /** The sheets to read of a workbook, each by its name or its number from 1. */
  sheets?: string[]
  /** Units for numbers whose cell and heading state none. */
  distanceUnit?: DistanceUnit
  rssiUnit?: RssiUnit
  lossUnit?: "fraction" | "percent" | "count"
  /** The distance of every row. */
  distanceM?: number
  /** The folder that the user named, if the log was found in one. */
  folder?: string
  /** A blank distance means the one above, as merged cells leave it. */
  fillDown?: boolean
  /** Where the fixed board stood. Distances are then measured from it, to the row's position or the track's. */
  origin?: LatLon
  track?: Track
}

/** A text file, or one sheet of a workbook. */
export interface LogSource {
  file: string
  sheet?: string
  /** How messages name it. */
  name: string
}

/** A number that the row does not give is NaN, and a name is "". */
export interface Reading {
  /** NaN only when nothing was heard. */
  rssiDbm: number
  distanceM: number
  /** The share of `beacons` that was lost. */
  loss: number
  beacons: number
  timeMs: number
  sender: string
  receiver: string
  channel: string
}

/** Says why it cannot use a reading, or nothing if it can. The reading is reused for the next row. */
export type Visitor = (reading: Reading) => string | void

export interface LeftOut {
  reason: string
  rows: number
  /** Where the first of them is. */
  file: string
  line: number
}

/** Where each figure was taken from, in words. */
export type ColumnsUsed = Partial<
  Record<"rssi" | "distance" | "loss" | "sender" | "receiver" | "time", string>
>

/** What is noticed while a log is read. */
export interface Remarks {
  columns: ColumnsUsed
  warnings: string[]
  /** Warnings that the distances were never measured, so that no fit to them means anything. */
  faults: string[]
  /** Whether the file's name contradicts its distances, which are not those of anyone's stops. */
  disputed: boolean
  /** Whether some distances were bare numbers, with no unit in the file or from a flag. */
  metresAssumed: boolean
}

export interface LogSummary extends Remarks {
  file: string
  /** The lines above the header. */
  title: string[]
  /** Readings, used or not. Blank rows do not count. */
  rows: number
  leftOut: LeftOut[]
}

/** Nothing in the file reads as an RSSI. In a folder or a workbook, that is no reason to stop. */
export class NoReadings extends InputError {}

/** Only `mpmesh fit` has flags for an unclear file. For the other commands, the way out is to mend the file. */
export function wayOut({ purpose }: LogOptions, byFlag: string, byEditing: string): string {
  return purpose === "fit" ? byFlag : byEditing
}
