// A run's summary, for a person.

import type { Summary } from "../../sim/run/results.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { counted, milliseconds, number, percent, spaced } from "../../files/figures.js"
import { printable } from "../../files/wording.js"
import { formatTable } from "../../files/text-table.js"

const MAX_FLOWS_SHOWN = 10

export function formatSummary(scenario: Scenario, summary: Summary, timeline: string[][]): string {
  const tables = [timeline, totals(summary), flowRows(scenario, summary)].filter(rows => rows.length > 0)
  return [heading(scenario.name, summary), ...tables.map(formatTable)].join("\n\n")
}

function heading(
  name: string,
  { nodes, duration, protocol, strict, radio, link, encrypted, engine, seed }: Summary,
): string {
  return [
    `${name}: ${counted(nodes, "node")} for ${duration} s, seed ${seed}`,
    `${protocol}${strict ? " (strict)" : ""} on ${radio}, ${link}, ${encrypted ? "encrypted" : "open"}, ${engine} engine`,
  ]
    .map(printable)
    .join("\n")
}

/** A row that would say "none" is left out. */
function totals(summary: Summary): string[][] {
  const { sent, delivered, confirmed, failed } = summary
  const perDelivery =
    delivered > 0 ? ` (${summary.controlFramesPerDelivery.toFixed(2)} for each delivery)` : ""
  const rows = {
    Delivered:
      sent > 0
        ? `${number(delivered)} of ${counted(sent, "message")} (${percent(delivered / sent)})`
        : "nothing was sent",
    Dropped: tally(summary.drops),
    "In flight": summary.inFlight > 0 && `${number(summary.inFlight)} when the run ended`,
    Reliable:
      confirmed + failed > 0 &&
      `${number(confirmed)} confirmed to the sender, ${number(failed)} reported as failed`,
    Delay:
      delivered > 0 &&
      `mean ${milliseconds(summary.meanDelayMs)}, median ${milliseconds(summary.medianDelayMs)}, 95th percentile ${milliseconds(summary.p95DelayMs)}`,
    Frames: `${number(summary.controlFrames)} control${perDelivery}, ${number(summary.dataFrames)} data, ${counted(summary.ackFrames, "hop acknowledgement")}`,
    Routing: [
      counted(summary.routeDiscoveries, "discovery", "discoveries"),
      counted(summary.pathSwitches, "path switch", "path switches"),
      counted(summary.linkBreaks, "broken link"),
    ].join(", "),
    "Frames refused": tally(summary.rejectedFrames),
    Duplicates:
      summary.duplicates > 0 && `${number(summary.duplicates)} reached an application a second time`,
    Corrupted: summary.corrupted > 0 && `${number(summary.corrupted)} arrived with the wrong bytes`,
    "Ids in use twice": summary.conflictingIds.join(", "),
    Crashed: [...new Set(summary.crashes.map(crash => `node ${crash.node}`))].join(", "),
  }
  return Object.entries(rows).flatMap(([label, text]) => (text ? [[label, text]] : []))
}

function flowRows({ nodes }: Scenario, summary: Summary): string[][] {
  const flows = summary.flows.filter(flow => flow.sent > 0)
  if (flows.length === 0) return []
  const tooMany = flows.length > MAX_FLOWS_SHOWN
  if (tooMany)
    flows.sort((a, b) => a.delivered / a.sent - b.delivered / b.sent || b.meanDelayMs - a.meanDelayMs)
  const nameOf = (id: number | "all") => nodes.find(node => node.id === id)?.name ?? id
  return [
    [
      tooMany ? `Worst ${MAX_FLOWS_SHOWN} of ${flows.length} flows` : "Flow",
      "Delivered",
      "Mean delay",
      "Longest gap",
    ],
    ...flows
      .slice(0, MAX_FLOWS_SHOWN)
      .map(flow => [
        `${nameOf(flow.from)} → ${nameOf(flow.to)}`,
        `${number(flow.delivered)} of ${number(flow.sent)}`,
        flow.delivered > 0 ? milliseconds(flow.meanDelayMs) : "-",
        flow.delivered > 1 ? milliseconds(flow.longestGapMs) : "-",
      ]),
  ]
}

/** `{ noRoute: 2 }` is "2 no route". The commonest comes first. */
function tally(counts: Record<string, number>): string {
  return Object.entries(counts)
    .sort((a, b) => b[1] - a[1])
    .map(([reason, count]) => `${number(count)} ${spaced(reason)}`)
    .join(", ")
}
