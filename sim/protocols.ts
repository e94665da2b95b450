import type { SettingValues } from "./scenario/types.js"

export interface ProtocolInfo {
  /** The program in src/ that runs it, without `.ts`. */
  program: string
  /** The board settings that choose it within that program. */
  settings: SettingValues
}

export const DEFAULT_PROTOCOL = "mp-aomdv"

export const PROTOCOLS: Record<string, ProtocolInfo> = {
  "mp-aomdv": { program: "main", settings: {} },
  "mp-aomdv-link": { program: "main", settings: { disjoint: "link" } },
}
