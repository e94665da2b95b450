// Builds the real bridge for the host, and runs it as a board that a test can drive, one call at a time.
import { execFileSync, spawn } from "node:child_process"
import { createHash } from "node:crypto"
import * as fs from "node:fs"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { packagePath } from "../../files/package.js"
import { needProgram, scratchFolder } from "../support/programs.js"

export const BRIDGE = packagePath("boards", "espnow")
const STAND_IN = packagePath("test", "boards", "stand-in")

// The component's own build file says what to compile and what to wrap, so a slip there fails the tests.
const cmake = fs.readFileSync(join(BRIDGE, "CMakeLists.txt"), "utf8")
export const BRIDGE_SOURCES = cmake.match(/\w+\.c(?=")/g).map(name => join(BRIDGE, name))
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
    `-I${STAND_IN}`,
    `-DSTAND_IN_IDF_MINOR=${idfMinor}`,
  ]
}

function build(gcc, idfMinor) {
  const flags = [
    ...compilerFlags(idfMinor),
    "-g",
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
  ]
  const files = [BRIDGE, STAND_IN].flatMap(folder => fs.readdirSync(folder).map(name => join(folder, name)))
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
  const link = [`-I${BRIDGE}`, "-pthread", ...LINK_FLAGS, "libespnow.a", ...standIns, "-o", partial]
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
export function startBoard(context, { idfMinor = 0, mac = "246f28000001" } = {}) {
  const program = build(needProgram(context, "gcc"), idfMinor)
  const folder = scratchFolder()
  const commands = openPipe(join(folder, "commands"))
  const answers = openPipe(join(folder, "answers"))
  const errors = fs.openSync(join(folder, "errors"), "w")
  // The bridge allocates nothing, and LeakSanitizer cannot run in every container.
  const env = { ASAN_OPTIONS: "detect_leaks=0" }
  spawn(program, { env, stdio: [commands.read, answers.write, errors] })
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
