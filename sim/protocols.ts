import { aodv } from "../src/routing/aodv/single-path.js"
import { aomdv } from "../src/routing/aomdv/aomdv.js"
import { oaomdv } from "../src/routing/aomdv/oaomdv.js"
import { failsafe } from "../src/routing/failsafe/failsafe.js"
import { gaodm } from "../src/routing/gaodm/gaodm.js"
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
  /** What no two paths from one discovery share, if it promises that. test/properties holds it to this. */
  disjoint?: "node" | "link"
  /** The most next hops that it keeps for a destination, if it has a limit. Tested likewise. */
  maxNextHops?: number
  /** Whether its boards get a GPS and a location service: see run/locator.ts. */
  located?: boolean
}

export const DEFAULT_PROTOCOL = "mp-aomdv"

export const PROTOCOLS: Record<string, ProtocolInfo> = {
  "mp-aomdv": {
    program: "programs/mp-aomdv",
    router: mpAomdv,
    settings: {},
    disjoint: "node",
    maxNextHops: 3,
  },
  "mp-aomdv-link": {
    program: "programs/mp-aomdv",
    router: mpAomdv,
    settings: { disjoint: "link" },
    disjoint: "link",
    maxNextHops: 3,
  },
  aodv: { program: "programs/aodv", router: aodv, settings: {}, maxNextHops: 1 },
  aomdv: { program: "programs/aomdv", router: aomdv, settings: {}, disjoint: "link", maxNextHops: 3 },
  oaomdv: { program: "programs/oaomdv", router: oaomdv, settings: {}, disjoint: "link", maxNextHops: 3 },
  failsafe: { program: "programs/failsafe", router: failsafe, settings: {}, maxNextHops: 3 },
  "gaodm-node": {
    program: "programs/gaodm",
    router: gaodm,
    settings: { disjoint: "node" },
    disjoint: "node",
    maxNextHops: 12,
    located: true,
  },
  "gaodm-edge": {
    program: "programs/gaodm",
    router: gaodm,
    settings: { disjoint: "link" },
    disjoint: "link",
    maxNextHops: 12,
    located: true,
  },
}

/** Whether its paths have an MP. The baselines keep other things in that field. */
export function ratesPaths(protocol: string): boolean {
  return PROTOCOLS[protocol].router === mpAomdv
}
