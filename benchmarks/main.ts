// npm run benchmark -- [--quick] [NAME…]: each figure of docs/performance.md beside its yardstick, from one run.

import { parseArgs } from "node:util"
import { footprint } from "./footprint/main.js"
import { health } from "./health.js"
import { leaves } from "./leaves.js"
import { lines } from "./lines.js"
import { linkModes } from "./link-modes.js"
import { deriveCosts, nativeCosts } from "./native-costs/main.js"
import { reports1000, reports500, reports500OnVms, reportsWithFailures } from "./reports.js"
import { fields, refinements, routing } from "./routing.js"
import { sensors } from "./sensors.js"
import { simulator } from "./simulator.js"
import { speed } from "./speed.js"
import type { Benchmark } from "./table.js"
import { time, time1000 } from "./time.js"
import { lossyUpdates, updates, updatesInTheOpen } from "./updates.js"

const BENCHMARKS: Record<string, Benchmark> = {
  speed,
  routing,
  fields,
  refinements,
  lines,
  "link-modes": linkModes,
  sensors,
  "reports-500": reports500,
  "reports-500-bytecode": reports500OnVms,
  "reports-1000": reports1000,
  "reports-failures": reportsWithFailures,
  health,
  time,
  "time-1000": time1000,
  leaves,
  updates,
  "updates-open": updatesInTheOpen,
  "updates-lossy": lossyUpdates,
  footprint,
  simulator,
  "native-costs": nativeCosts,
}

/** These change files, and so run only when they are named. */
const CHORES: Record<string, Benchmark> = { "derive-costs": deriveCosts }
const ALL = { ...BENCHMARKS, ...CHORES }

const { values, positionals } = parseArgs({ options: { quick: { type: "boolean" } }, allowPositionals: true })
const unknown = positionals.find(name => !Object.hasOwn(ALL, name))
if (unknown) {
  console.error(`no benchmark is called "${unknown}"; they are ${Object.keys(ALL).join(", ")}`)
  process.exit(2)
}
for (const name of positionals.length > 0 ? positionals : Object.keys(BENCHMARKS)) {
  console.log(`## ${name}\n`)
  await ALL[name](values.quick ?? false)
}
