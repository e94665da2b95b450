// From a user's flags to one node's flash store.

import { DEFAULT_BENCH_PORT } from "../../sim/bench-mode/address.js"
import { bundledProgram } from "../../sim/board/engine/compiler.js"
import { compileForBoard } from "../../sim/board/sensors/program.js"
import { InputError } from "../../files/errors.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../../sim/protocols.js"
import type { SettingValues } from "../../sim/scenario/types.js"
import { checkSetting } from "../../sim/settings.js"
import { printable } from "../../files/wording.js"
import { DEFAULT_CHANNEL } from "../../src/wire/settings.js"
import { keyFingerprint, readKeyFile } from "./key-file.js"
import type { NodeFlags, Role } from "./flags.js"
import { buildStore, type WifiNetwork } from "./store.js"
import { type OwnerPlan, updatableImage } from "./update/provision.js"

export interface NodePlan {
  id: number
  role: Role
  protocol: string
  /** The user's own, in place of the one that role and protocol choose. */
  program?: string
  settings: SettingValues
  key?: Buffer
  wifi?: WifiNetwork
  owner?: OwnerPlan
}

const OWN_FLAGS: Record<string, string> = { id: "--node-id", role: "--role", key: "--key-file" }
/** ESP-IDF's default country setting. */
const LAST_WORLDWIDE_CHANNEL = 11
/** From 802.11. */
const MAX_SSID_BYTES = 32
const PASSWORD = /^(.{8,63})?$/

/** What is wrong with a setting that a user gives for a real board, if anything. */
export function checkBoardSetting(name: string, value: unknown): string | undefined {
  return Object.hasOwn(OWN_FLAGS, name)
    ? `give the ${name} with ${OWN_FLAGS[name]}`
    : checkSetting(name, value)
}

export function settingsFromFlags({ set, sink, sensor, channel }: NodeFlags): SettingValues {
  const settings = { ...set }
  if (sink !== undefined) settings.sink = sink
  if (sensor !== undefined) settings.sensors = sensor
  if (channel !== undefined) settings.channel = channel
  for (const [name, value] of Object.entries(settings)) {
    const problem = checkBoardSetting(name, value)
    if (problem)
      throw new InputError(
        `${name === "sensors" && sensor !== undefined ? "--sensor" : "--set"}: ${printable(problem)}`,
      )
  }
  return settings
}

export function keyFor(keyFile: string | undefined, settings: SettingValues): Buffer | undefined {
  if (keyFile !== undefined) return readKeyFile(keyFile)
  if (settings.open) return undefined
  throw new InputError(
    "a board needs its mesh's key: give --key-file; for a new mesh, run mpmesh keygen --out mesh.key",
  )
}

export function wifiFromFlags({ wifi: ssid }: NodeFlags): WifiNetwork | undefined {
  if (ssid === undefined) return undefined
  if (!ssid || Buffer.byteLength(ssid) > MAX_SSID_BYTES)
    throw new InputError(`--wifi: a network's name is 1 to ${MAX_SSID_BYTES} bytes`)
  const password = process.env.WIFI_PWD
  if (password === undefined || !PASSWORD.test(password))
    throw new InputError(
      "--wifi: set WIFI_PWD to the password, of 8 to 63 characters, or to nothing for an open network",
    )
  return { ssid, password }
}

export function buildNodeStore(plan: NodePlan): Buffer {
  const { id, role, key, wifi } = plan
  const file = programOf(plan)
  const settings = {
    id,
    ...(key && { key: key.toString("hex") }),
    ...(role === "gateway" || role === "survey" ? {} : { role }),
    ...("benchHost" in plan.settings && { benchPort: DEFAULT_BENCH_PORT }),
    ...PROTOCOLS[plan.protocol].settings,
    ...plan.settings,
  }
  const updatable = plan.owner && updatableImage(options => compileNode(plan, options))
  return buildStore({ file, image: updatable ?? compileNode(plan) }, settings, wifi, updatable && plan.owner)
}

export function compileNode(plan: NodePlan, options?: { updatable: boolean }): Buffer {
  return compileForBoard(programOf(plan), { ...plan.settings, id: plan.id, role: plan.role }, options)
}

/** One line that says what the node will be. It holds no secret. */
export function describeNode({ id, role, protocol, program, settings, key, wifi }: NodePlan): string {
  const { channel = DEFAULT_CHANNEL, ...others } = settings
  const parts = [
    program ?? role,
    protocol,
    `channel ${channel}`,
    key ? `key ${keyFingerprint(key)}` : "no key",
    ...Object.entries(others).map(([name, value]) => `${name}=${value}`),
    ...(wifi ? [`Wi-Fi ${wifi.ssid}`] : []),
  ]
  return printable(`node ${id}: ${parts.join(", ")}`)
}

/** What is allowed, but unlikely to be meant. */
export function doubtsAbout({ role, program, settings, key, wifi }: NodePlan): string[] {
  const doubts = [
    role === "sensor" &&
      !program &&
      settings.sink === undefined &&
      "this sensor has no --sink, so it will report only to a gateway that announces itself",
    Number(settings.channel) > LAST_WORLDWIDE_CHANNEL &&
      `the runtime refuses channels above ${LAST_WORLDWIDE_CHANNEL} unless it was built for a country that allows them`,
    settings.sensors &&
      (program || role !== "sensor") &&
      "only the stock program, in the role sensor, reads --sensor",
    settings.leaf === true &&
      role !== "sensor" &&
      `a leaf relays nothing and is no parent, which hardly suits a ${role}`,
    !key && "with no key, anyone in range can read and forge this mesh's frames",
    wifi &&
      !settings.benchHost &&
      "--wifi is of no use without --set benchHost: the bridge leaves any network",
    !wifi && settings.benchHost && "no --wifi, and flashing erases any network that the board knew",
  ]
  return doubts.filter(doubt => typeof doubt === "string")
}

export function programOf({
  role,
  protocol,
  program,
}: Pick<NodePlan, "role" | "protocol" | "program">): string {
  const stock = PROTOCOLS[protocol].program
  if (role !== "gateway" && role !== "survey") return program ?? bundledProgram(stock)
  if (program) throw new InputError(`--role ${role} is a program itself; leave out it or ${program}`)
  if (stock !== PROTOCOLS[DEFAULT_PROTOCOL].program)
    throw new InputError(`the ${role} program routes with MP-AOMDV only, not with ${protocol}`)
  return bundledProgram(`programs/${role}`)
}
