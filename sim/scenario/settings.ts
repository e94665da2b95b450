import type { KeyPath } from "../text/schema.js"
import type { Source } from "./source.js"
import type { SettingValues } from "./types.js"

export function checkSettings(
  settings: SettingValues | null | undefined,
  path: KeyPath,
  source: Source,
): void {
  for (const name of Object.keys(settings ?? {})) {
    if (!/^[a-z]\w*$/i.test(name))
      throw source.problem([...path, name], "a setting's name is letters and digits")
  }
}
