// Every neighbour opens the same broadcast, and Node takes far longer to set up a cipher than to compare bytes.

import { copyOf } from "../../../src/wire/bytes.js"
import { decrypt } from "./cipher.js"

interface Opened {
  key: Buffer
  nonce: Buffer
  sealed: Buffer
  plain: Buffer | null
}

/** By the last byte of the tag, which is as good as a hash. */
const recent = new Array<Opened | undefined>(256)

/** What `decrypt` gives, in a buffer of the caller's own. Only the very same key, nonce and bytes skip the cipher. */
export function decryptOnce(key: Buffer, nonce: Buffer, sealed: Buffer): Buffer | null {
  const slot = sealed.at(-1) ?? 0
  let opened = recent[slot]
  if (!opened?.sealed.equals(sealed) || !opened.nonce.equals(nonce) || !opened.key.equals(key)) {
    const plain = decrypt(key, nonce, sealed)
    opened = recent[slot] = {
      key: Buffer.from(key),
      nonce: Buffer.from(nonce),
      sealed: Buffer.from(sealed),
      plain,
    }
  }
  return opened.plain && copyOf(opened.plain, 0, opened.plain.length)
}
