import { InputError } from "../../../files/errors.js"
import type { RadioProfile } from "../../../sim/radio/profile.js"
import { deliveryChance } from "../../../sim/radio/propagation.js"
import type { LinkSpec, Scenario, ScenarioEvent } from "../../../sim/scenario/types.js"
import type { LinkStep, LinkHistory } from "../read/link-history.js"

/** Below what any radio senses. */
const SILENT_DBM = -200

/**
 * The scenario, with its links driven by a log from `startS` seconds into it. A link's first measurement
 * holds from the beginning, and its last one to the end. The log's nodes join the scenario's own.
 */
export function replayLinks(scenario: Scenario, history: LinkHistory, startS = 0): Scenario {
  const { file } = history
  if (startS > history.seconds) {
    throw new InputError(`the replay cannot start ${startS} s in: the log is ${history.seconds} s long`, {
      file,
    })
  }
  const links: LinkSpec[] = []
  const changes: ScenarioEvent[] = []
  let weakened = 0
  for (const { from, to, steps } of history.links) {
    const first = Math.max(
      0,
      steps.findLastIndex(step => step.at <= startS),
    )
    const played = steps.filter(
      (step, index) => index === first || (index > first && step.at - startS < scenario.duration),
    )
    played.forEach((step, index) => {
      const link = { from, to, ...levelsOf(step, scenario.radio), oneWay: true }
      if (index === 0) links.push(link)
      else changes.push({ at: step.at - startS, link })
    })
    if (played.some(step => step.delivery - deliveryChance(scenario.radio, step.rssiDbm) > 0.25)) weakened++
  }

  const warnings = [...scenario.warnings, ...history.warnings]
  if (weakened > 0) {
    warnings.push(
      `${weakened} links of ${file} were heard at an RSSI too weak for the ${scenario.radio.name} radio, and will ` +
        "deliver less than they did: mpmesh fit writes a profile that suits the log",
    )
  }
  const logged = new Set(history.nodes.map(node => node.id))
  const strangers = scenario.nodes.filter(node => !logged.has(node.id)).map(node => node.id)
  if (strangers.length > 0)
    warnings.push(`not in ${file}, so without links: nodes ${strangers.slice(0, 20).join(", ")}`)
  const own = new Set(scenario.nodes.map(node => node.id))
  return {
    ...scenario,
    nodes: [
      ...scenario.nodes,
      ...history.nodes.filter(node => !own.has(node.id)).map(node => ({ ...node, track: [] })),
    ],
    links,
    events: [...changes, ...scenario.events].sort((a, b) => a.at - b.at),
    warnings,
  }
}

/** The radio model loses frames at a low RSSI by itself, so only the rest of the measured loss is added. */
function levelsOf({ rssiDbm, delivery }: LinkStep, radio: RadioProfile): { rssi: number; loss: number } {
  if (Number.isNaN(rssiDbm)) return { rssi: SILENT_DBM, loss: 1 }
  const modelled = deliveryChance(radio, rssiDbm)
  return { rssi: rssiDbm, loss: delivery < modelled ? 1 - delivery / modelled : 0 }
}
