// What the readers of one log's columns share.

import { InputError } from "../../../../files/errors.js"
import type { DecimalMark } from "../../../../files/table/cells.js"
import { listHeadings } from "../../../../files/table/heading.js"
import { quote } from "../../../../files/wording.js"
import { nameOf, surest, type Column, type Role } from "../shape/columns.js"
import type { Layout } from "../shape/layout.js"
import { wayOut, type LogOptions, type LogSource, type Remarks } from "../types.js"

/** The roles that `mpmesh fit` has a flag for. */
const FLAGGED: Role[] = ["rssi", "distance", "loss", "delivery"]

export class Context {
  readonly remarks: Remarks = { columns: {}, warnings: [], faults: [], disputed: false, metresAssumed: false }
  decimal?: DecimalMark

  constructor(
    readonly source: LogSource,
    readonly layout: Layout,
    readonly options: LogOptions,
  ) {}

  /** Whether `mpmesh log` wrote it. */
  get isOurs(): boolean {
    return this.layout.candidates.version.length > 0
  }

  warn(cause: string, line?: number): void {
    this.remarks.warnings.push(`${this.source.name}${line ? `:${line}` : ""}: ${cause}`)
  }

  /** An error at this line, or else at the header. */
  problem(cause: string, line?: number): InputError {
    const { kind, title } = this.layout
    return new InputError(cause, {
      file: this.source.name,
      line: line ?? (kind === "table" ? title.length + 1 : undefined),
    })
  }

  /** The surest of these columns, if there is any. It refuses a tie, and a flag that names no column. */
  only(role: Role, among = this.layout.candidates[role]): Column | undefined {
    const found = surest(among)
    const flag = `--${role}-column`
    const choice = this.options.columns?.[role]
    if (found.length === 0 && choice !== undefined)
      throw this.problem(`there is no column ${quote(choice)} for ${flag} ${this.amongHeadings()}`)
    if (found.length < 2) return found[0]
    const numbered = (column: Column) =>
      nameOf(column) + (this.layout.kind === "table" && column.heading ? ` (column ${column.index + 1})` : "")
    const list = found
      .slice(0, 2)
      .map(({ index, heading }) => (this.layout.kind === "table" ? index + 1 : heading))
      .join()
    const several =
      role === "rssi" && this.layout.candidates.distance.length < 2
        ? `, which also takes a list such as ${this.layout.kind === "table" ? list : quote(list)}`
        : ""
    const rename = "rename all but one"
    const advice = FLAGGED.includes(role)
      ? wayOut(this.options, `choose with ${flag}${several}`, rename)
      : rename
    const names = found.slice(0, 8).map(numbered).join(" and ")
    throw this.problem(`${names} could each be the ${role === "rssi" ? "RSSI" : role}: ${advice}`)
  }

  amongHeadings(): string {
    const { columns } = this.layout
    return columns.length > 0
      ? `among ${listHeadings(columns.map(({ heading }) => heading))}`
      : "in this file"
  }
}
