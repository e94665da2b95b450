import { InputError } from "../../files/errors.js"
import { sinkOf } from "../../sim/scenario/sink.js"
import type { Scenario } from "../../sim/scenario/types.js"
import type { ProgramKind } from "../../src/programs/usb/messages.js"
import { fileOrBundled } from "../../files/bundled.js"
import type { Line } from "./line.js"

export interface LineFlags {
  port?: string
  duration?: number
  sim?: string
  node?: number
  speed?: number
  seed?: number
  radio?: string
}

/** The board that the flags name: a real one, or one in a simulation that runs `program`. */
export async function openLine(flags: LineFlags, program: ProgramKind, usualSpeed: number): Promise<Line> {
  return (await openLines(flags, program, usualSpeed, () => [])).lines[0]
}

/** As `openLine`, but unless `--node` names one, a simulation has a line to each node that `alsoTo` gives. */
export async function openLines(
  flags: LineFlags,
  program: ProgramKind,
  usualSpeed: number,
  alsoTo: (scenario: Scenario) => number[],
): Promise<{ lines: Line[]; scenario?: Scenario }> {
  if (flags.sim !== undefined) {
    const { SimulatedLine } = await import("./simulated-line.js")
    const { loadScenario } = await import("../../sim/scenario/load.js")
    const scenario = loadScenario(fileOrBundled(flags.sim, "examples"), {
      duration: flags.duration,
      seed: flags.seed,
      radio: flags.radio,
    })
    const node = flags.node ?? sinkOf(scenario) ?? scenario.nodes[0].id
    const others = flags.node === undefined ? alsoTo(scenario).filter(other => other !== node) : []
    const line = new SimulatedLine(scenario, node, program, flags.speed ?? usualSpeed, others)
    return { lines: [line, ...line.others], scenario }
  }
  const stray = (["node", "seed", "speed", "radio"] as const).find(name => flags[name] !== undefined)
  if (stray) throw new InputError(`--${stray} goes with --sim`)
  const { SerialLine } = await import("./serial-line.js")
  return { lines: [new SerialLine(flags.port, 1000 * (flags.duration ?? Infinity))] }
}

/** Runs `work`, and asks it to stop at the first Ctrl-C or SIGTERM. A second one ends the process. */
export async function untilInterrupted(work: (stop: AbortController) => Promise<void>): Promise<void> {
  const stop = new AbortController()
  const abort = (): void => stop.abort()
  process.once("SIGINT", abort).once("SIGTERM", abort)
  try {
    await work(stop)
  } finally {
    process.off("SIGINT", abort).off("SIGTERM", abort)
  }
}
