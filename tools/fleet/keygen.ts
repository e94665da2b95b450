import { existsSync } from "node:fs"
import { pointOf } from "../../sim/board/slots/owner.js"
import { createKeyFile, keyFingerprint } from "./key-file.js"
import { createSigningKeyFile, signingFileBeside } from "./signing-key.js"

export interface KeygenFlags {
  out: string
  signing?: boolean
}

/** Makes a mesh's key with a signing key beside it, or a signing key alone. */
export function makeKeys({ out, signing }: KeygenFlags): void {
  if (signing) return makeSigningKey(out)
  console.log(
    `Wrote key ${keyFingerprint(createKeyFile(out))} to ${out}. Keep it: every board of this mesh needs it.`,
  )
  const beside = signingFileBeside(out)
  if (existsSync(beside)) console.log(`Left ${beside} as it is: it will sign this mesh's updates.`)
  else makeSigningKey(beside)
}

function makeSigningKey(file: string): void {
  const fingerprint = keyFingerprint(pointOf(createSigningKeyFile(file)))
  console.log(
    `Wrote signing key ${fingerprint} to ${file}. Keep it secret: it alone can update the boards over the mesh.`,
  )
}
