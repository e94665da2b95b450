import { copyOf } from "../../wire/bytes.js"
import {
  Code,
  Form,
  FORM_BITS,
  MARK_BYTES,
  MAX_DECIMALS,
  type NamedValue,
  State,
  VALUES_MARK,
} from "./format.js"
import { quantityNames, quantityUnits } from "./quantities.js"

const FORM_MASK = (1 << FORM_BITS) - 1
const MAX_VARINT_SCALE = 1e16

/** A place in a payload. One that has met nonsense stands beyond the end. */
interface Cursor {
  payload: Buffer
  at: number
}

/** The values in a payload from `packValues`; undefined for any other payload. */
export function unpackValues(payload: Buffer): NamedValue[] | undefined {
  if (payload.length < MARK_BYTES || (payload[0] | (payload[1] << 8)) !== VALUES_MARK) return undefined
  const cursor = { payload, at: MARK_BYTES }
  const values: NamedValue[] = []
  while (cursor.at < payload.length) {
    const entry = takeEntry(cursor)
    if (!entry || cursor.at > payload.length) return undefined
    for (const other of values) if (other.name === entry.name) return undefined
    values.push(entry)
  }
  return values
}

/** Such as "temperature 21.5 °C, humidity failed". Any other payload is taken as text. */
export function payloadText(payload: Buffer): string {
  const values = unpackValues(payload)
  if (!values) return payload.toString()
  let line = ""
  for (const entry of values) {
    const { name, value, unit, fault } = entry
    line += `${line ? ", " : ""}${name} ${fault ?? value}${unit && !fault ? ` ${unit}` : ""}`
  }
  return line
}

function takeEntry(cursor: Cursor): NamedValue | undefined {
  let head = takeByte(cursor)
  let ordinal = ""
  if (head >> FORM_BITS === Code.Ordinal) {
    ordinal += (head & FORM_MASK) + 2
    head = takeByte(cursor)
  }
  const code = head >> FORM_BITS
  const form = head & FORM_MASK
  // A quantity from a later release has a value that can still be read.
  const name = code === Code.Spelled ? takeText(cursor) : (quantityNames()[code - 1] ?? `quantity-${code}`)
  const unit = code === Code.Spelled ? takeText(cursor) : quantityUnits()[code - 1]
  const entry: NamedValue = { name: name + ordinal }
  if (unit) entry.unit = unit
  if (form <= Form.Fine) {
    const decimals = form === Form.Fine ? takeByte(cursor) : form
    if (decimals > MAX_DECIMALS) return undefined
    let scale = 1
    for (let i = 0; i < decimals; i++) scale *= 10
    const signed = takeVarint(cursor)
    const digits = Math.floor(signed / 2)
    entry.value = (signed > 2 * digits ? 0 - digits : digits) / scale
  } else if (form === Form.Text) {
    entry.value = takeText(cursor)
  } else {
    const state = takeByte(cursor)
    if (form !== Form.State || state > State.Failed) return undefined
    if (state <= State.True) entry.value = state === State.True
    else entry.fault = state === State.Missing ? "missing" : "failed"
  }
  return entry
}

function takeByte(cursor: Cursor): number {
  const at = cursor.at++
  return at < cursor.payload.length ? cursor.payload[at] : 0
}

function takeVarint(cursor: Cursor): number {
  let whole = 0
  for (let scale = 1; scale < MAX_VARINT_SCALE; scale *= 128) {
    const byte = takeByte(cursor)
    whole += (byte & 127) * scale
    if (byte < 128) return whole
  }
  cursor.at = Infinity
  return 0
}

function takeText(cursor: Cursor): string {
  const length = takeVarint(cursor)
  cursor.at += length
  return cursor.at > cursor.payload.length
    ? ""
    : copyOf(cursor.payload, cursor.at - length, length).toString()
}
