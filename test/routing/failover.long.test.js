// What the product is for: traffic leaves a path that dies or fades, on real VMs.

import { describe, expect, test } from "vitest"
import { defineScenario, Simulation } from "../../sim/index.js"

const SOURCE = 1
const SINK = 2
const SEEDS = [1, 2, 3, 4]

/** Three chains of `relays` nodes from source to sink, none in range of another. */
function threePaths(relays, scenario) {
  const rssi = scenario.radio === "wavelan" ? -52 : -70
  const links = [10, 20, 30].flatMap(first => {
    const chain = [SOURCE, ...Array.from({ length: relays }, (_, i) => first + i), SINK]
    return chain.slice(1).map((to, i) => ({ from: chain[i], to, rssi }))
  })
  const flows = [{ from: SOURCE, to: SINK, start: 1, interval: 0.1, bytes: 64, count: 240 }]
  const simulation = new Simulation(
    defineScenario({ duration: 26, engine: "bytecode", links, flows, ...scenario }),
  )
  const used = { hop: undefined }
  simulation.listen(event => event.type === "forwarded" && event.next === SINK && (used.hop = event.node))
  return { simulation, used }
}

describe.each([
  { radio: "espnow", link: "broadcast" },
  { radio: "espnow", link: "unicast" },
  { radio: "wavelan", link: "unicast" },
])("$radio, $link", scenario => {
  test.each(SEEDS)("killing the relay in use costs at most 400 ms and no discovery, seed %i", seed => {
    const { simulation, used } = threePaths(1 + (seed % 3), { ...scenario, seed })
    simulation.runUntil(10.05)
    simulation.apply({ kill: used.hop })
    const summary = simulation.run()
    expect(summary).toMatchObject({ sent: 240, delivered: 240, duplicates: 0, routeDiscoveries: 1 })
    expect(summary.pathSwitches).toBeGreaterThan(0)
    expect(summary.flows[0].longestGapMs).toBeLessThanOrEqual(400)
  })

  test.each(SEEDS)("a link that fades over ten seconds loses nothing, seed %i", seed => {
    const { simulation, used } = threePaths(1 + (seed % 3), { ...scenario, seed })
    simulation.runUntil(10)
    const fading = used.hop
    simulation.apply({
      link: { from: fading, to: SINK, rssi: simulation.scenario.radio.thresholdDbm - 8, over: 10 },
    })
    const summary = simulation.run()
    expect(summary).toMatchObject({ sent: 240, delivered: 240, duplicates: 0, routeDiscoveries: 1 })
    expect(used.hop).not.toBe(fading)
    expect(summary.flows[0].longestGapMs).toBeLessThan(250)
  })
})
