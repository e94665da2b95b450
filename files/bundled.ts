import { existsSync, readdirSync, statSync } from "node:fs"
import { InputError } from "./errors.js"
import { packagePath } from "./package.js"
import { suggest } from "./wording.js"

type Shelf = "examples" | "studies"

/** The names of the scenarios or studies that ship with the package. */
export function bundledNames(shelf: Shelf): string[] {
  return readdirSync(packagePath(shelf))
    .filter(name => name.endsWith(".yaml"))
    .map(name => name.slice(0, -".yaml".length))
    .sort()
}

/** The user's own file if there is one. Failing that, `grid`, `grid.yaml` and `examples/grid.yaml` are ours. */
export function fileOrBundled(argument: string, shelf: Shelf): string {
  if (existsSync(argument) && !statSync(argument).isDirectory()) return argument
  const name = argument.replace(new RegExp(`^${shelf}[/\\\\]`), "").replace(/\.yaml$/, "")
  const names = bundledNames(shelf)
  if (names.includes(name)) return packagePath(shelf, `${name}.yaml`)
  if (/[./\\]/.test(argument) || existsSync(argument)) return argument
  throw new InputError(`neither a file nor one of the bundled ${shelf}; ${suggest(name, names)}`, {
    file: argument,
  })
}
