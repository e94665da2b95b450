// The key that signs updates: P-256, in PEM. Boards get its public half. No message here ever quotes the file.

import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto"
import { existsSync } from "node:fs"
import { format, parse } from "node:path"
import { InputError } from "../../files/errors.js"
import { createPrivateFile } from "../../files/private-file.js"
import { readTextFile } from "../../files/text-file.js"
import { pointOf } from "../../sim/board/slots/owner.js"
import { MAX_KEY_FILE_BYTES, warnIfShared } from "./key-file.js"

const CURVE = "prime256v1"
const PEM = /-----BEGIN ([A-Z ]*KEY)-----([^]*?)-----END \1-----/
/** Serial numbers are seconds from here, so that boards flashed from any folder agree on what is older. */
const SERIAL_EPOCH_MS = Date.UTC(2024, 0)

export function newSigningKey(): KeyObject {
  return generateKeyPairSync("ec", { namedCurve: CURVE }).privateKey
}

export function createSigningKeyFile(file: string): KeyObject {
  const key = newSigningKey()
  createPrivateFile(file, key.export({ type: "pkcs8", format: "pem" }))
  return key
}

/** Where `mpmesh keygen` puts the signing key that it makes with a mesh's key. */
export function signingFileBeside(keyFile: string): string {
  const { dir, name } = parse(keyFile)
  return format({ dir, base: `${name}.signing.pem` })
}

export function readSigningKey(file: string): KeyObject {
  const key = readKey(file)
  if (key.type !== "private")
    throw new InputError("this is a public key, and signing needs the private one", { file })
  return key
}

/** The public key as a board keeps it, from a file with either half. */
export function readPublicKey(file: string): Buffer {
  return pointOf(readKey(file))
}

export function serialAt(timeMs: number): number {
  return Math.max(0, Math.floor((timeMs - SERIAL_EPOCH_MS) / 1000))
}

function readKey(file: string): KeyObject {
  if (!existsSync(file))
    throw new InputError(`no such signing key; for a new one: mpmesh keygen --signing --out ${file}`, {
      file,
    })
  const key = parseKey(readTextFile(file, { maxBytes: MAX_KEY_FILE_BYTES }))
  if (key?.asymmetricKeyDetails?.namedCurve !== CURVE)
    throw new InputError("a signing key is a P-256 key in PEM with no passphrase, as mpmesh keygen writes", {
      file,
    })
  if (key.type === "private") warnIfShared(file)
  return key
}

/** OpenSSL is stricter about lines and spaces than editors and mail are. */
function parseKey(text: string): KeyObject | undefined {
  const [, label, body] = PEM.exec(text.replace(/[^\S\n]+/g, " ")) ?? []
  if (!label) return undefined
  const pem = `-----BEGIN ${label}-----\n${body.replace(/\s/g, "")}\n-----END ${label}-----\n`
  try {
    return label.includes("PRIVATE") ? createPrivateKey(pem) : createPublicKey(pem)
  } catch {
    return undefined
  }
}
