// A payload of named values: a mark, then one entry for each. It needs no earlier message to be understood.
// docs/sensors.md has the layout.

/** No UTF-8 text starts with either byte. */
export const VALUES_MARK = 0xc1f5
export const MARK_BYTES = 2

/** An entry starts with a byte that has a code above these bits and a `Form` in them. */
export const FORM_BITS = 3

/** The codes between are those of quantities.ts. */
export const enum Code {
  /** The name and the unit follow, as texts. */
  Spelled = 0,
  /** Stands before the second to ninth entry of one quantity, with the ordinal less 2 as its form. */
  Ordinal = 31,
}

/** Forms 0 to 3 are numbers with that many decimals. A number's digits are a varint, with the sign in its low bit. */
export const enum Form {
  /** The count of decimals comes first. */
  Fine = 4,
  /** One `State`. */
  State = 5,
  /** A varint length, then UTF-8. */
  Text = 6,
}

export const enum State {
  False = 0,
  True = 1,
  Missing = 2,
  Failed = 3,
}

/** Ten to this power is the last that a double holds exactly. */
export const MAX_DECIMALS = 22

/** A sensor is missing if it has never answered, and has failed if it has stopped. */
export type Fault = "missing" | "failed"
export type Value = number | boolean | string

export interface Measure {
  value?: Value
  unit?: string
  /** In place of a value. */
  fault?: Fault
}

export interface NamedValue extends Measure {
  name: string
}

export type Values = Record<string, Value | Measure>
