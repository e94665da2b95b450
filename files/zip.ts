// Zipped formats: workbooks and KMZ.

import { closeSync, openSync, readSync, statSync } from "node:fs"
import { createRequire } from "node:module"
import type * as Fflate from "fflate"
import { InputError } from "./errors.js"
import { MIB, readBytes } from "./text-file.js"

/** Judged by its first bytes. A pipe never counts, since a look at it would use them up. */
export function isZip(file: string): boolean {
  let handle: number | undefined
  try {
    if (!statSync(file).isFile()) return false
    const head = Buffer.alloc(4)
    readSync((handle = openSync(file, "r")), head)
    return head.toString("hex") === "504b0304"
  } catch {
    // Whoever reads the file next says what is wrong with it.
    return false
  } finally {
    if (handle !== undefined) closeSync(handle)
  }
}

/** The entries whose names match. Neither the archive nor their sum may pass `maxBytes`. */
export function unzip(file: string, names: RegExp, maxBytes: number): Record<string, Uint8Array> {
  const archive = readBytes(file, maxBytes)
  let total = 0
  // The library unpacks no more of an entry than its stated size.
  const filter = ({ name, size, originalSize }: Fflate.UnzipFileInfo) => {
    if (!names.test(name)) return false
    if ((total += Math.max(size, originalSize)) <= maxBytes) return true
    throw new InputError(`unpacked, the file is larger than the limit of ${maxBytes / MIB} MiB`, { file })
  }
  try {
    return fflate().unzipSync(archive, { filter })
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError("the zip data is damaged or cut short", { file })
  }
}

/** An archive of these entries, uncompressed. */
export function storedZip(entries: Record<string, Uint8Array>): Uint8Array {
  return fflate().zipSync(entries, { level: 0 })
}

/** Loaded only for a zipped file. */
function fflate(): typeof Fflate {
  return createRequire(import.meta.url)("fflate")
}
