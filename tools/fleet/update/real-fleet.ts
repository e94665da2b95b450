// An update of the boards in a fleet file.

import { existsSync } from "node:fs"
import { InputError } from "../../../files/errors.js"
import { pointOf } from "../../../sim/board/slots/owner.js"
import { openGatewayBoard } from "../../gateway/open-board.js"
import { Board } from "../../usb/board.js"
import { type Fleet, FleetFile, type FleetPath, timestamp } from "../fleet.js"
import { compileNode } from "../node-image.js"
import { readSigningKey, serialAt } from "../signing-key.js"
import { Campaign } from "./campaign.js"
import type { UpdateFlags } from "./flags.js"
import { imageKind, jobsFor, type Member } from "./jobs.js"
import type { NodeResult } from "./target.js"
import type { Session } from "./session.js"

const notice = (text: string): void => console.error(text)

export async function realSession(program: string | undefined, flags: UpdateFlags): Promise<Session> {
  const file = new FleetFile(flags.fleet ?? "fleet.yaml")
  const fleet = file.read()
  if (!fleet) throw new InputError("no such fleet file; mpmesh flash makes one, and --sim needs none", file)
  const keyFile = flags.signingKey ?? file.fromFile(fleet.signingKeyFile)
  if (keyFile === undefined)
    throw new InputError("this fleet has no signing key; give --signing-key, or see docs/updates.md", file)
  if (!existsSync(keyFile))
    throw new InputError("no such signing key; the boards take no other, so name a copy with --signing-key", {
      file: keyFile,
    })
  const key = readSigningKey(keyFile)
  if (fleet.publicKey && fleet.publicKey !== pointOf(key).toString("hex"))
    throw new InputError(`the boards of ${file.file} were flashed with another signing key`, {
      file: keyFile,
    })
  const jobs = jobsFor(membersOf(file, fleet), program, flags)

  const board = await openGatewayBoard(flags, 1)
  if (board instanceof Board)
    notice(
      "warning: no mpmesh gateway is taking readings, so a node that holds some will wait a minute, and lose them",
    )
  let lastRelease = fleet.lastRelease ?? 0
  const campaign = new Campaign(board, jobs, {
    key,
    first: flags.first,
    waitMs: 1000 * flags.wait,
    nextSerial: least => (lastRelease = Math.max(serialAt(board.now()), least + 1, lastRelease + 1)),
    notice,
  })
  const listener = {
    wants: campaign.wants,
    started: campaign.started.bind(campaign),
    message: campaign.message.bind(campaign),
    tick: campaign.tick.bind(campaign),
    overflowed: () => {},
    notice,
  }
  return {
    campaign,
    run: stop => board.run(listener, stop),
    record: nodes => file.locked(() => record(file, nodes, lastRelease, program)),
  }
}

function membersOf(file: FleetFile, fleet: Fleet): Member[] {
  const { protocol } = fleet
  const images = new Map<string, ReturnType<Member["compile"]>>()
  return fleet.nodes
    .filter(node => !node.retired)
    .map(({ id, role, updatable = false, ...node }) => {
      const settings = { ...fleet.settings, ...node.settings }
      const compile = (program = file.fromFile(node.program)): ReturnType<Member["compile"]> => {
        const kind = imageKind(program, { ...settings, id, role })
        const built = images.get(kind) ?? {
          name: program ?? `the ${role === "gateway" || role === "survey" ? role : "stock"} program`,
          image: compileNode({ id, role, protocol, program, settings }, { updatable: true }),
        }
        images.set(kind, built)
        return built
      }
      return { id, role, updatable, settings, compile }
    })
}

/** A node's `program` is the one that it runs or has been ordered to, which is what a later run builds for it. */
function record(
  file: FleetFile,
  results: NodeResult[],
  lastRelease: number,
  program: string | undefined,
): void {
  const fleet = file.read()
  const changes: [FleetPath, unknown][] = []
  if (lastRelease > (fleet?.lastRelease ?? 0)) changes.push([["lastRelease"], lastRelease])
  for (const { id, outcome, version } of results) {
    const index = fleet?.nodes.findIndex(node => node.id === id) ?? -1
    const set = (name: string, value: unknown): unknown => changes.push([["nodes", index, name], value])
    if (index < 0) continue
    if (version) set("updatable", true)
    if (version) set("programVersion", version)
    if (outcome === "updated") set("updated", timestamp())
    if (program && ["updated", "current", "pending"].includes(outcome)) set("program", file.toFile(program))
  }
  if (fleet) file.setAll(changes)
}
