// Gives Node's Buffer the four methods that DeviceScript's has, so that src/ runs unchanged on the host.
// They are instructions of the VM; a portable wrapper would cost a call for each field of each frame.
// It also gives src/ a quicker source of buffers than Node's own.

import { allocateWith } from "../../../src/wire/bytes.js"
import { fromSlab } from "./slab.js"

type NumberFormat = "u8" | "u16" | "i16" | "u32" | "i32"

declare global {
  interface Buffer {
    getAt(offset: number, format: NumberFormat): number
    setAt(offset: number, format: NumberFormat, value: number): void
    blitAt(offset: number, source: Uint8Array, sourceOffset: number, length: number): void
    fillAt(offset: number, length: number, value: number): void
  }
}

const clamp = (value: number, low: number, high: number): number =>
  value < low ? low : value > high ? high : value

function getAt(this: Buffer, at: number, format: NumberFormat): number {
  if (format === "u8") return this[at]
  const low = this[at] | (this[at + 1] << 8)
  if (format === "u16") return low
  if (format === "i16") return (low << 16) >> 16
  const word = low | (this[at + 2] << 16) | (this[at + 3] << 24)
  return format === "i32" ? word : word >>> 0
}

/** As on the VM, a value that does not fit is clamped, and a write past the end throws. */
function setAt(this: Buffer, at: number, format: NumberFormat, value: number): void {
  const size = format === "u16" || format === "i16" ? 2 : format === "u8" ? 1 : 4
  if (at + size > this.length) throw new RangeError("buffer store out of range")
  if (format === "u16") value = clamp(value, 0, 0xffff)
  else if (format === "u32") value = clamp(value, 0, 0xffffffff)
  else if (format === "i16") value = clamp(value, -0x8000, 0x7fff)
  else if (format === "i32") value = clamp(value, -0x80000000, 0x7fffffff)
  else value = clamp(value, 0, 0xff)
  for (let i = 0; i < size; i++) this[at + i] = value >> (8 * i)
}

function blitAt(this: Buffer, at: number, source: Uint8Array, from: number, length: number): void {
  const count = Math.min(length, source.length - from, this.length - at)
  if (count > 48)
    this.set(
      count === source.length ? source : new Uint8Array(source.buffer, source.byteOffset + from, count),
      at,
    )
  else for (let i = 0; i < count; i++) this[at + i] = source[from + i]
}

function fillAt(this: Buffer, at: number, length: number, value: number): void {
  const end = Math.min(at + length, this.length)
  for (let i = at; i < end; i++) this[i] = value
}

for (const method of [getAt, setAt, blitAt, fillAt]) {
  Object.defineProperty(Buffer.prototype, method.name, { value: method, configurable: true, writable: true })
}
allocateWith(fromSlab)
