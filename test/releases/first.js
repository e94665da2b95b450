// What the first release, commit 093602b, wrote or compiled. These files are never changed. Their key is 00 01 … 1f.

import { cpSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { packagePath } from "../../files/package.js"
import { scratchFolder } from "../support/programs.js"

export const KEY = Buffer.from(Array.from({ length: 32 }, (_, i) => i)).toString("hex")

export const first = name => packagePath("test", "releases", "fixtures", "first", name)

/** A user's folder, as that release left it. */
export function firstFolder() {
  const folder = scratchFolder()
  cpSync(first(""), folder, { recursive: true })
  writeFileSync(join(folder, "mesh.key"), `${KEY}\n`, { mode: 0o600 })
  return folder
}
