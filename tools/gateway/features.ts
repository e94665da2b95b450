import { Commands } from "./commands.js"
import type { FeatureMaker, GatewayCore, GatewayFeature } from "./feature.js"
import { health } from "./health/health.js"
import { Leaves } from "./leaves.js"
import { messages } from "./messages.js"
import { namedValues } from "./named-values.js"
import { reports, unknownForms } from "./reports.js"
import { Time } from "./time.js"
import { updates } from "./updates.js"

/** What every gateway does. Features are asked in this order. */
export const FEATURES: FeatureMaker[] = [
  messages,
  health,
  namedValues,
  reports,
  updates,
  made(Time),
  made(Leaves),
  // Last, since it takes every command that is left.
  made(Commands),
  unknownForms,
]

function made(Kind: new (gateway: GatewayCore) => GatewayFeature): FeatureMaker {
  return gateway => new Kind(gateway)
}
