// Decides what the next board of a fleet will be, from the flags and from the boards before it.

import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL } from "../../sim/protocols.js"
import type { SettingValues } from "../../sim/scenario/types.js"
import { DEFAULT_CHANNEL } from "../../src/wire/settings.js"
import { usualSettings } from "./board-facts.js"
import type { FlashFlags } from "./flags.js"
import { type Fleet, type FleetFile, type FleetNode, freeId, keptOf } from "./fleet.js"
import { keyFingerprint } from "./key-file.js"
import { keyFor, type NodePlan, settingsFromFlags, wifiFromFlags } from "./node-image.js"
import { ownerFor } from "./update/provision.js"

export interface Enrolment {
  /** As it is or, for the first board, as it will start. */
  fleet: Fleet
  isFirst: boolean
  plan: NodePlan
  entry: FleetNode
  /** The entry that `--replace` names. */
  replaced?: FleetNode
}

/** Boards that differ in one of these cannot hear each other. The values are the defaults. */
const SHARED_SETTINGS: SettingValues = { channel: DEFAULT_CHANNEL, longRange: false }
/** These describe one board, so the first does not give them to the rest. */
const OWN_SETTINGS = ["sensors", "leaf"]

export function enrol(file: FleetFile, program: string | undefined, flags: FlashFlags): Enrolment {
  const known = file.read()
  const given = settingsFromFlags(flags)
  const keyFile = flags.keyFile ?? file.fromFile(known?.keyFile)
  const key = keyFor(keyFile, { ...known?.settings, ...given })
  const fingerprint = key && keyFingerprint(key)
  const protocol = flags.protocol ?? known?.protocol ?? DEFAULT_PROTOCOL
  const fleet = known ?? {
    keyFile: file.toFile(keyFile),
    keyFingerprint: fingerprint,
    protocol,
    settings: Object.fromEntries(Object.entries(given).filter(([name]) => !OWN_SETTINGS.includes(name))),
    runtimes: {},
    nodes: [],
  }

  const mustMatch = (name: string, wanted: unknown, usual: unknown): void => {
    if (wanted === usual) return
    const cause = `this fleet's ${name} is ${usual}, and a board with ${wanted} could not join it`
    throw new InputError(`${cause}; for another mesh, use another --fleet`, { file: file.file })
  }
  if (fleet.keyFingerprint || !fleet.keyFile)
    mustMatch("key", fingerprint ?? "none", fleet.keyFingerprint ?? "none")
  mustMatch("protocol", protocol, fleet.protocol)
  for (const [name, usual] of Object.entries(SHARED_SETTINGS))
    if (name in given) mustMatch(name, given[name], fleet.settings[name] ?? usual)

  const id = flags.nodeId ?? freeId(fleet)
  const replaced = replacedNode(fleet, flags, file.file)
  const role = flags.role ?? replaced?.role ?? "sensor"
  const own = known
    ? { ...replaced?.settings, ...given }
    : Object.fromEntries(Object.entries(given).filter(([name]) => OWN_SETTINGS.includes(name)))
  if (!flags.role) program ??= file.fromFile(replaced?.program)
  const sink = fleet.nodes.find(node => node.role === "sink" || node.role === "gateway")
  const board = flags.board ?? replaced?.board ?? fleet.nodes.findLast(node => node.board)?.board
  const settings = {
    ...usualSettings(board),
    ...(role === "sensor" && sink && { sink: sink.id }),
    ...fleet.settings,
    ...own,
  }
  const entry = {
    id,
    role,
    board,
    program: file.toFile(program),
    settings: Object.keys(own).length > 0 ? own : undefined,
    ...(replaced && keptOf(replaced)),
  }
  const plan = {
    id,
    role,
    protocol,
    program,
    settings,
    key,
    wifi: wifiFromFlags(flags),
    owner: ownerFor(flags, keyFile, known),
  }
  return { fleet, isFirst: !known, plan, entry, replaced }
}

function replacedNode(
  { nodes }: Fleet,
  { nodeId, replace }: FlashFlags,
  file: string,
): FleetNode | undefined {
  const node = nodes.find(({ id }) => id === nodeId)
  if (replace && !node)
    throw new InputError("--replace needs the --node-id of a board in this fleet", { file })
  if (node && !replace) {
    const cause = `the id ${nodeId} has been given; leave --node-id out for a new one`
    throw new InputError(`${cause}, or add --replace to update that board or stand in for it`, { file })
  }
  return node
}
