import { test, expect } from "vitest"
import { LAYOUTS, nsThroughput, ourThroughput } from "../../benchmarks/ns2/medium.js"
import { needProgram } from "../support/programs.js"

const sum = values => values.reduce((a, b) => a + b)

test.for(LAYOUTS)(
  "$name: each flow is within 10% of ns-2's total throughput, and so is the total",
  (layout, context) => {
    needProgram(context, "ns")
    const theirs = nsThroughput(layout, 30)
    const ours = ourThroughput(layout, 30)
    expect(Math.abs(sum(ours) / sum(theirs) - 1)).toBeLessThan(0.1)
    ours.forEach((kbps, flow) => expect(Math.abs(kbps - theirs[flow])).toBeLessThan(0.1 * sum(theirs)))
  },
)
