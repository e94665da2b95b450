// Installs what is missing, then builds what is stale: all that a fresh clone needs.
import { execSync } from "node:child_process"
import { existsSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
const missing = name => !existsSync(join(root, "node_modules", name, "package.json"))

if (Object.keys({ ...dependencies, ...devDependencies }).some(missing)) {
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", {
    cwd: root,
    stdio: ["ignore", 2, 2],
  })
}
await import("./build.js")
