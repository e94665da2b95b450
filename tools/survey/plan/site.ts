// A site as a plan sees it: nodes, and how well each hears each other one.

import { Links } from "../../../sim/radio/links.js"
import { positionAt } from "../../../sim/radio/mobility.js"
import type { RadioProfile } from "../../../sim/radio/profile.js"
import { deliveryChance } from "../../../sim/radio/propagation.js"
import type { Scenario } from "../../../sim/scenario/types.js"
import type { LinkHistory } from "../read/link-history.js"

export interface Site {
  name: string
  nodes: SiteNode[]
  /** One for each direction in which anything is heard. */
  links: SiteLink[]
  /** The board settings of these names. */
  thresholdDbm: number
  fadeMarginDb: number
  strict: boolean
  radio: RadioProfile
  /** The `reportMs` setting, by node, of those that have one. */
  reportMs?: Map<number, number>
  warnings: string[]
}

export interface SiteNode {
  id: number
  name?: string
  /** In metres, where they are known. */
  x?: number
  y?: number
}

export interface SiteLink {
  from: number
  to: number
  rssiDbm: number
  /** The share of frames heard. */
  delivery: number
}

/** Less than this is no link worth listing. */
const LEAST_DELIVERY = 0.01

/** The scenario as it starts, with its seed's shadowing and without fading. */
export function siteOfScenario(scenario: Scenario): Site {
  const { nodes, radio } = scenario
  const all = new Links(scenario)
  const links = nodes.flatMap((node, place) =>
    all.from(place, 0).map(link => {
      const rssiDbm = link.meanDbm(0)
      return {
        from: node.id,
        to: nodes[link.to].id,
        rssiDbm,
        delivery: deliveryChance(radio, rssiDbm) * (1 - link.loss),
      }
    }),
  )
  const { thresholdDbm, fadeMarginDb } = { ...radio.defaults.settings, ...scenario.settings }
  const changes = scenario.events.length > 0 || nodes.some(node => node.track.length > 1)
  return {
    name: scenario.name,
    nodes: nodes.map(({ id, name, track }) => ({ id, name, ...(track.length > 0 && positionAt(track, 0)) })),
    links: links.filter(link => link.delivery >= LEAST_DELIVERY),
    thresholdDbm,
    fadeMarginDb,
    strict: scenario.strict,
    radio,
    reportMs: reportPeriods(scenario),
    warnings: [
      ...scenario.warnings,
      ...(changes ? ["the scenario changes over time; this is how it starts"] : []),
    ],
  }
}

function reportPeriods({ nodes, settings }: Scenario): Map<number, number> {
  const periods = nodes.map(node => [node.id, Number(node.settings?.reportMs ?? settings.reportMs)] as const)
  return new Map(periods.filter(([, ms]) => ms > 0))
}

/** Each link's mean over the whole log. Where the log gives no losses, the radio's curve stands in. */
export function siteOfHistory(history: LinkHistory, radio: RadioProfile): Site {
  const links = history.links.map(({ from, to, steps }) => {
    let [heard, sumDbm] = [0, 0]
    for (const { rssiDbm, delivery } of steps) {
      if (Number.isNaN(rssiDbm)) continue
      const share = Number.isNaN(delivery) ? deliveryChance(radio, rssiDbm) : delivery
      heard += share
      sumDbm += share * rssiDbm
    }
    return { from, to, rssiDbm: sumDbm / heard, delivery: heard / steps.length }
  })
  const { thresholdDbm, fadeMarginDb } = radio.defaults.settings
  const { file: name, nodes, warnings } = history
  return {
    name,
    nodes,
    links: links.filter(link => link.delivery >= LEAST_DELIVERY),
    thresholdDbm,
    fadeMarginDb,
    strict: false,
    radio,
    warnings,
  }
}
