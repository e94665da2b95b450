// The charts: each path's MP, delivery, delay, air time and the load of the CPUs.

import type { RoutePath, Traffic } from "../../observe/report/run-data.js"
import { html } from "../common/dom.js"
import { chart, type Drawing, type Line } from "./chart.js"
import type { Player } from "./player.js"

const DASHES = [undefined, [6, 3], [2, 3], [9, 3, 2, 3], undefined, [6, 3]]

export function charts(player: Player): HTMLElement {
  const drawings = [paths, delivery, delay, airTime, ...(player.replay.data.loads ? [cpuLoad] : [])]
  return html(
    "div",
    { class: "columns" },
    drawings.map(drawing => chart(player, () => drawing(player))),
  )
}

function paths({ replay, state }: Player): Drawing {
  const title = replay.hasPathMp ? "Path MP" : "Path length"
  if (state.flow === undefined)
    return { title, caption: "Choose one flow to see its paths.", times: [], lines: [], unit: "" }
  const [from, to] = replay.endsOf(state.flow)
  const changes = replay.routeChanges(from, to).filter(time => time < replay.duration)
  const times = [...new Set([...changes, replay.duration])].sort((a, b) => a - b)
  const routes = times.map(time => replay.nextHops(from, to, time))
  // A line is drawn only up to its last value, so that value is repeated at the moment when the path goes.
  const line = (pick: (paths: RoutePath[]) => RoutePath | undefined): Line["values"] =>
    routes.flatMap((paths, i) =>
      [routes[i - 1] ?? [], paths].map(held => pick(held)?.[replay.hasPathMp ? 2 : 1] ?? null),
    )

  const nextHops = [...new Set(routes.flat().map(([nextHop]) => nextHop))]
  const byNextHop = nextHops.length <= DASHES.length
  const ranks = [...Array(routes.reduce((most, paths) => Math.max(most, paths.length), 0)).keys()]
  const lines = byNextHop
    ? nextHops.map(next => ({
        label: `via ${replay.name(next)}`,
        values: line(paths => paths.find(([hop]) => hop === next)),
      }))
    : ranks.map(rank => ({
        label: rank === 0 ? "Primary" : `Alternate ${rank}`,
        values: line(paths => paths[rank]),
      }))
  const primary: Line = { label: "Primary", colour: "neutral", band: true, values: line(paths => paths[0]) }
  return {
    title,
    caption: `Each path of ${replay.flowName(state.flow)}, as its source knows it${replay.hasPathMp ? "" : ", in hops"}.`,
    times: times.flatMap(time => [time - 1e-6, time]),
    lines: [...(byNextHop ? [primary] : []), ...lines.map((line, i) => ({ ...line, ...styleOf(i) }))],
    stepped: true,
    unit: "",
  }
}

function delivery(player: Player): Drawing {
  return {
    title: "Delivery",
    caption: `The share that arrived, of the messages sent in each ${spanOf(player)}.`,
    ...trafficLines(player, ({ delivered, lost }, i) => (100 * delivered[i]) / (delivered[i] + lost[i])),
    top: 100,
    unit: "%",
  }
}

function delay(player: Player): Drawing {
  return {
    title: "Delay",
    caption: `The mean from end to end, of the messages sent in each ${spanOf(player)}.`,
    ...trafficLines(player, ({ delivered, delayMs }, i) => delayMs[i] / delivered[i]),
    unit: " ms",
  }
}

function airTime(player: Player): Drawing {
  const { duration, data } = player.replay
  const { spanS, airMs } = data.charts
  const uses = { Data: airMs.data, Routing: airMs.control, "Acknowledgements, RTS and CTS": airMs.acks }
  const share = (ms: number, i: number): number => ms / 10 / Math.min(spanS, duration - i * spanS)
  return {
    title: "Air time",
    caption: "All nodes' transmissions, as a share of the time. Distant nodes can transmit at once.",
    times: middles(player),
    lines: Object.entries(uses).map(([label, sums], i) => ({
      label,
      values: sums.map(share),
      ...styleOf(i),
    })),
    unit: "%",
  }
}

function cpuLoad({ replay }: Player): Drawing {
  const { spanS, percents } = replay.data.loads!
  const spans = percents[0].map((_, span) => percents.map(node => node[span]))
  const lines = {
    "Busiest board": spans.map(loads => loads.reduce((most, load) => Math.max(most, load))),
    "Mean of all": spans.map(loads => loads.reduce((sum, load) => sum + load) / loads.length),
  }
  return {
    title: "CPU load",
    caption: `The share of each ${Number(spanS.toPrecision(2))} s for which a board computed, by the model.`,
    times: spans.map((_, span) => middleOf(span, spanS, replay.duration)),
    lines: Object.entries(lines).map(([label, values], i) => ({ label, values, ...styleOf(i) })),
    top: 100,
    unit: "%",
  }
}

function trafficLines(
  player: Player,
  measure: (traffic: Traffic, span: number) => number,
): Pick<Drawing, "times" | "lines"> {
  const { replay, state } = player
  const { charts, summary } = replay.data
  const times = middles(player)
  const values = (traffic: Traffic): Line["values"] =>
    times.map((_, i) => measure(traffic, i)).map(value => (Number.isFinite(value) ? value : null))
  const own = state.flow === undefined ? undefined : charts.flows[state.flow]
  const lines: Line[] = own
    ? [{ label: replay.flowName(state.flow!), values: values(own), ...styleOf(0) }]
    : []
  if (!own || summary.flows.length > 1)
    lines.unshift({
      label: "All flows",
      values: values(charts.all),
      colour: own ? "neutral" : "series-0",
      dashes: own ? [4, 3] : undefined,
    })
  return { times, lines }
}

function styleOf(index: number): Pick<Line, "colour" | "dashes"> {
  return { colour: `series-${index % DASHES.length}`, dashes: DASHES[index % DASHES.length] }
}

function middles({ replay: { data, duration } }: Player): number[] {
  const { spanS, all } = data.charts
  return all.lost.map((_, i) => middleOf(i, spanS, duration))
}

function middleOf(span: number, spanS: number, duration: number): number {
  return (span * spanS + Math.min((span + 1) * spanS, duration)) / 2
}

function spanOf({ replay }: Player): string {
  return `${Number(replay.data.charts.spanS.toPrecision(1))} s`
}
