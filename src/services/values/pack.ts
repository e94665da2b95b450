import {
  Code,
  Form,
  FORM_BITS,
  MAX_DECIMALS,
  type Measure,
  State,
  type Values,
  VALUES_MARK,
} from "./format.js"
import { ordinalOf, quantityNames, quantityOf } from "./quantities.js"

/** A fraction keeps nine digits: a centimetre of latitude. */
const ENOUGH_DIGITS = 100_000_000
/** Beyond this, a double has no room for the sign's bit. */
const MAX_NUMBER = 4e15

/** The payload that says `values`. What is no number, boolean or string, such as NaN, goes as "failed". */
export function packValues(values: Values): Buffer {
  const bytes = [VALUES_MARK & 0xff, VALUES_MARK >> 8]
  for (const name of Object.keys(values)) {
    const given = values[name]
    const measure = (given && typeof given === "object" ? given : { value: given }) as Measure
    const code = measure.unit === undefined ? quantityNames().indexOf(quantityOf(name)) + 1 : Code.Spelled
    if (code !== Code.Spelled && ordinalOf(name) > 1)
      bytes.push((Code.Ordinal << FORM_BITS) | (ordinalOf(name) - 2))
    const head = bytes.push(0) - 1
    if (code === Code.Spelled) {
      pushText(bytes, name)
      pushText(bytes, measure.unit ?? "")
    }
    const form = pushMeasure(bytes, measure)
    bytes[head] = (code << FORM_BITS) | form
  }
  return Buffer.from(bytes)
}

/** Returns the form that it took. */
function pushMeasure(bytes: number[], measure: Measure): number {
  const value = measure.fault ? undefined : measure.value
  if (typeof value === "number" && Math.abs(value) < MAX_NUMBER) return pushNumber(bytes, value)
  if (typeof value === "string") {
    pushText(bytes, value)
    return Form.Text
  }
  if (typeof value === "boolean") bytes.push(value ? State.True : State.False)
  else bytes.push(measure.fault === "missing" ? State.Missing : State.Failed)
  return Form.State
}

function pushNumber(bytes: number[], value: number): number {
  const size = Math.abs(value)
  let decimals = 0
  let scale = 1
  while (
    Math.round(size * scale) / scale !== size &&
    size * scale < ENOUGH_DIGITS &&
    decimals < MAX_DECIMALS
  ) {
    decimals++
    scale *= 10
  }
  if (decimals >= Form.Fine) bytes.push(decimals)
  pushVarint(bytes, 2 * Math.round(size * scale) + (value < 0 ? 1 : 0))
  return Math.min(decimals, Form.Fine)
}

function pushText(bytes: number[], text: string): void {
  const utf8 = Buffer.from(text)
  pushVarint(bytes, utf8.length)
  for (let i = 0; i < utf8.length; i++) bytes.push(utf8[i])
}

/** Seven bits to a byte, lowest first. By division, since shifts and the VM's `%` stop at 32 bits. */
function pushVarint(bytes: number[], whole: number): void {
  while (whole >= 128) {
    const rest = Math.floor(whole / 128)
    bytes.push(whole - 128 * rest + 128)
    whole = rest
  }
  bytes.push(whole)
}
