import { readSetting } from "@devicescript/settings"
import { EVERYONE } from "../wire/frame.js"
import { type Settings, SETTINGS_PREFIX, SETTINGS_VERSION } from "../wire/settings.js"

const KEY_BYTES = 32

/** The stored settings with `overrides` on top. Throws if a node cannot safely start from them. */
export async function loadSettings(overrides: Partial<Settings> | undefined): Promise<Settings> {
  const settings = {} as Settings
  for (let index = 0; ; index++) {
    const part = await readSetting<object>(SETTINGS_PREFIX + index)
    if (!part) break
    Object.assign(settings, part)
  }
  if (overrides) Object.assign(settings, overrides)

  const { id, key } = settings
  if (settings.version > SETTINGS_VERSION) throw new Error("mesh: the settings are newer than this program")
  if (id !== (id & 0xffff) || id === EVERYONE)
    throw new Error("mesh: no node id; provision with mpmesh flash")
  if (key ? !isKey(key) : settings.open !== true) {
    throw new Error("mesh: no network key of 64 hex digits; provision one, or set open to true")
  }
  return settings
}

function isKey(key: string): boolean {
  try {
    return Buffer.from(key, "hex").length === KEY_BYTES
  } catch {
    return false
  }
}
