import { newBuffer } from "../../wire/bytes.js"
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

/** Bytes and texts. An item of an array takes eight bytes of heap, so a long text stays in its buffer. */
type Pieces = (number | Buffer)[]

/** The payload that says `values`. What is no number, boolean or string, such as NaN, goes as "failed". */
export function packValues(values: Values): Buffer {
  const pieces: Pieces = [VALUES_MARK & 0xff, VALUES_MARK >> 8]
  for (const name of Object.keys(values)) {
    const given = values[name]
    const measure = (given && typeof given === "object" ? given : { value: given }) as Measure
    const code = measure.unit === undefined ? quantityNames().indexOf(quantityOf(name)) + 1 : Code.Spelled
    if (code !== Code.Spelled && ordinalOf(name) > 1)
      pieces.push((Code.Ordinal << FORM_BITS) | (ordinalOf(name) - 2))
    const head = pieces.push(0) - 1
    if (code === Code.Spelled) {
      pushText(pieces, name)
      pushText(pieces, measure.unit ?? "")
    }
    const form = pushMeasure(pieces, measure)
    pieces[head] = (code << FORM_BITS) | form
  }
  return joined(pieces)
}

function joined(pieces: Pieces): Buffer {
  let size = 0
  for (const piece of pieces) size += typeof piece === "number" ? 1 : piece.length
  const payload = newBuffer(size)
  let at = 0
  for (const piece of pieces) {
    if (typeof piece === "number") {
      payload[at++] = piece
    } else {
      payload.blitAt(at, piece, 0, piece.length)
      at += piece.length
    }
  }
  return payload
}

/** Returns the form that it took. */
function pushMeasure(pieces: Pieces, measure: Measure): number {
  const value = measure.fault ? undefined : measure.value
  if (typeof value === "number" && Math.abs(value) < MAX_NUMBER) return pushNumber(pieces, value)
  if (typeof value === "string") {
    pushText(pieces, value)
    return Form.Text
  }
  if (typeof value === "boolean") pieces.push(value ? State.True : State.False)
  else pieces.push(measure.fault === "missing" ? State.Missing : State.Failed)
  return Form.State
}

function pushNumber(pieces: Pieces, value: number): number {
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
  if (decimals >= Form.Fine) pieces.push(decimals)
  pushVarint(pieces, 2 * Math.round(size * scale) + (value < 0 ? 1 : 0))
  return Math.min(decimals, Form.Fine)
}

function pushText(pieces: Pieces, text: string): void {
  const utf8 = Buffer.from(text)
  pushVarint(pieces, utf8.length)
  pieces.push(utf8)
}

/** Seven bits to a byte, lowest first. By division, since shifts and the VM's `%` stop at 32 bits. */
function pushVarint(pieces: Pieces, whole: number): void {
  while (whole >= 128) {
    const rest = Math.floor(whole / 128)
    pieces.push(whole - 128 * rest + 128)
    whole = rest
  }
  pieces.push(whole)
}
