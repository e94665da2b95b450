// One run of a large field, in a process of its own: node --expose-gc dist/benchmarks/crowd.js ENGINE NODES SECONDS

import { defineScenario, Simulation } from "../sim/index.js"
import type { EngineName } from "../sim/scenario/types.js"

export interface CrowdRun {
  frames: number
  peakBytes: number
  /** V8's heap and the buffers outside it, after a collection: a fifth of the way through, and at the end. */
  earlyBytes: number
  lateBytes: number
}

const engine = process.argv[2] as EngineName
const [count, seconds] = process.argv.slice(3).map(Number)

// The paper's density, walking pace, and a flow over a few hops for every tenth node.
const side = Math.round(1000 * Math.sqrt(count / 50))
const simulation = new Simulation(
  defineScenario({
    engine,
    radio: "wavelan",
    duration: seconds,
    nodes: { generate: "random-waypoint", count, width: side, height: side, speed: 1 },
    flows: {
      generate: "random-pairs",
      pairs: count / 10,
      maxDistance: 700,
      interval: 0.25,
      spread: 5,
      bytes: 512,
    },
  }),
)
const [earlyBytes, lateBytes] = [seconds / 5, seconds].map(liveBytesAt)
const frames = Object.values(simulation.finish().frames).reduce((sum, count) => sum + count)
const run: CrowdRun = { frames, peakBytes: 1024 * process.resourceUsage().maxRSS, earlyBytes, lateBytes }
console.log(JSON.stringify(run))

function liveBytesAt(time: number): number {
  simulation.runUntil(time)
  // Buffers are freed in the background, and the second collection waits for that.
  gc!()
  gc!()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}
