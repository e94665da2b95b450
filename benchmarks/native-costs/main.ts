// The native engine's table of costs. `npm run benchmark -- native-costs` judges it against the VM, and
// `npm run benchmark -- derive-costs` writes it anew, as it should be after any change to the speed of src/.

import { writeFileSync } from "node:fs"
import { packagePath } from "../../files/package.js"
import { defineScenario, simulate, type Summary } from "../../sim/index.js"
import { type Benchmark, mean, median, printTable, verdict } from "../table.js"
import { LESSONS, TRIALS } from "./cases.js"
import { fitCosts } from "./least-squares.js"
import { type Moment, momentsOf } from "./turns.js"

const TABLE = packagePath("sim", "board", "engine", "native-costs.ts")
/** A deed that is seen less often is costed with the rest of its family. */
const FEWEST_SIGHTINGS = 10

export const nativeCosts: Benchmark = () => {
  const cpuMs = ({ boards }: Summary): number => mean(boards.map(board => board.cpuMs))
  const rows = Object.entries(TRIALS).map(([name, input]) => {
    const runs = (["bytecode", "native"] as const).map(engine =>
      simulate(defineScenario({ ...input, engine })),
    )
    const [vm, native] = runs
    const close =
      Math.abs(native.deliveryRatio - vm.deliveryRatio) <= 0.03 &&
      Math.abs(native.medianDelayMs - vm.medianDelayMs) <= vm.medianDelayMs / 4
    return [
      name,
      runs.map(run => run.deliveryRatio.toFixed(3)).join("; "),
      runs.map(run => run.medianDelayMs.toFixed(1)).join("; "),
      (cpuMs(native) / cpuMs(vm)).toFixed(2),
      verdict(close),
    ]
  })
  printTable(["Bytecode; native", "Delivery", "Median delay, ms", "CPU time, native as a share", ""], rows)
}

export const deriveCosts: Benchmark = () => {
  const moments = LESSONS.flatMap(momentsOf)
  const sightings = new Map<string, number>()
  for (const name of moments.flatMap(({ deeds }) => [...deeds.keys()]))
    sightings.set(name, (sightings.get(name) ?? 0) + 1)
  const entryOf = (name: string): string => (sightings.get(name)! < FEWEST_SIGHTINGS ? familyOf(name) : name)
  const names = [...new Set([...sightings.keys()].map(entryOf))]

  const fit = (total: (moment: Moment) => number): number[] =>
    fitCosts(
      moments.map(moment => ({
        counts: new Map([...moment.deeds].map(([name, times]) => [names.indexOf(entryOf(name)), times])),
        total: total(moment),
      })),
      names.length,
    )
  const [steps, allocations] = [fit(moment => moment.steps), fit(moment => moment.allocations)]
  const table = new Map(names.map((name, i) => [name, [steps[i], allocations[i]]]))
  // What no lesson has, such as another protocol's packet, is taken for a middling member of its family.
  for (const family of new Set(names.map(familyOf))) {
    const members = names.filter(name => familyOf(name) === family).map(name => table.get(name)!)
    table.set(
      family,
      [0, 1].map(column => median(members.map(member => member[column]))),
    )
  }
  writeFileSync(TABLE, sourceOf(table))
  console.log(`Derived ${table.size} costs from ${moments.length} turns. Build again to use them.\n`)
}

function familyOf(name: string): string {
  return name.split(" ")[0]
}

function sourceOf(table: Map<string, number[]>): string {
  const entries = [...table.keys()].sort().map(name => {
    const costs = table.get(name)!.map(cost => Number(cost.toFixed(2)))
    return `  ${name.includes(" ") ? `"${name}"` : name}: [${costs.join(", ")}],`
  })
  return [
    "// The steps and allocations that a VM spends on each deed of a node, as native-meter.ts names them.",
    "// `npm run benchmark -- derive-costs` writes this file. Deeds that come together share their cost unevenly.",
    "",
    "export const NATIVE_COSTS: Record<string, [number, number] | undefined> = {",
    ...entries,
    "}\n",
  ].join("\n")
}
