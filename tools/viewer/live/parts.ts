// The small things that the panel and the table both show.

import { spaced } from "../../../files/figures.js"
import type { LiveNode, Series } from "../../gateway/live/data.js"
import { html, svg } from "../common/dom.js"
import type { Mesh } from "./mesh.js"

const SPARK = { width: 84, height: 20, margin: 2.5 }
const SPANS: [seconds: number, unit: string][] = [
  [86_400, "d"],
  [3600, "h"],
  [60, "min"],
]

export function span(seconds: number): string {
  const [size, unit] = SPANS.find(([size]) => seconds >= 2 * size) ?? [1, "s"]
  return `${Math.max(0, Math.floor(seconds / size))} ${unit}`
}

export function ago(mesh: Mesh, timeMs: number | undefined): string {
  return timeMs === undefined ? "never" : `${span((mesh.status!.nowMs - timeMs) / 1000)} ago`
}

export function volts(value: number | undefined): string {
  return value === undefined ? "" : `${value.toFixed(2)} V`
}

export function signal(rssiDbm: number): string {
  return `${rssiDbm} dBm`.replace("-", "−")
}

export function labelOf({ name }: Series): string {
  return spaced(name).trim()
}

export function valueOf({ value, unit, fault }: Series): string {
  if (value === null) return fault ?? "no value"
  const figure = typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value
  return unit ? `${figure} ${unit}` : String(figure)
}

export function stateOf({ online }: LiveNode): "online" | "silent" | "unheard" {
  return online ? "online" : online === false ? "silent" : "unheard"
}

export function nodeButton(mesh: Mesh, id: number): HTMLElement {
  return html("button", { class: "link", "data-id": id, click: () => mesh.select(id) }, mesh.nameOf(id))
}

export function sparkline({ history, unit = "" }: Series): SVGElement | false {
  if (history.length < 2) return false
  const { width, height, margin } = SPARK
  const [times, values] = [0, 1].map(part => history.map(point => point[part]))
  const scaled = (all: number[], size: number): number[] => {
    const [low, high] = [Math.min(...all), Math.max(...all)]
    return all.map(
      value =>
        Math.round(10 * (margin + (size - 2 * margin) * (high > low ? (value - low) / (high - low) : 0.5))) /
        10,
    )
  }
  const [xs, ys] = [
    scaled(times, width),
    scaled(
      values.map(value => -value),
      height,
    ),
  ]
  return svg(
    "svg",
    { class: "spark", width, height, role: "img" },
    svg(
      "title",
      {},
      `${Math.min(...values)} to ${Math.max(...values)} ${unit}, over ${span((times.at(-1)! - times[0]) / 1000)}`,
    ),
    svg("polyline", { points: xs.map((x, i) => `${x},${ys[i]}`).join(" ") }),
    svg("circle", { cx: xs.at(-1), cy: ys.at(-1), r: 2 }),
  )
}
