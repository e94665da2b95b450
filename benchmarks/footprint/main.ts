// What the default encrypted node takes of a real VM.

import { CODE_LIMIT, codeEnd } from "../../sim/board/engine/optimize/image.js"
import { type Benchmark, printTable, verdict } from "../table.js"
import { forwardingCosts } from "./forwarding.js"
import { fullHeapBytes, FullTables, SMALL_SETTINGS } from "./full-tables.js"
import { defaultImage, exampleImage } from "./rig.js"
import { mostSteps, STEP_LIMIT } from "./steps.js"

const KIB = 1024

export const footprint: Benchmark = () => {
  const kib = (bytes: number): string => `${(bytes / KIB).toFixed(1)} KiB`
  const image = defaultImage().length
  const example = exampleImage().length
  const idle = new FullTables({ pool: "packets", vm: {} })
  idle.simulation.runUntil(3)
  const heap = fullHeapBytes()
  const small = fullHeapBytes(SMALL_SETTINGS)
  const steps = mostSteps()
  const [bare, broadcast, unicast] = forwardingCosts(["bare", "broadcast", "unicast"])
  const forwarding = (mode: string, us: number): string[] => [
    `Forwarding in ${mode} mode, times a bare echo`,
    "4 or less",
    `${(us / bare).toFixed(1)} (${us.toFixed(0)} µs against ${bare.toFixed(0)} µs)`,
    verdict(us <= 4 * bare),
  ]
  printTable(
    ["", "Target", "Measured", ""],
    [
      ["Image of the stock program", "96 KiB or less", kib(image), verdict(image <= 96 * KIB)],
      ["Image of the README's example", "56 KiB or less", kib(example), verdict(example <= 56 * KIB)],
      ["Code of the stock program", `under ${kib(CODE_LIMIT)}`, kib(codeEnd(defaultImage())), ""],
      ["Code of the README's example", "", kib(codeEnd(exampleImage())), ""],
      ["Heap, idle", "", kib(idle.liveHeapBytes()), ""],
      ["Heap, every table full", "40 KiB or less", kib(heap), verdict(heap <= 40 * KIB)],
      ["The same, with small tables", "", kib(small), ""],
      forwarding("broadcast", broadcast),
      forwarding("unicast", unicast),
      [
        "Most steps in a handler",
        `under ${STEP_LIMIT / 2}`,
        `at most ${steps}`,
        verdict(steps < STEP_LIMIT / 2),
      ],
    ],
  )
}
