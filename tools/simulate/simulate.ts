import { setImmediate } from "node:timers/promises"
import type { Bench } from "../../sim/bench-mode/bench.js"
import { InputError, RunError } from "../../files/errors.js"
import type { SimEvent } from "../../sim/events.js"
import { defineScenario, loadScenario, type ScenarioInput } from "../../sim/scenario/load.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { US_PER_S } from "../../sim/scheduler.js"
import { Simulation } from "../../sim/simulation.js"
import { printable } from "../../files/wording.js"
import { bundledNames, fileOrBundled } from "../../files/bundled.js"
import { isTraced, type SimFlags } from "./flags.js"
import { Progress } from "../progress.js"
import { benchOf, openBench } from "./bench.js"
import { formatSummary } from "./summary.js"
import { Timeline } from "./timeline.js"

/** Where a program runs when it comes with no scenario: nodes 1 to 4 in a line, each hearing only the next. */
const LINE_OF_FOUR: ScenarioInput = {
  name: "a line of four",
  links: [1, 2, 3].map(from => ({ from, to: from + 1 })),
}

const PROGRESS_STEPS = 1000
const PAUSE_EVERY_MS = 20

export async function simulateScenario(argument: string | undefined, flags: SimFlags): Promise<void> {
  const scenario = await scenarioOf(argument, flags)
  for (const warning of scenario.warnings) console.error(`warning: ${printable(warning)}`)

  const options = { detail: flags.report !== undefined || isTraced(flags) }
  const bench = benchOf(scenario, flags, options)
  const simulation = bench?.simulation ?? new Simulation(scenario, options)
  const isObserved = options.detail || flags.pcap !== undefined
  const observers = isObserved ? await import("./observers.js") : undefined
  const writeFiles = observers?.observe(simulation, argument, flags)
  const timeline = new Timeline(simulation)
  if (!flags.json) simulation.listen(event => timeline.add(event))
  await runToEnd(simulation, flags, bench)

  const summary = simulation.finish()
  console.log(flags.json ? JSON.stringify(summary) : formatSummary(scenario, summary, timeline.rows()))
  writeFiles?.(summary)
  const [crash] = summary.crashes
  if (crash) throw new RunError(`node ${crash.node} crashed at ${crash.at} s: ${crash.cause}`)
}

async function scenarioOf(argument: string | undefined, flags: SimFlags): Promise<Scenario> {
  const { movement, traffic, duration, radio, link, protocol, strict, engine, cpu, seed, program } = flags
  const encrypted = flags.open ? false : flags.encrypted
  const overrides = {
    movement,
    traffic,
    duration,
    radio,
    link,
    protocol,
    strict,
    engine,
    cpu,
    seed,
    program,
    encrypted,
    settings: flags.set,
  }

  if (flags.links !== undefined) {
    const { replayedScenario } = await import("../survey/replay/replayed-scenario.js")
    return await replayedScenario(argument, flags.links, flags, overrides)
  }
  if ((flags.linksChannel ?? flags.linksFrom) !== undefined)
    throw new InputError("--links-channel and --links-from go with --links")
  if (argument !== undefined) return loadScenario(fileOrBundled(argument, "examples"), overrides)
  if (movement) return loadScenario(undefined, overrides)
  if (program) return defineScenario(LINE_OF_FOUR, overrides)
  if (traffic)
    throw new InputError("a traffic file has no positions: give a scenario or --movement too", {
      file: traffic,
    })
  throw new InputError(
    `give a scenario file, --movement, --links, --program, or an example: ${bundledNames("examples").join(", ")}`,
  )
}

/** Shows progress and the boards' consoles meanwhile. */
async function runToEnd(simulation: Simulation, flags: SimFlags, bench?: Bench): Promise<void> {
  const { json, quiet } = flags
  const { duration } = simulation.scenario
  const progress = new Progress(Math.ceil(duration), "simulated seconds", !isTraced(flags))
  const warned = new Set<string>()
  simulation.listen(event => {
    if (event.type === "console" && !quiet)
      progress.print(json ? process.stderr : process.stdout, consoleLine(event))
    if (event.type !== "warning" || warned.has(event.text)) return
    warned.add(event.text)
    progress.print(process.stderr, `warning: node ${event.node}: ${printable(event.text)}`)
  })
  try {
    if (bench) {
      progress.stop()
      return await openBench(bench, flags)
    }
    for (let step = 1, pausedAt = 0; step <= PROGRESS_STEPS; step++) {
      simulation.runUntil(duration * (step / PROGRESS_STEPS))
      if (Math.abs(Date.now() - pausedAt) < PAUSE_EVERY_MS) continue
      progress.update(Math.floor(simulation.now))
      // Lets output drain, and a closed pipe end the run.
      await setImmediate()
      pausedAt = Date.now()
    }
  } finally {
    progress.stop()
  }
}

function consoleLine({ timeUs, node, line }: SimEvent & { type: "console" }): string {
  const seconds = Math.max(0, timeUs / US_PER_S).toFixed(3)
  return `${seconds.padStart(8)} s  node ${node}: ${printable(line)}`
}
