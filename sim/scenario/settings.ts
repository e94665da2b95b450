import { checkSetting, SETTING_NAMES } from "../settings.js"
import type { KeyPath } from "../../files/schema.js"
import { suggest } from "../../files/wording.js"
import type { Source } from "./source.js"
import type { SettingValues } from "./types.js"

export function checkSettings(
  settings: SettingValues | null | undefined,
  path: KeyPath,
  source: Source,
): void {
  for (const [name, value] of Object.entries(settings ?? {})) {
    if (!SETTING_NAMES.includes(name))
      throw source.problem([...path, name], `unknown setting; ${suggest(name, SETTING_NAMES)}`)
    const problem = checkSetting(name, value)
    if (problem) throw source.problem([...path, name], problem.replace(`${name} `, ""))
  }
}
