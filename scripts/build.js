// Compiles the host code into dist/, then the pages' scripts, the command and the default image. Other programs
// are compiled when first run. With nothing changed since the last build, it does nothing.
import { spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs"
import { createRequire } from "node:module"
import { join, relative } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { fileURLToPath } from "node:url"

const INPUTS = [
  "benchmarks",
  "cli",
  "files",
  "scripts",
  "sim",
  "src",
  "tools",
  "package-lock.json",
  "tsconfig.json",
]

const root = fileURLToPath(new URL("..", import.meta.url))
const dist = join(root, "dist")
const stamp = join(dist, ".built")
const lock = join(dist, ".building")

const inputs = hashOf(INPUTS)
const isBuilt = () => existsSync(stamp) && readFileSync(stamp, "utf8") === inputs
if (!isBuilt()) {
  await takeLock()
  try {
    if (!isBuilt()) await build()
  } finally {
    rmSync(lock, { force: true })
  }
}
if (process.exitCode) process.exit()

async function build() {
  rmSync(stamp, { force: true })
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc")
  // Checking the types would double the time, and `npm run typecheck` does it.
  if (spawnSync(process.execPath, [tsc, "--noCheck"], { cwd: root, stdio: ["ignore", 2, 2] }).status !== 0) {
    process.exitCode = 1
    return
  }

  const esbuild = await import("esbuild")
  await esbuild.build({
    absWorkingDir: root,
    entryPoints: ["run", "plan", "sweep", "live"].map(page => ({
      in: `tools/viewer/${page}/main.ts`,
      out: page,
    })),
    outdir: "dist/viewer",
    bundle: true,
    minify: true,
    target: "es2022",
    banner: { js: "/* From mp-aomdv (MIT). A run's charts are by uPlot, copyright Leon Sorokin (MIT). */" },
  })

  const { bundleCommand } = await import("./bundle-command.js")
  await bundleCommand(root)

  await writeRewrittenSource()
  const { bundledProgram, compileProgram } = await import("../dist/sim/board/engine/compiler.js")
  compileProgram(bundledProgram("programs/mp-aomdv"))
  writeFileSync(stamp, inputs)
}

/** package.json's `typesVersions` sends a user's own `devs build` to this copy of src/, whose calls are cheaper. */
async function writeRewrittenSource() {
  const { put } = await import("../dist/sim/board/engine/kept.js")
  const { rewrittenSources } = await import("../dist/sim/board/engine/optimize/sources.js")
  rmSync(join(dist, "rewritten"), { recursive: true, force: true })
  for (const [path, text] of rewrittenSources())
    put(join(dist, "rewritten", relative(join(root, "src"), path)), text)
}

function hashOf(paths) {
  const hash = createHash("sha256")
  for (const path of paths) {
    const file = join(root, path)
    if (!statSync(file, { throwIfNoEntry: false })) continue
    const names = statSync(file).isDirectory() ? readdirSync(file, { recursive: true }).sort() : [""]
    for (const name of names.filter(name => statSync(join(file, name)).isFile()))
      hash.update(`${path}/${name}\0`).update(readFileSync(join(file, name)))
  }
  return hash.digest("hex")
}

/** Commands that start together in a fresh checkout build once, and the others wait for that. */
async function takeLock() {
  mkdirSync(dist, { recursive: true })
  for (;;) {
    try {
      return writeFileSync(lock, String(process.pid), { flag: "wx" })
    } catch (error) {
      if (error.code !== "EEXIST") throw error
    }
    await sleep(200)
    try {
      // Signal 0 only asks whether the process is there.
      process.kill(Number(readFileSync(lock, "utf8")) || NaN, 0)
    } catch (error) {
      if (error.code !== "ENOENT") rmSync(lock, { force: true })
    }
  }
}
