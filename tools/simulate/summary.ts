// A run's summary, for a person.

import { BATTERY_CAVEAT } from "../../sim/board/chip/battery.js"
import type { FlowSummary, Summary } from "../../sim/run/results.js"
import type { Scenario } from "../../sim/scenario/types.js"
import { counted, milliseconds, number, percent, spaced } from "../../files/figures.js"
import { printable } from "../../files/wording.js"
import { formatTable } from "../../files/text-table.js"
import {
  batteryWords,
  busiestWords,
  cpuWords,
  floodWords,
  protocolWords,
  radioWords,
  saturationWords,
  shareOf,
} from "../observe/summary-words.js"

const MAX_FLOWS_SHOWN = 10

export function formatSummary(scenario: Scenario, summary: Summary, timeline: string[][]): string {
  const nameOf = (id: number | "all") => scenario.nodes.find(node => node.id === id)?.name
  const subject = (id: number): string => nameOf(id) ?? `node ${id}`
  const rows = [...totals(summary, subject), ...boardRows(summary, subject)]
  const tables = [timeline, rows, flowRows(summary, nameOf)].filter(rows => rows.length > 0)
  return [heading(scenario.name, summary), ...tables.map(formatTable)].join("\n\n")
}

function heading(name: string, summary: Summary): string {
  const { nodes, duration, engine, seed } = summary
  return [
    `${name}: ${counted(nodes, "node")} for ${duration} s, seed ${seed}`,
    `${protocolWords(summary)} on ${radioWords(summary)}, ${engine} engine, ${cpuWords(summary)}`,
  ]
    .map(printable)
    .join("\n")
}

/** A row that would say "none" is left out. */
function totals(summary: Summary, subject: (id: number) => string): string[][] {
  const { sent, delivered, confirmed, failed } = summary
  const perDelivery =
    delivered > 0 ? ` (${summary.controlFramesPerDelivery.toFixed(2)} for each delivery)` : ""
  const rows = {
    Delivered:
      sent > 0
        ? `${number(delivered)} of ${counted(sent, "message")} (${percent(delivered / sent)})`
        : "nothing was sent",
    Floods: floodWords(summary, subject),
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

function boardRows(summary: Summary, subject: (id: number) => string): string[][] {
  const busiest = busiestWords(summary, subject)
  const battery = batteryWords(summary, subject)
  if (summary.sleepers.length > 0) battery.push(BATTERY_CAVEAT)
  return [
    ...(busiest ? [["Busiest", busiest]] : []),
    ...battery.map((line, index) => [index === 0 ? "Battery" : "", line]),
    ...saturationWords(summary, subject).map(line => ["Warning", line]),
  ]
}

function flowRows(summary: Summary, nameOf: (id: number | "all") => string | undefined): string[][] {
  const share = (flow: FlowSummary): number => shareOf(flow, summary)
  const flows = summary.flows.filter(flow => flow.sent > 0)
  if (flows.length === 0) return []
  const tooMany = flows.length > MAX_FLOWS_SHOWN
  if (tooMany) flows.sort((a, b) => share(a) - share(b) || b.meanDelayMs - a.meanDelayMs)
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
        `${nameOf(flow.from) ?? flow.from} → ${nameOf(flow.to) ?? flow.to}`,
        `${number(flow.delivered)} of ${number(flow.sent)}${flow.to === "all" ? `, to ${percent(share(flow))} of nodes` : ""}`,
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
