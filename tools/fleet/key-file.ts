// The mesh's key on disk: 64 hex digits on one line. No message here ever quotes the file.

import { createHash, randomBytes } from "node:crypto"
import { existsSync, statSync } from "node:fs"
import { InputError } from "../../files/errors.js"
import { readTextFile } from "../../files/text-file.js"
import { createPrivateFile } from "../../files/private-file.js"

const KEY_BYTES = 32
export const MAX_KEY_FILE_BYTES = 4096

export function createKeyFile(file: string): Buffer {
  const key = randomBytes(KEY_BYTES)
  createPrivateFile(file, `${key.toString("hex")}\n`)
  return key
}

export function readKeyFile(file: string): Buffer {
  if (!existsSync(file))
    throw new InputError(`no such key file; for a new mesh, make one: mpmesh keygen --out ${file}`, { file })
  const digits = readTextFile(file, { maxBytes: MAX_KEY_FILE_BYTES }).replace(/\s/g, "")
  if (!/^[0-9a-f]*$/i.test(digits) || digits.length !== 2 * KEY_BYTES)
    throw new InputError(`a key is ${2 * KEY_BYTES} hex digits and nothing else, as mpmesh keygen writes`, {
      file,
    })
  warnIfShared(file)
  return Buffer.from(digits, "hex")
}

export function warnIfShared(file: string): void {
  if (process.platform !== "win32" && statSync(file).mode & 0o044)
    console.error(`mpmesh: ${file}: other users can read this key; run chmod 600 on it`)
}

/** Tells keys apart without giving anything of them away. */
export function keyFingerprint(key: Buffer): string {
  return createHash("sha256").update("mp-aomdv key fingerprint").update(key).digest("hex").slice(0, 8)
}
