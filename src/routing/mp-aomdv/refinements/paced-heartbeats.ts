// Paced heartbeats: fewer of them when paths are steady or traffic is light, and routes that last to match.

import type { Flow } from "../flows.js"
import { beat } from "../heartbeats.js"
import type { MpAomdv } from "../mp-aomdv.js"

export const PACED_LIFETIME_MS = 600_000
/** The interval doubles up to this factor, until a path's MP changes… */
const MAX_STRETCH = 8
/** …and a round waits until this many messages, times that factor, have gone since the last. */
const MESSAGES_FOR_A_ROUND = 16

export function beatIfWorthwhile(router: MpAomdv, flow: Flow): void {
  if (flow.messages >= MESSAGES_FOR_A_ROUND * flow.stretch) beat(router, flow)
  if (flow.stretch < MAX_STRETCH) flow.stretch *= 2
}
