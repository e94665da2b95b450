// The setting that makes a board take updates: its owner's public key, and the serial number to start above.

import { createPublicKey, type KeyObject } from "node:crypto"
import { addEntry, readEntry } from "../engine/store-format.js"

const OWNER_ENTRY = "mp_owner"
/** An uncompressed point of P-256: this byte, x and y. */
const UNCOMPRESSED = 4
const COORDINATE_BYTES = 32
const POINT_BYTES = 1 + 2 * COORDINATE_BYTES
const SERIAL_BYTES = 4

export interface Owner {
  /** An uncompressed point. */
  publicKey: Buffer
  /** The board takes no release up to this one. */
  serial: number
}

export function addOwner(store: Buffer, { publicKey, serial }: Owner): void {
  const value = Buffer.concat([publicKey], POINT_BYTES + SERIAL_BYTES)
  value.writeUInt32LE(serial, POINT_BYTES)
  addEntry(store, OWNER_ENTRY, value)
}

export function readOwner(store: Buffer): Owner | undefined {
  const value = readEntry(store, OWNER_ENTRY)
  if (value?.length !== POINT_BYTES + SERIAL_BYTES) return undefined
  return { publicKey: Buffer.from(value.subarray(0, POINT_BYTES)), serial: value.readUInt32LE(POINT_BYTES) }
}

/** Of a public or a private key. */
export function pointOf(key: KeyObject): Buffer {
  const { x = "", y = "" } = key.export({ format: "jwk" })
  return Buffer.concat([Buffer.of(UNCOMPRESSED), Buffer.from(x, "base64url"), Buffer.from(y, "base64url")])
}

export function keyFromPoint(point: Buffer): KeyObject {
  const [x, y] = [1, 1 + COORDINATE_BYTES].map(at => point.toString("base64url", at, at + COORDINATE_BYTES))
  return createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } })
}
