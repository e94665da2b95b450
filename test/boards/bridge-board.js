// Builds the real bridge for the host, and runs it as a board that a test can drive, one call at a time.
import { execFileSync, spawn, spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import * as fs from "node:fs"
import { basename, join } from "node:path"
import { onTestFinished } from "vitest"
import { packagePath } from "../../files/package.js"
import { needProgram, scratchFolder } from "../support/programs.js"

export const BRIDGE = packagePath("boards", "espnow")
const STAND_IN = packagePath("test", "boards", "stand-in")

const filesIn = folder =>
  fs
    .readdirSync(folder, { recursive: true })
    .map(name => join(folder, name))
    .filter(path => fs.statSync(path).isFile())
export const BRIDGE_SOURCES = filesIn(BRIDGE).filter(path => path.endsWith(".c"))

// The component's own build file says what to wrap, so a slip there fails the tests.
const cmake = fs.readFileSync(join(BRIDGE, "CMakeLists.txt"), "utf8")
const LINK_FLAGS = /set\(wrapped([^)]*)\)/
  .exec(cmake)[1]
  .match(/\w+/g)
  .flatMap(name => cmake.match(/-Wl,[^"]+/g).map(flag => flag.replace("${name}", name)))

/** Flags for the bridge's sources under the stand-in for ESP-IDF 5.`idfMinor`. */
export function compilerFlags(idfMinor) {
  const warnings = ["all", "extra", "error", "pedantic", "conversion", "shadow", "missing-prototypes"]
  return [
    "-std=gnu17",
    ...warnings.map(name => `-W${name}`),
    `-I${BRIDGE}`,
    `-I${STAND_IN}`,
    `-DSTAND_IN_IDF_MINOR=${idfMinor}`,
  ]
}

/** Like `needProgram`, for a C library: returns the path of the header that `compiler` finds. */
export function needHeader(context, compiler, header, flags = []) {
  const input = `#include <${header}>`
  const { stdout } = spawnSync(compiler, [...flags, "-M", "-xc", "-"], { input, encoding: "utf8" })
  const path = stdout.split(/\s+/).find(word => word.endsWith(`/${header}`))
  if (path) return path
  const lack = `${basename(compiler)} ${flags.join(" ")} finds no ${header}`
  if (process.env.CI) throw new Error(`${lack}, and CI may not skip this test`)
  return context.skip(lack)
}

const built = new Map()

function programFor(context, idfMinor) {
  if (!built.has(idfMinor)) {
    const gcc = needProgram(context, "gcc")
    needHeader(context, gcc, "mbedtls/aes.h")
    try {
      built.set(idfMinor, build(gcc, idfMinor))
    } catch (error) {
      built.set(idfMinor, error) // or every test would take seconds to fail in the same way
    }
  }
  if (built.get(idfMinor) instanceof Error) throw built.get(idfMinor)
  return built.get(idfMinor)
}

function build(gcc, idfMinor) {
  const flags = [
    ...compilerFlags(idfMinor),
    "-g",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
  ]
  const files = [BRIDGE, STAND_IN].flatMap(filesIn)
  const hash = createHash("sha256").update(flags.join())
  for (const file of files) hash.update(fs.readFileSync(file))
  const program = packagePath("out", "bridge", hash.digest("hex").slice(0, 16))
  if (fs.existsSync(program)) return program

  // As in ESP-IDF, the bridge is an archive. It goes first, where only --undefined can pull it in.
  const cwd = scratchFolder()
  execFileSync(gcc, [...flags, "-c", ...BRIDGE_SOURCES], { cwd })
  execFileSync("ar", ["rcs", "libespnow.a", ...fs.readdirSync(cwd)], { cwd })
  fs.mkdirSync(packagePath("out", "bridge"), { recursive: true })
  const standIns = files.filter(file => file.startsWith(STAND_IN) && file.endsWith(".c"))
  const partial = `${program}.${process.pid}`
  const engine = ["cbc", "ctr"].map(mode => `-Wl,--wrap=mbedtls_aes_crypt_${mode}`)
  const link = [
    "-pthread",
    ...LINK_FLAGS,
    ...engine,
    "libespnow.a",
    ...standIns,
    "-lmbedcrypto",
    "-o",
    partial,
  ]
  execFileSync(gcc, [...flags, ...link], { cwd })
  fs.renameSync(partial, program)
  return program
}

/** A named pipe's two ends. Unlike a child's usual pipes, they can be read synchronously. */
function openPipe(path) {
  execFileSync("mkfifo", [path])
  const both = fs.openSync(path, "r+") // so that neither open below blocks
  const ends = { read: fs.openSync(path, "r"), write: fs.openSync(path, "w") }
  fs.closeSync(both)
  return ends
}

/** Starts a board, and returns a function that gives it one command of stand-in/board.c and returns its lines. */
export function startBoard(context, { idfMinor = 0, mac = "246f28000001", env = {} } = {}) {
  const program = programFor(context, idfMinor)
  const folder = scratchFolder()
  const commands = openPipe(join(folder, "commands"))
  const answers = openPipe(join(folder, "answers"))
  const errors = fs.openSync(join(folder, "errors"), "w")
  // LeakSanitizer cannot run in every container.
  spawn(program, {
    env: { ...env, ASAN_OPTIONS: "detect_leaks=0" },
    stdio: [commands.read, answers.write, errors],
  })
  for (const fd of [commands.read, answers.write, errors]) fs.closeSync(fd)
  onTestFinished(() => [commands.write, answers.read].forEach(fd => fs.closeSync(fd)))

  const chunk = Buffer.alloc(1 << 16)
  function command(...words) {
    fs.writeSync(commands.write, `${words.join(" ")}\n`)
    let text = "\n"
    while (!text.endsWith("\n.\n")) {
      const size = fs.readSync(answers.read, chunk)
      if (size === 0) throw new Error(`the board died: ${fs.readFileSync(join(folder, "errors"), "utf8")}`)
      text += chunk.toString("latin1", 0, size)
    }
    return text.split("\n").slice(1, -2)
  }
  command("mac", mac)
  return command
}

/** What follows `word` on each of a board's lines that start with it. */
export function linesOf(word, lines) {
  return lines.filter(line => line.startsWith(`${word} `)).map(line => line.slice(word.length + 1))
}
