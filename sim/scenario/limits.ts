// What one scenario may ask for. Each is a guess at what a laptop can bear; docs/scenarios.md lists them.

import { MIB } from "../../files/text-file.js"

export const LIMITS = {
  /** 65535 means everyone. */
  nodeId: 65534,
  nodes: 2000,
  links: 100_000,
  flows: 10_000,
  events: 100_000,
  waypoints: 2_000_000,
  /** Offered by all flows together within the run. */
  messages: 10_000_000,
  /** A node refuses a message over 4,096 bytes. A flow may offer larger ones, to show that. */
  messageBytes: 65_535,
  shortestIntervalSeconds: 0.0001,
  seconds: 30 * 86_400,
  /** Large enough for UTM coordinates. */
  metres: 10_000_000,
  ns2FileBytes: 128 * MIB,
} as const
