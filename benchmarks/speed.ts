// How fast the default image is under the model of an ESP32-C3: on real VMs, encrypted, with 200-byte frames.

import { packagePath } from "../files/package.js"
import { compileProgram } from "../sim/board/engine/compiler.js"
import { defineScenario, Simulation } from "../sim/index.js"
import { HopAt, Kind } from "../src/wire/packets.js"
import { duplicateRequestCost, PAYLOAD_BYTES, Relay, relayCost } from "./footprint/turns.js"
import { goodputKbps, line } from "./link-modes.js"
import { type Benchmark, mean, median, printTable, upTo, verdict } from "./table.js"

const CHUNKS = 50

export const speed: Benchmark = quick => {
  const seeds = upTo(quick ? 3 : 20)
  const [broadcast, unicast] = [relayCost("broadcast"), relayCost("unicast")]
  const duplicate = duplicateRequestCost()
  const chain = { hops: 4, link: "broadcast", engine: "bytecode", bytes: PAYLOAD_BYTES } as const
  const hopMs = line({ ...chain, rate: 5 }).medianDelayMs / chain.hops
  const kbps = mean(upTo(quick ? 1 : 3).map(seed => goodputKbps({ ...chain, seed }, [45, 50, 55, 70])))
  const gaps = seeds.map(gapWhenTheRelayDiesMs)
  const atMost = (name: string, target: number, measured: number, unit = ""): string[] => [
    name,
    `${target}${unit} or less`,
    `${measured.toFixed(measured < 100 ? 1 : 0)}${unit}`,
    verdict(measured <= target),
  ]
  printTable(
    ["", "Target", "Measured", ""],
    [
      atMost("Steps at a relay for each message, broadcast", 2300, broadcast.steps),
      atMost("The same, unicast", 1500, unicast.steps),
      atMost("Its CPU time, broadcast", 8, broadcast.ms, " ms"),
      ["The same, unicast", "", `${unicast.ms.toFixed(1)} ms`, ""],
      [
        "Its turns and allocations, broadcast",
        "",
        `${broadcast.turns.toFixed(1)}, ${broadcast.allocations.toFixed(0)}`,
        "",
      ],
      atMost("Steps for a duplicate route request", 700, duplicate.steps),
      atMost("Median delay for each of four hops, at 5 messages a second", 9, hopMs, " ms"),
      [
        "Goodput over four hops, broadcast",
        "60 kb/s or more",
        `${kbps.toFixed(0)} kb/s`,
        verdict(kbps >= 60),
      ],
      atMost(
        `Worst gap when the relay in use dies, over ${seeds.length} seeds`,
        400,
        Math.max(...gaps),
        " ms",
      ),
      ["The median of those gaps", "", `${median(gaps).toFixed(0)} ms`, ""],
      [
        "What `Socket` would add to a relay's time",
        "",
        `${((100 * broadcast.turns * socketMs()) / broadcast.ms).toFixed(0)}%`,
        "",
      ],
    ],
  )
}

/** Ten messages a second from 1 to 5, over any of three relays. */
function gapWhenTheRelayDiesMs(seed: number): number {
  const links = [2, 3, 4].flatMap(relay => [1, 5].map(end => ({ from: end, to: relay, rssi: -70 })))
  const flows = [{ from: 1, to: 5, start: 2, stop: 9, rate: 10, bytes: PAYLOAD_BYTES }]
  const simulation = new Simulation(defineScenario({ seed, duration: 10, links, flows }))
  let relay = 0
  simulation.listen(event => {
    if (event.type === "forwarded" && event.node === 1) relay = event.next
  })
  simulation.runUntil(5 + seed / 200)
  simulation.apply({ kill: relay })
  return simulation.run().flows[0].longestGapMs
}

/** What a chunk in and a record out cost through `@devicescript/net`, beyond what they cost beneath it. */
function socketMs(): number {
  const image = compileProgram(packagePath("benchmarks", "programs", "socket-paths.ts"))
  const [through, beneath] = ["sensor", "relay"].map(role => {
    const relay = new Relay("broadcast", image, { role })
    return relay.costOf(() => {
      for (let chunk = 0; chunk < CHUNKS; chunk++) {
        relay.broadcast(1, Buffer.alloc(HopAt.End).fill(Kind.Beacon))
        relay.pass(0.05)
      }
    }).ms
  })
  return (through - beneath) / CHUNKS
}
