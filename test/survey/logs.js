import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { scratchFolder } from "../support/programs.js"

/** Writes files into a scratch folder, and gives their paths. */
export function saved(files) {
  const folder = scratchFolder()
  return Object.entries(files).map(([name, content]) => {
    writeFileSync(join(folder, name), content)
    return join(folder, name)
  })
}
