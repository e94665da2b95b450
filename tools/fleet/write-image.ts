import { resolve } from "node:path"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL } from "../../sim/protocols.js"
import { doubtsAboutBoard, usualSettings } from "./board-facts.js"
import { findBoard } from "./catalog.js"
import {
  buildNodeStore,
  describeNode,
  doubtsAbout,
  keyFor,
  type NodePlan,
  settingsFromFlags,
  wifiFromFlags,
} from "./node-image.js"
import { replacePrivateFile } from "../../files/private-file.js"
import { hex } from "./runtime-file.js"
import { STORE_OFFSET } from "./store.js"
import { ownerFor, sayIfUsbOnly } from "./update/provision.js"
import type { NodeFlags } from "./flags.js"

export interface ImageFlags extends NodeFlags {
  out: string
}

export async function writeImage(program: string | undefined, flags: ImageFlags): Promise<void> {
  const { nodeId: id, keyFile, out, role = "sensor", protocol = DEFAULT_PROTOCOL } = flags
  const board = await findBoard(flags.board)
  if (id === undefined) throw new InputError("give this node an id that no other has, with --node-id")
  const settings = { ...usualSettings(board.id), ...settingsFromFlags(flags) }
  const plan: NodePlan = {
    id,
    role,
    protocol,
    program,
    settings,
    key: keyFor(keyFile, settings),
    wifi: wifiFromFlags(flags),
    owner: ownerFor(flags, keyFile),
  }
  if ([keyFile, program, plan.owner?.file].some(input => input && resolve(input) === resolve(out)))
    throw new InputError("--out would overwrite this input; choose another name", { file: out })

  const store = buildNodeStore(plan)
  replacePrivateFile(out, store)
  for (const doubt of [...doubtsAboutBoard(board, role, settings), ...doubtsAbout(plan)])
    console.error(`warning: ${doubt}`)
  sayIfUsbOnly(flags, plan.owner, store)
  console.log(describeNode(plan))
  console.log(
    `Wrote ${out}, for ${board.id} at ${hex(STORE_OFFSET)}.${plan.key ? " It holds the key: keep it private." : ""}`,
  )
}
