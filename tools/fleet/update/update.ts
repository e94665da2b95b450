import { fileOrBundled } from "../../../files/bundled.js"
import { InputError, RunError } from "../../../files/errors.js"
import { formatTable } from "../../../files/text-table.js"
import { loadScenario } from "../../../sim/scenario/load.js"
import { sinkOf } from "../../../sim/scenario/sink.js"
import { untilInterrupted } from "../../usb/open-line.js"
import type { UpdateFlags } from "./flags.js"
import { realSession } from "./real-fleet.js"
import { Rehearsal } from "./rehearsal.js"
import type { Session } from "./session.js"
import { listOf, named, type NodeResult, type Outcome } from "./target.js"

const WORDS: Record<Outcome, string> = {
  updated: "updated",
  current: "had it already",
  rolledBack: "rolled back",
  needsUsb: "needs USB",
  refused: "refused it",
  pending: "will catch up",
  untried: "left as it was",
  unreachable: "did not answer",
}

export async function updateFleet(program: string | undefined, flags: UpdateFlags): Promise<void> {
  const session =
    flags.sim === undefined ? await realSession(program, flags) : rehearsal(flags.sim, program, flags)
  const { campaign } = session
  const failure = await untilInterrupted(stop => {
    campaign.done.signal.addEventListener("abort", () => stop.abort())
    return session.run(stop.signal)
  }).catch((error: Error) => error)
  if (failure && !campaign.hasBegun) throw failure

  const { nodes, seconds } = campaign.finish()
  console.log(flags.json ? JSON.stringify({ seconds, nodes }) : formatOutcomes(nodes))
  await session.record?.(nodes)
  if (failure) throw failure
  const left = nodes.filter(({ outcome }) => outcome !== "updated" && outcome !== "current")
  if (left.length > 0)
    throw new RunError(`${left.length} of ${nodes.length} nodes are not updated; ${advice(left)}`)
  const crashed = nodes.filter(({ id }) => session.lateCrashes?.has(id))
  if (crashed.length > 0)
    throw new RunError(`the program threw on ${named(crashed)} after its trial, when nothing rolls it back`)
  if (!flags.json) console.log(`Done in ${Math.round(seconds)} s.`)
}

function rehearsal(sim: string, program: string | undefined, flags: UpdateFlags): Session {
  if (flags.fleet || flags.signingKey) throw new InputError("--sim uses no --fleet or --signing-key")
  const { seed, radio, duration = Infinity } = flags
  const scenario = { ...loadScenario(fileOrBundled(sim, "examples"), { seed, radio }), duration }
  const home = flags.node ?? sinkOf(scenario) ?? scenario.nodes[0].id
  return new Rehearsal(scenario, home, program, flags, text => console.error(text))
}

/** A line for each set of nodes that fared alike. */
function formatOutcomes(results: NodeResult[]): string {
  const groups = new Map<string, NodeResult[]>()
  for (const result of results) {
    const key = [result.outcome, result.version, result.detail].join()
    groups.set(key, [...(groups.get(key) ?? []), result])
  }
  const rows = [...groups.values()].map(group => {
    const [{ outcome, version = "", detail }] = group
    return [detail ? `${WORDS[outcome]}: ${detail}` : WORDS[outcome], version, listOf(group)]
  })
  return formatTable([["Outcome", "Runs", "Nodes"], ...rows])
}

function advice(left: NodeResult[]): string {
  if (left.some(({ outcome }) => outcome === "rolledBack"))
    return "those that it failed on run their old program"
  if (left.every(({ outcome }) => outcome === "needsUsb" || outcome === "refused"))
    return "flash them with mpmesh flash --node-id N --replace"
  if (left.every(({ outcome }) => outcome === "pending"))
    return "they have their order, and obey it when next in reach; run this again then, to record it"
  return "run this again to carry on"
}
