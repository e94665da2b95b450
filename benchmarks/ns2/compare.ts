// `npm run compare:ns2`: our medium and our AODV beside ns-2's. docs/ns2.md explains the figures.

import { Command, Option } from "commander"
import { InputError, RunError } from "../../files/errors.js"
import { meanOf, readCases, runCaseInNs, type Score, simulateCase } from "./cases.js"
import { LAYOUTS, nsThroughput, ourThroughput } from "./medium.js"

const SATURATED_S = 60
const THROUGHPUT_TOLERANCE = 0.1
const DELIVERY_TOLERANCE = 0.04
const DELIVERY_TOLERANCE_AT_ONE_SPEED = 0.08
/** For delay and for control frames. */
const FACTOR_TOLERANCE = 1.5

interface Pair {
  group: string
  ours: Score
  theirs: Score
}

const program = new Command("npm run compare:ns2 --")
  .description(
    "Compares the simulator with ns-2, and fails if they are further apart than docs/ns2.md allows.",
  )
  .argument(
    "[cases...]",
    "other cases of 50 nodes on 1000 × 1000 m: each a .movement file with its .traffic file beside it",
  )
  .option(
    "--recorded",
    "take ns-2's figures from ns2/cases/reference.csv and leave out the medium: needs no ns-2",
  )
  .addOption(
    new Option("--no-arp", "spare ns-2 its address resolution, which our nodes do not need").conflicts(
      "recorded",
    ),
  )
  .option("--medium", "compare only the medium")
  .parse()
const options = program.opts<{ recorded?: boolean; medium?: boolean; arp: boolean }>()

try {
  const misses = [
    ...(options.recorded ? [] : compareMedium()),
    ...(options.medium ? [] : compareAodv(program.args)),
  ]
  console.log(
    misses.length > 0 ? `Outside the tolerance: ${misses.join("; ")}.` : "All within the tolerance.",
  )
  process.exitCode = misses.length > 0 ? 1 : 0
} catch (error) {
  if (!(error instanceof InputError || error instanceof RunError)) throw error
  console.error(error.message)
  process.exitCode = error instanceof InputError ? 2 : 1
}

/** Prints a table, and returns what is outside its tolerance. */
function compareMedium(): string[] {
  const sum = (flows: number[]) => flows.reduce((a, b) => a + b)
  const show = (flows: number[]) => flows.map(Math.round).join(" + ")
  const rows = LAYOUTS.map(layout => {
    const ours = ourThroughput(layout, SATURATED_S)
    const theirs = nsThroughput(layout, SATURATED_S)
    return { name: layout.name, ours, theirs, ratio: sum(ours) / sum(theirs) }
  })
  printTable(
    ["Layout", "Ours, kb/s", "ns-2, kb/s", "Ratio"],
    rows.map(({ name, ours, theirs, ratio }) => [name, show(ours), show(theirs), ratio.toFixed(3)]),
  )
  return rows.filter(({ ratio }) => Math.abs(ratio - 1) > THROUGHPUT_TOLERANCE).map(({ name }) => name)
}

function compareAodv(files: string[]): string[] {
  const pairs = runCases(files)
  const misses: string[] = []
  const rows = [...new Set(pairs.map(pair => pair.group)), "all"].map(group => {
    const members = pairs.filter(pair => group === "all" || pair.group === group)
    const ours = meanOf(members.map(pair => pair.ours))
    const theirs = meanOf(members.map(pair => pair.theirs))
    const gap = Math.abs(ours.delivery - theirs.delivery)
    if (group === "all") {
      if (gap > DELIVERY_TOLERANCE) misses.push("mean delivery")
      if (factorBetween(ours.delayMs, theirs.delayMs) > FACTOR_TOLERANCE) misses.push("delay")
      if (factorBetween(ours.control, theirs.control) > FACTOR_TOLERANCE) misses.push("control frames")
    } else if (files.length === 0 && gap > DELIVERY_TOLERANCE_AT_ONE_SPEED) {
      misses.push(`delivery at ${group}`)
    }
    const both = (key: keyof typeof ours, digits: number) =>
      [ours, theirs].map(side => side[key].toFixed(digits))
    return [group, ...both("delivery", 3), ...both("delayMs", 0), ...both("control", 2)]
  })
  printTable(["Cases", "Delivery", "ns-2", "Delay, ms", "ns-2", "Control", "ns-2"], rows)
  return misses
}

function runCases(files: string[]): Pair[] {
  const cases: { stem: string; group: string; recorded?: Score }[] =
    files.length > 0
      ? files.map(file => ({ stem: file.replace(/\.movement$/, ""), group: file }))
      : readCases("AODV").map(shipped => ({ ...shipped, group: `${shipped.speed} m/s` }))
  return cases.map((one, index) => {
    if (process.stderr.isTTY) process.stderr.write(`case ${index + 1} of ${cases.length}\r`)
    const ours = simulateCase(one, { protocol: "aodv" })
    return {
      group: one.group,
      ours,
      theirs: (options.recorded && one.recorded) || runCaseInNs(one, "AODV", options.arp),
    }
  })
}

function factorBetween(a: number, b: number): number {
  return Math.max(a / b, b / a)
}

function printTable(header: string[], rows: string[][]): void {
  const lines = [header, header.map(() => "---"), ...rows].map(cells => `| ${cells.join(" | ")} |`)
  console.log(`${lines.join("\n")}\n`)
}
