// What takes seconds to build is kept in dist/images/, by the hash of all that went into it.

import { createHash, randomUUID } from "node:crypto"
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { packagePath } from "../../../files/package.js"

const OPTIMIZER = packagePath("dist", "sim", "board", "engine", "optimize")

export function kept(extension: string, inputs: string[], make: () => Buffer): Buffer {
  const hash = createHash("sha256").update(inputs.join("\0"))
  for (const name of existsSync(OPTIMIZER) ? readdirSync(OPTIMIZER).sort() : [])
    hash.update(readFileSync(join(OPTIMIZER, name)))
  const file = packagePath("dist", "images", `${hash.digest("hex").slice(0, 24)}.${extension}`)
  if (existsSync(file)) return readFileSync(file)
  const content = make()
  try {
    const draft = `${file}.${randomUUID()}`
    put(draft, content)
    renameSync(draft, file)
  } catch {
    // A package installed read-only just builds each time.
  }
  return content
}

export function put(file: string, content: string | Buffer): void {
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, content)
}
