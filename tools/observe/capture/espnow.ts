// 802.11 frames, and the vendor action frame in which ESP-NOW carries ours. The layout is the one under
// "Frame Format" in ESP-IDF's ESP-NOW reference.

import { ALL_STATIONS, type Transmission } from "../../../sim/radio/air.js"
import { macOf } from "../../../sim/board/radio-socket.js"

export interface EspNowFrame {
  /** The radio's own repeat of a frame that was not acknowledged. */
  retry: boolean
  /** Undefined if the frame ends before its elements do. */
  payload?: Buffer
}

/** The first byte of the frame control field. */
const SUBTYPES = { data: 0xd0, rts: 0xb4, cts: 0xc4, ack: 0xd4 }
/** Its second. With `Order`, a management frame's header is four bytes longer. */
const enum Control {
  Retry = 0x08,
  Protected = 0x40,
  Order = 0x80,
}
const MAC_HEADER_BYTES = 24

const ESPRESSIF = [0x18, 0xfe, 0x34]
const VENDOR_ACTION = Buffer.from([127, ...ESPRESSIF])
const RANDOM_BYTES = 4

const VENDOR_ELEMENT = 221
const ESP_NOW = Buffer.from([...ESPRESSIF, 4])
const enum ElementAt {
  Id = 0,
  Length = 1,
  Vendor = 2,
  Version = 6,
  Body = 7,
}
const MAX_BODY_BYTES = 250
/** In version 2's version byte: the payload goes on in the next element. */
const MORE_DATA = 0x10

/** The frame without its checksum. */
export function wifiFrame({ type, from, to, sequence, retry, payload }: Transmission): Buffer {
  const start = Buffer.from([SUBTYPES[type], retry ? Control.Retry : 0, 0, 0])
  if (!payload) return Buffer.concat([start, macOf(to), ...(type === "rts" ? [macOf(from)] : [])])
  const sequenceControl = Buffer.alloc(2)
  sequenceControl.writeUInt16LE(sequence << 4)
  // A board draws these at random. Here they need only be the same in a retry.
  const random = Buffer.from([from >> 8, from, sequence >> 8, sequence])
  const header = [start, macOf(to), macOf(from), macOf(ALL_STATIONS), sequenceControl]
  return Buffer.concat([...header, VENDOR_ACTION, random, ...elementsOf(payload)])
}

/** Undefined for any other frame, and for one under ESP-NOW's own encryption. Bytes may follow the frame. */
export function readEspNow(frame: Buffer): EspNowFrame | undefined {
  if (frame[0] !== SUBTYPES.data || frame[1] & Control.Protected) return undefined
  let at = MAC_HEADER_BYTES + (frame[1] & Control.Order ? 4 : 0)
  if (!holds(frame, at, VENDOR_ACTION)) return undefined
  at += VENDOR_ACTION.length + RANDOM_BYTES

  const retry = (frame[1] & Control.Retry) !== 0
  const bodies: Buffer[] = []
  while (at + ElementAt.Body <= frame.length) {
    if (frame[at + ElementAt.Id] !== VENDOR_ELEMENT || !holds(frame, at + ElementAt.Vendor, ESP_NOW))
      return undefined
    const end = at + ElementAt.Vendor + frame[at + ElementAt.Length]
    if (end > frame.length || end < at + ElementAt.Body) break
    bodies.push(frame.subarray(at + ElementAt.Body, end))
    if (!(frame[at + ElementAt.Version] & MORE_DATA)) return { retry, payload: Buffer.concat(bodies) }
    at = end
  }
  return { retry }
}

/** Version 1, which every board reads, unless the payload needs several elements. */
function elementsOf(payload: Buffer): Buffer[] {
  const version = payload.length > MAX_BODY_BYTES ? 2 : 1
  const pieces: Buffer[] = []
  for (let at = 0; at < payload.length; at += MAX_BODY_BYTES) {
    const body = payload.subarray(at, at + MAX_BODY_BYTES)
    const more = at + body.length < payload.length ? MORE_DATA : 0
    const length = ElementAt.Body - ElementAt.Vendor + body.length
    pieces.push(Buffer.from([VENDOR_ELEMENT, length, ...ESP_NOW, version | more]), body)
  }
  return pieces
}

function holds(frame: Buffer, at: number, bytes: Buffer): boolean {
  return frame.subarray(at, at + bytes.length).equals(bytes)
}
