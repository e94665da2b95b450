// Runs in a thread of the sweep's pool.

import { RunError } from "../../files/errors.js"
import { buildScenario } from "../../sim/scenario/load.js"
import { Source } from "../../sim/scenario/source.js"
import { simulate } from "../../sim/simulation.js"
import type { Summary } from "./metrics.js"
import type { PlannedRun } from "./plan.js"

const NO_DELAYS = { meanDelayMs: null, medianDelayMs: null, p95DelayMs: null, controlFramesPerDelivery: null }

export default function run({ data, folder }: PlannedRun["input"]): Summary {
  const summary = simulate(buildScenario(data, new Source(folder), {}))
  const [crash] = summary.crashes
  if (crash) throw new RunError(`node ${crash.node} crashed at ${crash.at} s: ${crash.cause}`)
  // A summary gives a mean of nothing as 0, which would pull down the mean over seeds.
  return {
    ...summary,
    ...(summary.sent === 0 && { deliveryRatio: null }),
    ...(summary.delivered === 0 && NO_DELAYS),
    flows: summary.flows.map(flow => ({
      ...flow,
      ...(flow.delivered === 0 && { meanDelayMs: null }),
      ...(flow.delivered < 2 && { longestGapMs: null }),
    })),
  }
}
