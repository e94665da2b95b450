import { closeSync, fsyncSync, openSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs"
import { InputError } from "./errors.js"

/** Writes a file that only its owner can read, and fails if anything is there already. */
export function createPrivateFile(file: string, content: string | Uint8Array): void {
  explained(file, () => create(file, content))
}

/** Writes a file that only its owner can read, in place of any old one: all of it or nothing. */
export function replacePrivateFile(file: string, content: string | Uint8Array): void {
  explained(file, () => {
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false)
      throw new InputError("this is not an ordinary file", { file })
    const draft = `${file}.${process.pid}.tmp`
    create(draft, content)
    renameSync(draft, file)
  })
}

function create(file: string, content: string | Uint8Array): void {
  const descriptor = openSync(file, "wx", 0o600)
  try {
    writeFileSync(descriptor, content)
    fsyncSync(descriptor)
  } catch (error) {
    rmSync(file)
    throw error
  } finally {
    closeSync(descriptor)
  }
}

const CAUSES: Record<string, string> = {
  EEXIST: "it exists already, and is left as it is; choose another name",
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EACCES: "permission to write it is denied",
}

function explained(file: string, write: () => void): void {
  try {
    write()
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    throw code ? new InputError(CAUSES[code] ?? `cannot be written (${code})`, { file }) : error
  }
}
