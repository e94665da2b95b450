import { basename } from "node:path"
import { readLinkHistory } from "../read/link-history.js"
import { replayLinks } from "./replay.js"
import { defineScenario, loadScenario, type ScenarioOverrides } from "../../../sim/scenario/load.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import { fileOrBundled } from "../../../files/bundled.js"
import type { SimFlags } from "../../simulate/flags.js"

const REPORT_S = 10

/** What `mpmesh sim --links` runs. Where nothing else would send, every node reports to the lowest id. */
export async function replayedScenario(
  argument: string | undefined,
  file: string,
  flags: SimFlags,
  flagOverrides: ScenarioOverrides,
): Promise<Scenario> {
  const history = await readLinkHistory(file, flags.linksChannel, "--links-channel")
  for (const source of history.sources) console.error(source)
  const overrides = { ...flagOverrides, measuredNodes: history.nodes.map(node => node.id) }
  if (argument !== undefined) {
    return replayLinks(loadScenario(fileOrBundled(argument, "examples"), overrides), history, flags.linksFrom)
  }
  const sink = history.nodes[0].id
  const silent = !flags.traffic && !flags.program && flags.set?.sink === undefined
  const flows = silent
    ? ({ generate: "to-sink", to: sink, interval: REPORT_S, bytes: 32, reliable: true } as const)
    : []
  const scenario = replayLinks(
    defineScenario({ name: basename(file), flows }, overrides),
    history,
    flags.linksFrom,
  )
  if (silent)
    scenario.warnings.push(`no flows were given, so each node reports to node ${sink} every ${REPORT_S} s`)
  return scenario
}
