import { Commands } from "./commands.js"
import type { FeatureMaker } from "./feature.js"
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
  gateway => new Time(gateway),
  gateway => new Leaves(gateway),
  // Last, since it takes every command that is left.
  gateway => new Commands(gateway),
  unknownForms,
]
