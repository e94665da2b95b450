// Compiles the host code into dist/, then the pages' scripts and the default image. Other
// programs are compiled when first run.
import { spawnSync } from "node:child_process"
import { createRequire } from "node:module"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const root = fileURLToPath(new URL("..", import.meta.url))
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc")
const { status } = spawnSync(process.execPath, [tsc], { cwd: root, stdio: ["ignore", 2, 2] })
if (status !== 0) process.exit(1)

await build({
  absWorkingDir: root,
  entryPoints: ["run", "plan", "sweep"].map(page => ({ in: `viewer/${page}/main.ts`, out: page })),
  outdir: "dist/viewer",
  bundle: true,
  minify: true,
  target: "es2022",
  banner: { js: "/* From mp-aomdv (MIT). A run's charts are by uPlot, copyright Leon Sorokin (MIT). */" },
})

const { bundledProgram, compileProgram } = await import("../dist/sim/engine/compiler.js")
compileProgram(bundledProgram("main"))
