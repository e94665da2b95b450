import { existsSync, statSync } from "node:fs"
import { isAbsolute, join } from "node:path"
import type { InputError } from "../../files/errors.js"
import { type KeyPath, type Locate, problemAt } from "../../files/schema.js"
import { printable, quote } from "../../files/wording.js"

/** Where a scenario was written, so that its files can be found and its problems placed. */
export class Source {
  readonly warnings: string[] = []

  constructor(
    readonly folder = "",
    readonly locate?: Locate,
  ) {}

  problem(path: KeyPath, cause: string): InputError {
    return problemAt(path, cause, this.locate)
  }

  warn(path: KeyPath, cause: string): void {
    this.warnings.push(this.problem(path, cause).message)
  }

  /** The path of a file that the key at `path` names, which is relative to the scenario's own folder. */
  file(path: KeyPath, name: string): string {
    const candidates = [name, name.replaceAll("\\", "/")].map(n => (isAbsolute(n) ? n : join(this.folder, n)))
    const found = candidates.find(existsSync)
    if (!found) throw this.problem(path, `no such file: ${printable(candidates[0])}`)
    if (statSync(found).isDirectory()) throw this.problem(path, `${quote(name)} is a folder, not a file`)
    return found
  }
}

/** The entries of a key that takes either a list or one entry, each with its path. */
export function entriesOf<T>(key: string, value: T[] | T | null | undefined): [T, KeyPath][] {
  if (value === null || value === undefined) return []
  return Array.isArray(value) ? value.map((entry, index) => [entry, [key, index]]) : [[value, [key]]]
}
