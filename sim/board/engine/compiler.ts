// Turns a DeviceScript program into bytecode with DeviceScript's own `devs build`.

import { spawnSync } from "node:child_process"
import { createHash } from "node:crypto"
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join, parse, relative, resolve } from "node:path"
import { stripVTControlCharacters } from "node:util"
import { InputError } from "../../../files/errors.js"
import { packagePath, packageVersion } from "../../../files/package.js"
import { readTextFile } from "../../../files/text-file.js"
import { DEVICESCRIPT_VERSION, devicescriptPath } from "./devicescript.js"
import { kept, put } from "./kept.js"
import { CODE_LIMIT, codeEnd, optimizeImage } from "./optimize/image.js"
import { rewrittenSources, stackFunctions } from "./optimize/sources.js"

const LIBRARY = "mp-aomdv"
const RELATIVE_IMPORT = /\b(?:from|import)\s*["'](\.\.?\/[^"']+)["']/g

const LAUNCHER = "require(process.argv[1]).mainCli()"
/** Sets the constant of src/device/linked.ts as the compiler reads it, wherever this package is installed. */
const LINK_UPDATER = String.raw`
  const fs = require("node:fs")
  const read = fs.readFileSync
  fs.readFileSync = (path, ...rest) =>
    /device[\\/]linked\.ts$/.test(path)
      ? String(read(path)).replace("LINKS_UPDATER = false", "LINKS_UPDATER = true")
      : read(path, ...rest)
`

/** Texts by their paths. */
type Sources = Map<string, string>

/** A project may import packages whose changes we do not see, so its images last only as long as the process. */
const projectImages = new Map<string, Buffer>()

/** The path of a program that ships in src/, such as "programs/gateway". */
export function bundledProgram(name: string): string {
  return packagePath("src", `${name}.ts`)
}

/**
 * A program in a DeviceScript project that has installed this package is built in that project, and may
 * import whatever that has. Any other may import its own files, this package and `@devicescript/*`; its
 * image is kept, by the hash of its sources, since a build takes seconds. Without `optimize`, the
 * image is that of a plain `devs build`. With `updatable`, it links the updater.
 */
export function compileProgram(path: string, { optimize = true, updatable = false } = {}): Buffer {
  const program = resolve(path)
  if (!statSync(program, { throwIfNoEntry: false })?.isFile())
    throw new InputError("no such program", { file: path })
  if (!program.endsWith(".ts")) throw new InputError("a program must be a .ts file", { file: path })
  const project = program.startsWith(packagePath("src")) ? undefined : projectOf(dirname(program))
  const rewritten = optimize ? rewrittenSources() : new Map<string, string>()
  const launcher = (updatable ? LINK_UPDATER : "") + LAUNCHER
  const [sources, library] = [program, packagePath("src", "index.ts")].map(
    root => new Map([...sourcesOf(root)].map(([file, text]) => [file, rewritten.get(file) ?? text])),
  )
  const inputs = [
    DEVICESCRIPT_VERSION,
    packageVersion(),
    `${optimize}`,
    launcher,
    ...sources.values(),
    ...library.values(),
  ]
  const finish = (image: Buffer): Buffer =>
    withinLimit(optimize ? optimizeImage(image, stackFunctions()) : image, path)
  if (project) {
    const name = createHash("sha256")
      .update([program, ...inputs].join("\0"))
      .digest("hex")
    const image =
      projectImages.get(name) ?? finish(build(project, relative(project, program), path, launcher))
    projectImages.set(name, image)
    return image
  }
  return kept("devs", inputs, () => finish(buildAlone(program, sources, library, path, launcher)))
}

/** Builds in a project made for the purpose, in which `library` is installed. */
function buildAlone(
  program: string,
  sources: Sources,
  library: Sources,
  path: string,
  launcher: string,
): Buffer {
  return inScratchFolder(folder => {
    const installed = join(folder, "node_modules", LIBRARY)
    const mirrored = (file: string): string => join("src", file.slice(parse(file).root.length))
    put(join(folder, "devsconfig.json"), "{}")
    put(join(folder, "package.json"), JSON.stringify({ name: LIBRARY, version: packageVersion() }))
    put(
      join(installed, "package.json"),
      JSON.stringify({ main: "src/index.ts", devicescript: { library: true } }),
    )
    for (const [file, text] of library) put(join(installed, relative(packagePath(), file)), text)
    for (const [file, text] of sources) put(join(folder, mirrored(file)), text)
    put(
      join(folder, "src", "main.ts"),
      `import ${JSON.stringify(`./${relative("src", mirrored(program)).slice(0, -3)}`)}`,
    )
    return build(folder, join("src", "main.ts"), path, launcher, text => text.replace(/^src(?=\/)/gm, ""))
  })
}

function withinLimit(image: Buffer, file: string): Buffer {
  if (codeEnd(image) < CODE_LIMIT) return image
  throw new InputError(
    `is too large: its code takes ${codeEnd(image)} bytes, and the VM can address ${CODE_LIMIT - 1}`,
    { file },
  )
}

function projectOf(folder: string): string | undefined {
  if (existsSync(join(folder, "devsconfig.json"))) {
    return existsSync(join(folder, "node_modules", LIBRARY)) ? folder : undefined
  }
  return dirname(folder) === folder ? undefined : projectOf(dirname(folder))
}

/** A file and all that it imports by relative path. */
export function sourcesOf(file: string, sources = new Map<string, string>()): Map<string, string> {
  if (sources.has(file)) return sources
  const text = readTextFile(file)
  sources.set(file, text)
  for (const [, specifier] of text.matchAll(RELATIVE_IMPORT)) {
    const base = resolve(dirname(file), specifier.replace(/\.js$/, ""))
    const imported = [`${base}.ts`, join(base, "index.ts")].find(existsSync)
    if (imported) sourcesOf(imported, sources)
  }
  return sources
}

function build(
  cwd: string,
  entry: string,
  file: string,
  launcher: string,
  tidy = (text: string): string => text,
): Buffer {
  const cli = devicescriptPath("built/devicescript-cli.cjs")
  // The size is checked once the image has been optimized, and a board verifies the rest.
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ["-e", launcher, cli, "--quiet", "--no-colors", "build", "--no-verify", entry],
    {
      cwd,
      encoding: "utf8",
      env: { ...process.env, NO_UPDATE_NOTIFIER: "1" },
    },
  )
  const image = join(cwd, ".devicescript", "bin", "bytecode.devs")
  if (status === 0 && existsSync(image)) return readFileSync(image)
  throw new InputError(`does not compile:\n${tidy(stripVTControlCharacters(stderr || stdout).trim())}`, {
    file,
  })
}

export function inScratchFolder<T>(work: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), "mpmesh-build-"))
  try {
    return work(folder)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
