import { existsSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { fileURLToPath } from "node:url"

// This file runs from files/ in the tests and from dist/files/ everywhere else.
const parent = dirname(dirname(fileURLToPath(import.meta.url)))
const root = existsSync(join(parent, "package.json")) ? parent : dirname(parent)

/** The absolute path of a file that ships with this package. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts)
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version
}
