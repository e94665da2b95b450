import { type BenchAddress, DEFAULT_BENCH_HOST, DEFAULT_BENCH_PORT } from "../../sim/bench-mode/address.js"
import { Bench } from "../../sim/bench-mode/bench.js"
import { InputError } from "../../files/errors.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { US_PER_S } from "../../sim/scheduler.js"
import type { SimulationOptions } from "../../sim/simulation.js"
import { printable } from "../../files/wording.js"
import { readKeyFile } from "../fleet/key-file.js"
import type { BenchFlags } from "./flags.js"

/** Less than this is the odd pause of a busy computer. */
const NOTABLE_SLIP_US = US_PER_S / 2

/** Undefined without `--bench`. */
export function benchOf(
  scenario: Scenario,
  { bench: ids, listen, keyFile }: BenchFlags,
  options?: SimulationOptions,
): Bench | undefined {
  if (!ids) {
    if (listen || keyFile) throw new InputError(`${listen ? "--listen" : "--key-file"} is only for --bench`)
    return undefined
  }
  const key = keyFile === undefined ? undefined : readKeyFile(keyFile)
  return new Bench(scenario, { ...options, ids, key, onNotice: say })
}

/** Ctrl-C ends the run early, with its summary. */
export async function openBench(bench: Bench, flags: BenchFlags): Promise<void> {
  const wanted: BenchAddress = { host: DEFAULT_BENCH_HOST, port: DEFAULT_BENCH_PORT, ...flags.listen }
  const { host, port } = await bench.listen(wanted)
  const stop = new AbortController()
  const abort = () => stop.abort()
  process.once("SIGINT", abort)
  say(`listening on ${host}:${port}; waiting for node ${flags.bench?.join(" and node ")}`)
  try {
    await bench.run(stop.signal)
  } finally {
    process.off("SIGINT", abort)
  }
  if (bench.slippedUs > NOTABLE_SLIP_US) {
    const seconds = (bench.slippedUs / US_PER_S).toFixed(1)
    say(`the simulation fell ${seconds} s behind real time; try --engine native, or fewer nodes`)
  }
}

function say(text: string): void {
  console.error(`bench: ${printable(text)}`)
}
