// The settings in a board's store, and whether they are those of its fleet. No message here quotes the key.

import { DEFAULT_CHANNEL, type Settings, SETTINGS_PREFIX, SETTINGS_VERSION } from "../../src/wire/settings.js"
import { MAX_NODE_ID } from "../fleet/flags.js"
import type { Fleet } from "../fleet/fleet.js"
import { keyFingerprint } from "../fleet/key-file.js"
import type { Runtime } from "../usb/runtime.js"
import { type Check, failed, ok, skipped, warning } from "./checks.js"

/** What the board is meant to be. */
export interface Expected {
  fleet?: Fleet
  key?: { fingerprint: string; source: string }
}

const FLASH = "give the board an id and a key with mpmesh flash"

/** Undefined if they cannot be read. */
export async function readSettings(runtime: Runtime): Promise<Partial<Settings> | undefined> {
  const settings = {}
  for (let index = 0; ; index++) {
    const part = await runtime.readSetting(SETTINGS_PREFIX + index)
    if (part.length === 0) return settings
    try {
      Object.assign(settings, JSON.parse(part.toString()))
    } catch {
      return undefined
    }
  }
}

export function checkStore(settings: Partial<Settings> | undefined, { fleet }: Expected): Check {
  if (!settings) return failed("store", "its settings are damaged", FLASH)
  const { id, version = SETTINGS_VERSION, channel = DEFAULT_CHANNEL, longRange = false } = settings
  if (id === undefined || !Number.isInteger(id) || id < 0 || id > MAX_NODE_ID)
    return failed("store", "it has no node id: it was never flashed, or the runtime has formatted it", FLASH)
  if (version > SETTINGS_VERSION)
    return failed("store", "it was flashed by a later release", "use that release's mpmesh")

  const modeOf = (on: unknown, far: unknown): string => `channel ${on}${far ? " in long-range mode" : ""}`
  const found = `node ${id}, on ${modeOf(channel, longRange)}`
  if (!fleet) return ok("store", found)
  const fleets = modeOf(fleet.settings.channel ?? DEFAULT_CHANNEL, fleet.settings.longRange)
  if (fleets !== modeOf(channel, longRange))
    return failed("store", `${found}, but the fleet is on ${fleets}`, "flash it again, from this fleet file")
  if (!fleet.nodes.some(node => node.id === id))
    return warning(
      "store",
      `${found}, which the fleet file does not list`,
      "flash it again, or its id may be given twice",
    )
  return ok("store", found)
}

export function checkKey(settings: Partial<Settings> | undefined, { key: expected }: Expected): Check {
  if (settings?.id === undefined) return skipped("key", "it needs the store")
  const { key, open } = settings
  if (key === undefined && open === true && !expected)
    return warning("key", "it has none", "anyone in range can read and forge its frames; see mpmesh keygen")
  if (!/^[0-9a-f]{64}$/i.test(String(key))) return failed("key", "it has no key of 64 hex digits", FLASH)
  const fingerprint = keyFingerprint(Buffer.from(String(key), "hex"))
  const found = `its fingerprint is ${fingerprint}`
  if (!expected) return ok("key", found)
  if (fingerprint === expected.fingerprint) return ok("key", `${found}, as in ${expected.source}`)
  return failed(
    "key",
    `${found}, but ${expected.source} has ${expected.fingerprint}`,
    "flash it again, with the mesh's key",
  )
}
