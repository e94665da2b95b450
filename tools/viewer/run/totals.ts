// The run's summary: headline figures and tables.

import type { Summary } from "../../../sim/run/results.js"
import { counted, milliseconds, number, percent, spaced } from "../../../files/figures.js"
import { protocolWords, radioWords, shareOf } from "../../observe/summary-words.js"
import { type Child, html } from "../common/dom.js"
import { card, type Headline } from "../common/shell.js"
import { type Column, sortableTable } from "../common/table.js"
import { boardTable } from "./boards.js"
import type { Player } from "./player.js"

export function subtitle(summary: Summary): string {
  const { nodes, duration, seed, engine } = summary
  const setting = [protocolWords(summary), radioWords(summary)]
  return [...setting, counted(nodes, "node"), `${duration} s`, `seed ${seed}`, engine]
    .map(part => part.replace(/ /g, "\u00a0"))
    .join(" · ")
}

export function headlines(summary: Summary): Headline[] {
  const { sent, delivered, inFlight } = summary
  const lost = sent - delivered - inFlight
  return [
    {
      label: "Delivered",
      value: sent > 0 ? percent(delivered / sent) : "–",
      note: `${number(delivered)} of ${number(sent)}`,
    },
    {
      label: "Lost",
      value: number(lost),
      note: inFlight > 0 ? `${number(inFlight)} in flight` : undefined,
      alarm: lost > 0,
    },
    ...(summary.floods
      ? [{ label: "Floods reached", value: percent(summary.floods.reach), note: "of the other nodes" }]
      : []),
    { label: "Mean delay", value: delivered > 0 ? milliseconds(summary.meanDelayMs) : "–" },
    { label: "Routing frames", value: number(summary.controlFrames) },
    { label: "Discoveries", value: number(summary.routeDiscoveries) },
    { label: "Switches", value: number(summary.pathSwitches) },
  ]
}

export function tables(player: Player): Child {
  const { summary } = player.replay.data
  const others = {
    "Median delay": milliseconds(summary.medianDelayMs),
    "95th percentile of delay": milliseconds(summary.p95DelayMs),
    "Routing frames for each delivery": summary.controlFramesPerDelivery.toFixed(2),
    CPU: summary.cpu === "none" ? "free" : `${summary.cpu}, modelled`,
    "Air time": milliseconds(summary.airTimeMs),
    "Broken links": number(summary.linkBreaks),
    Duplicates: number(summary.duplicates),
    ...Object.fromEntries(
      Object.entries(summary.rejectedFrames).map(([why, count]) => [
        `Frames refused as ${why}`,
        number(count),
      ]),
    ),
  }
  const rows = Object.entries(others).map(([label, value]) =>
    html("tr", {}, html("td", {}, label), html("td", { class: "numeric" }, value)),
  )
  return [
    summary.flows.length > 0 && card("Flows", "", flowTable(player)),
    boardTable(player),
    html(
      "div",
      { class: "columns thirds" },
      card("Losses by cause", "", tally(summary.drops, spaced)),
      card("Frames by kind", "", tally(summary.frames, String)),
      card("Other figures", "", html("table", { class: "tally" }, rows)),
    ),
  ]
}

function flowTable(player: Player): HTMLElement {
  const { replay } = player
  const flows = replay.data.summary.flows.map((flow, index) => ({ ...flow, index }))
  type Flow = (typeof flows)[number]
  const choose =
    ({ index }: Flow) =>
    (): void => {
      player.set({ flow: index, lost: undefined, tab: "flow" })
      scrollTo({ top: 0 })
    }
  const figure = (
    title: string,
    order: (flow: Flow) => number,
    show: (value: number) => string,
  ): Column<Flow> => ({
    title,
    order,
    numeric: true,
    cell: flow => (flow.sent > 0 ? show(order(flow)) : "–"),
  })
  return sortableTable(
    [
      {
        title: "Flow",
        order: flow => flow.index,
        cell: flow => html("button", { class: "link", click: choose(flow) }, replay.flowName(flow.index)),
      },
      figure("Sent", flow => flow.sent, number),
      figure("Delivered", flow => flow.delivered, number),
      figure("Share", flow => shareOf(flow, replay.data.summary), percent),
      figure("Mean delay", flow => flow.meanDelayMs, milliseconds),
      figure("Longest gap", flow => flow.longestGapMs, milliseconds),
    ],
    flows,
  )
}

function tally(counts: Record<string, number>, label: (name: string) => string): HTMLElement {
  const entries = Object.entries(counts).sort((a, b) => b[1] - a[1])
  if (entries.length === 0) return html("p", { class: "aside" }, "None.")
  const rows = entries.map(([name, count]) => {
    const bar = html(
      "span",
      { class: "track" },
      html("i", { style: `width: ${(100 * count) / entries[0][1]}%` }),
    )
    return html(
      "tr",
      {},
      html("td", {}, label(name)),
      html("td", {}, bar),
      html("td", { class: "numeric" }, number(count)),
    )
  })
  return html("table", { class: "tally" }, rows)
}
