// `mpmesh sim`'s trace, capture and report. All three only listen to the run's events.

import { resolve } from "node:path"
import { sniffer } from "../observe/capture/sniffer.js"
import { runPage } from "../observe/report/pages.js"
import { Recorder } from "../observe/report/recorder.js"
import type { Summary } from "../../sim/run/results.js"
import type { Simulation } from "../../sim/simulation.js"
import { tracer } from "../observe/trace/tracer.js"
import { isTraced, type SimFlags } from "./flags.js"
import { OutputFile } from "../../files/output-file.js"
import { formatTable } from "../../files/text-table.js"

/** Starts what the flags ask for. The result writes the files, and says where they are. */
export function observe(
  simulation: Simulation,
  scenarioFile: string | undefined,
  flags: SimFlags,
): (summary: Summary) => void {
  const { scenario } = simulation
  const inputs = [scenarioFile, flags.movement, flags.traffic, flags.radio, flags.program, flags.links]
  const out = flags.json ? process.stderr : process.stdout
  if (isTraced(flags)) {
    const filter = { nodes: flags.traceNode, flows: flags.traceFlow }
    simulation.listen(tracer(scenario, filter, line => out.write(`${line}\n`)))
  }
  const capture = flags.pcap === undefined ? undefined : new OutputFile(flags.pcap, inputs)
  if (capture) simulation.listen(sniffer(scenario, bytes => capture.write(bytes)))
  const report =
    flags.report === undefined ? undefined : new OutputFile(flags.report, [...inputs, flags.pcap])
  const recorder = report && new Recorder(simulation)

  return summary => {
    const rows: string[][] = []
    if (capture) {
      capture.end()
      const key = scenario.key ? "--key-file" : `--seed ${scenario.seed}`
      const hint = scenario.encrypted ? ` (mpmesh decode opens it with ${key})` : ""
      rows.push(["Capture", resolve(capture.path) + hint])
    }
    if (report && recorder) {
      const data = recorder.data(summary)
      report.end(runPage(data))
      const hint = data.thinned.length > 0 ? " (some detail is thinned; the page says which)" : ""
      rows.push(["Report", resolve(report.path) + hint])
    }
    if (rows.length > 0) out.write(`${flags.json ? "" : "\n"}${formatTable(rows)}\n`)
  }
}
