// Checks the `links` and `events` keys against the nodes.

import type { KeyPath } from "../../files/schema.js"
import type { Roster } from "./nodes.js"
import type { WrittenScenario } from "./schema.js"
import type { Source } from "./source.js"
import type { LinkSpec, ScenarioEvent } from "./types.js"

export function checkLinks(links: LinkSpec[], roster: Roster, source: Source): void {
  const directions = new Set<string>()
  links.forEach((link, index) => {
    const path = ["links", index]
    checkEnds(link, path, roster, source)
    const { from, to, oneWay } = link
    for (const direction of oneWay ? [`${from} to ${to}`] : [`${from} to ${to}`, `${to} to ${from}`]) {
      if (directions.has(direction))
        throw source.problem(
          path,
          `the link from ${direction} is given twice; a link goes both ways unless oneWay`,
        )
      directions.add(direction)
    }
  })
}

/** In order of time, and in the order written at the same time. */
export function expandEvents(
  written: WrittenScenario["events"],
  roster: Roster,
  source: Source,
): ScenarioEvent[] {
  const events = (written ?? []).map(({ at, kill, reboot, link, radio }, index): ScenarioEvent => {
    const path = ["events", index]
    if ([kill, reboot, link, radio].filter(action => action !== undefined).length !== 1)
      throw source.problem(path, "an event takes exactly one of kill, reboot, link and radio")
    if (link) {
      checkEnds(link, [...path, "link"], roster, source)
      return { at, link }
    }
    if (radio) {
      roster.expect(radio.node, [...path, "radio", "node"])
      if (radio.fault !== "close" && radio.for === 0)
        throw source.problem([...path, "radio"], "say how many seconds the fault lasts, with for")
      return { at, radio }
    }
    roster.expect(kill ?? reboot!, [...path, kill === undefined ? "reboot" : "kill"])
    return kill === undefined ? { at, reboot: reboot! } : { at, kill }
  })
  return events.sort((a, b) => a.at - b.at)
}

function checkEnds(
  { from, to }: { from: number; to: number },
  path: KeyPath,
  roster: Roster,
  source: Source,
) {
  roster.expect(from, [...path, "from"])
  roster.expect(to, [...path, "to"])
  if (from === to) throw source.problem([...path, "to"], "a link needs two different nodes")
}
