import { aodv } from "../src/routing/aodv/aodv.js"
import { aomdv } from "../src/routing/aomdv/aomdv.js"
import { oaomdv } from "../src/routing/aomdv/oaomdv.js"
import { failsafe } from "../src/routing/failsafe/failsafe.js"
import { mpAomdv } from "../src/routing/mp-aomdv/refined.js"
import type { Protocol } from "../src/routing/router.js"
import type { SettingValues } from "./scenario/types.js"

export interface ProtocolInfo {
  /** The program in src/ that runs it, without `.ts`. */
  program: string
  /** What that program hands to `startMeshWith`, for the native engine. */
  router: Protocol
  /** The board settings that choose it within that program. */
  settings: SettingValues
}

export const DEFAULT_PROTOCOL = "mp-aomdv"

export const PROTOCOLS: Record<string, ProtocolInfo> = {
  "mp-aomdv": { program: "main", router: mpAomdv, settings: {} },
  "mp-aomdv-link": { program: "main", router: mpAomdv, settings: { disjoint: "link" } },
  aodv: { program: "programs/aodv", router: aodv, settings: {} },
  aomdv: { program: "programs/aomdv", router: aomdv, settings: {} },
  oaomdv: { program: "programs/oaomdv", router: oaomdv, settings: {} },
  failsafe: { program: "programs/failsafe", router: failsafe, settings: {} },
}
