// Every neighbour opens the same broadcast, and Node takes far longer to set up a cipher than to compare bytes.

import "./buffer-methods.js"
import { copyOf } from "../../../src/wire/bytes.js"
import { decrypt, encrypt } from "./cipher.js"

interface Opened {
  key: Buffer
  nonce: Buffer
  sealed: Buffer
  plain: Buffer | null
}

/** By the last byte of the tag, which is as good as a hash. */
const recent = new Array<Opened | undefined>(256)

/** What `encrypt` gives. Those who hear the frame need not run the cipher again. */
export function encryptForAll(key: Buffer, nonce: Buffer, plain: Buffer): Buffer {
  const sealed = encrypt(key, nonce, plain)
  remember(key, nonce, sealed, copy(plain))
  return sealed
}

/** What `decrypt` gives, in a buffer of the caller's own. Only the very same key, nonce and bytes skip the cipher. */
export function decryptOnce(key: Buffer, nonce: Buffer, sealed: Buffer): Buffer | null {
  let opened = recent[slotOf(sealed)]
  if (!opened?.sealed.equals(sealed) || !same(opened.nonce, nonce) || !same(opened.key, key))
    opened = remember(key, nonce, sealed, decrypt(key, nonce, sealed))
  return opened.plain && copy(opened.plain)
}

function remember(key: Buffer, nonce: Buffer, sealed: Buffer, plain: Buffer | null): Opened {
  return (recent[slotOf(sealed)] = { key: copy(key), nonce: copy(nonce), sealed: copy(sealed), plain })
}

function slotOf(sealed: Buffer): number {
  return sealed[sealed.length - 1] ?? 0
}

function copy(bytes: Buffer): Buffer {
  return copyOf(bytes, 0, bytes.length)
}

/** For a few bytes, this is quicker than `Buffer.equals`. */
function same(a: Buffer, b: Buffer): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return a.length === b.length
}
