import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect } from "vitest"
import { STORE_BYTES } from "../../tools/fleet/store.js"
import { BytecodeFirmware } from "../../sim/board/engine/bytecode.js"
import { defineScenario } from "../../sim/scenario/load.js"
import { simulate } from "../../sim/simulation.js"
import { mpmesh, scratchFolder } from "../support/programs.js"

export const KEY = "8f3a1c5e7b9d0f2468ace13579bdf0246c1e5a7b3d9f8e0c2a4b6d8f1e3c5a70"
export const BOARD = "mesh_esp32c3_devkit"

/** A folder that holds mesh.key. */
export function folderWithKey(key = KEY) {
  const folder = scratchFolder()
  writeFileSync(join(folder, "mesh.key"), `${key}\n`, { mode: 0o600 })
  return folder
}

/** The bytes that `mpmesh image` writes. */
export function imageOf(id, flags = [], key = KEY) {
  const cwd = folderWithKey(key)
  const args = [
    "image",
    "--board",
    BOARD,
    "--node-id",
    id,
    "--key-file",
    "mesh.key",
    "--out",
    "node.bin",
    ...flags,
  ]
  const { status, stderr } = mpmesh(args.map(String), { cwd })
  expect(status, stderr).toBe(0)
  return readFileSync(join(cwd, "node.bin"))
}

/** Boots a VM from each store and from nothing else, in a line where each hears only the next. */
export function runLine(stores, duration) {
  const links = stores.slice(1).map((_, i) => ({ from: i + 1, to: i + 2 }))
  const lines = []
  const frames = []
  simulate(defineScenario({ duration, links }), {
    firmware: ({ id }) => new BytecodeFirmware(stores[id - 1], { flashBytes: STORE_BYTES, deviceId: id }),
    onEvent: event => {
      if (event.type === "console") lines.push(`${event.node} prints ${event.line}`)
      if (event.type === "transmission" && event.transmission.payload) frames.push(event.transmission.payload)
    },
  })
  return { lines, air: Buffer.concat(frames) }
}
