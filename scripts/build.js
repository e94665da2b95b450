// Compiles the host code into dist/, and then the default image. Other programs are compiled when first run.
import { spawnSync } from "node:child_process"
import { createRequire } from "node:module"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc")
const { status } = spawnSync(process.execPath, [tsc], { cwd: root, stdio: ["ignore", 2, 2] })
if (status !== 0) process.exit(1)

const { bundledProgram, compileProgram } = await import("../dist/sim/engine/compiler.js")
compileProgram(bundledProgram("main"))
