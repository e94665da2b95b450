// What `mpmesh flash` and `image` add to a board so that it takes updates: a public key, and the updater.

import { existsSync } from "node:fs"
import { InputError } from "../../../files/errors.js"
import {
  PROGRAM_ENTRY,
  PROGRAM_HEADER_BYTES,
  readEntry,
  versionOfProgram,
} from "../../../sim/board/engine/store-format.js"
import { SLOT_BYTES } from "../../../sim/board/slots/manifest.js"
import { type Owner, readOwner } from "../../../sim/board/slots/owner.js"
import type { NodeFlags } from "../flags.js"
import { readPublicKey, serialAt, signingFileBeside } from "../signing-key.js"
import { versionName } from "./messages.js"

export const MAX_UPDATE_BYTES = SLOT_BYTES - PROGRAM_HEADER_BYTES

/** An owner, with the file that its key came from unless the fleet had it. */
export interface OwnerPlan extends Owner {
  file?: string
}

/** The key is the one given, or the fleet's, or the one that `mpmesh keygen` put beside the mesh's key. */
export function ownerFor(
  flags: NodeFlags,
  keyFile: string | undefined,
  fleet: { publicKey?: string; lastRelease?: number } = {},
): OwnerPlan | undefined {
  if (flags.updates === false) return undefined
  const beside = keyFile !== undefined && !fleet.publicKey ? signingFileBeside(keyFile) : undefined
  const file = flags.signingKey ?? (beside && existsSync(beside) ? beside : undefined)
  const hex = file === undefined ? fleet.publicKey : readPublicKey(file).toString("hex")
  if (file && hex !== (fleet.publicKey ?? hex))
    throw new InputError("this fleet's boards have another signing key; leave --signing-key out", { file })
  // A release that is signed within this very second must still be above it.
  const serial = Math.max(serialAt(Date.now()) - 1, fleet.lastRelease ?? 0)
  return hex === undefined ? undefined : { publicKey: Buffer.from(hex, "hex"), serial, file }
}

/** The image with the updater linked; undefined if that would be too large for a slot, or for the VM. */
export function updatableImage(compile: (options: { updatable: boolean }) => Buffer): Buffer | undefined {
  try {
    const image = compile({ updatable: true })
    return image.length <= MAX_UPDATE_BYTES ? image : undefined
  } catch (error) {
    if (isTooMuchCode(error)) return undefined
    throw error
  }
}

/** Whether the compiler failed because the VM could not address it all. */
export function isTooMuchCode(error: unknown): error is InputError {
  return error instanceof InputError && error.message.includes("is too large")
}

/** Says so if a board with this store takes no updates, unless that was asked for. */
export function sayIfUsbOnly(flags: NodeFlags, owner: Owner | undefined, store: Buffer): void {
  if (flags.updates === false || readOwner(store)) return
  const cause = owner ? "warning: its program is too large for a slot" : "note: there is no signing key"
  console.error(`${cause}, so this board will take updates only by USB; see docs/updates.md`)
}

/** For the fleet file's entry of a board with this store. */
export function updateFacts(store: Buffer): { updatable?: true; programVersion?: string } {
  const program = readEntry(store, PROGRAM_ENTRY)
  return {
    updatable: readOwner(store) && true,
    programVersion: program && versionName(versionOfProgram(program)),
  }
}
