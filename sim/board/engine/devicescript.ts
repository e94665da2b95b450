// Finds the installed DeviceScript command line, and the WebAssembly VM that its bundle holds.

import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, join } from "node:path"
import { RunError } from "../../../files/errors.js"

/** vm.ts and vm-internals.ts rely on this build's imports and memory layout. */
export const DEVICESCRIPT_VERSION = "2.16.4"

/** A data URL whose base64 begins with WebAssembly's magic number. */
const URL_START = "data:application/octet-stream;base64,"
const WASM_START = "AGFzbQ"
const OP_TABLE_START = 'OP_PROPS = "'

/** The path of a file in `@devicescript/cli`; by default its `devs` script. */
export function devicescriptPath(file = "devicescript"): string {
  const manifest = createRequire(import.meta.url).resolve("@devicescript/cli/package.json")
  const { version } = JSON.parse(readFileSync(manifest, "utf8"))
  if (version !== DEVICESCRIPT_VERSION) {
    throw new RunError(
      `the simulator needs @devicescript/cli ${DEVICESCRIPT_VERSION}, but ${version} is installed`,
    )
  }
  return join(dirname(manifest), file)
}

export function vmBinary(): Buffer<ArrayBuffer> {
  const bundle = readFileSync(devicescriptPath("built/devicescript-cli.cjs"))
  const start = bundle.indexOf(URL_START + WASM_START)
  if (start < 0) throw new RunError("the installed @devicescript/cli holds no WebAssembly VM; reinstall it")
  return Buffer.from(
    bundle.toString("latin1", start + URL_START.length, bundle.indexOf('"', start)),
    "base64",
  )
}

let properties: Buffer | undefined

/** For each opcode, its number of operands and its flags. */
export function opProperties(): Buffer {
  if (properties) return properties
  const bundle = readFileSync(devicescriptPath("built/devicescript-cli.cjs"))
  const start = bundle.indexOf(OP_TABLE_START) + OP_TABLE_START.length
  const table = bundle.toString("latin1", start, bundle.indexOf('";\n', start))
  const unescaped = table.replace(/\\(x..|0|")/g, (_, code: string) =>
    code === '"' ? code : String.fromCharCode(parseInt(code.replace("x", ""), 16)),
  )
  return (properties = Buffer.from(unescaped, "latin1"))
}
