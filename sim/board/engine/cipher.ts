// The frames' AES-256-CCM on the host. It gives the same bytes as the VM's.

import { createCipheriv, createDecipheriv } from "node:crypto"
import { TAG_BYTES } from "../../../src/wire/frame.js"

const ALGORITHM = "aes-256-ccm"
const OPTIONS = { authTagLength: TAG_BYTES }

export function encrypt(key: Buffer, nonce: Buffer, plain: Buffer): Buffer {
  const cipher = createCipheriv(ALGORITHM, key, nonce, OPTIONS)
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()])
}

/** Null if the tag is wrong. */
export function decrypt(key: Buffer, nonce: Buffer, sealed: Buffer): Buffer | null {
  try {
    const decipher = createDecipheriv(ALGORITHM, key, nonce, OPTIONS)
    decipher.setAuthTag(sealed.subarray(-TAG_BYTES))
    const plain = decipher.update(sealed.subarray(0, -TAG_BYTES))
    decipher.final()
    return plain
  } catch {
    return null
  }
}
