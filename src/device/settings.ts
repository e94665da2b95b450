import { readSetting } from "@devicescript/settings"
import { EVERYONE } from "../wire/frame.js"
import { type Settings, SETTINGS_PREFIX, SETTINGS_VERSION } from "../wire/settings.js"

const KEY_HEX_DIGITS = 64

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
  if (key ? key.length !== KEY_HEX_DIGITS : !settings.open) {
    throw new Error("mesh: no network key; provision one, or set open to true")
  }
  return settings
}
