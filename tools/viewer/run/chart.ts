// One chart over the run's time, drawn by uPlot, with the player's moment on it.

import uPlot from "uplot"
import "uplot/dist/uPlot.min.css"
import { html } from "../common/dom.js"
import { seconds } from "../common/format.js"
import { card, onThemeChange, themeColour } from "../common/shell.js"
import type { Player } from "./player.js"
import { seekByPointer } from "./timeline.js"

export interface Line {
  label: string
  /** A colour of theme.css. */
  colour: string
  values: (number | null)[]
  /** Dash and gap, so that colour is not all that tells lines apart. */
  dashes?: number[]
  /** A broad, pale band, under the lines that follow it. */
  band?: boolean
}

export interface Drawing {
  title: string
  caption: string
  times: number[]
  lines: Line[]
  /** Whether each value holds until the next. */
  stepped?: boolean
  /** The top of the axis, if it is fixed. */
  top?: number
  unit: string
}

const HEIGHT_PX = 170
const FONT = '11px -apple-system, "Segoe UI", Roboto, Arial, sans-serif'

/** `describe` is asked again whenever another flow is chosen. */
export function chart(player: Player, describe: () => Drawing): HTMLElement {
  const element = html("div", { class: "chart" })
  const playhead = html("i", { class: "playhead" })
  let plot: uPlot | undefined
  let drawnFor: unknown

  const draw = (): void => {
    const drawing = describe()
    const holder = html("div")
    plot?.destroy()
    element.replaceChildren(card(drawing.title, drawing.caption, holder))
    const data: uPlot.AlignedData = [drawing.times, ...drawing.lines.map(line => line.values)]
    plot = new uPlot(optionsOf(drawing, holder.clientWidth, player.replay.duration), data, holder)
    plot.over.append(playhead)
    seekByPointer(plot.over, player)
  }
  player.watch(() => {
    const flow = player.state.flow ?? "all"
    if (drawnFor !== flow) draw()
    drawnFor = flow
    playhead.style.setProperty("--played", `${(100 * player.state.time) / player.replay.duration}%`)
  })
  onThemeChange(draw)
  new ResizeObserver(() =>
    plot?.setSize({ width: plot.root.parentElement!.clientWidth, height: HEIGHT_PX }),
  ).observe(element)
  return element
}

function optionsOf({ lines, stepped, top, unit }: Drawing, width: number, duration: number): uPlot.Options {
  const rule = { stroke: themeColour("line"), width: 1 }
  const axis = { stroke: themeColour("muted"), font: FONT, ticks: { show: false }, grid: rule }
  const show = (value: number | null): string =>
    value === null ? "" : `${Number(value.toPrecision(3))}${unit}`
  return {
    width,
    height: HEIGHT_PX,
    padding: [8, 18, 0, 0],
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: "time", setSeries: false } },
    scales: {
      x: { time: false, range: [0, duration] },
      y: { range: (_plot, _least, most) => [0, 1.06 * (top ?? (most || 1))] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        grid: { show: false },
        space: 70,
        values: (_plot, ticks) => ticks.map(tick => `${tick} s`),
      },
      { ...axis, size: 56, values: (_plot, ticks) => ticks.map(show) },
    ],
    series: [
      { label: "", class: "when", value: (_plot, time) => (time === null ? "" : seconds(time)) },
      ...lines.map(({ label, colour, dashes, band }): uPlot.Series => ({
        label,
        stroke: themeColour(colour) + (band ? "55" : ""),
        width: band ? 8 : 1.75,
        dash: dashes?.map(length => length * devicePixelRatio),
        paths: stepped ? uPlot.paths.stepped!({ align: 1 }) : undefined,
        points: { show: false, size: 6, fill: themeColour(colour), filter: stepped ? undefined : lonePoints },
        value: (_plot, value) => show(value),
      })),
    ],
  }
}

/** A value with a gap on either side has no line, so it gets a dot. */
function lonePoints(plot: uPlot, series: number): number[] {
  const values = [...plot.data[series]]
  const isGap = (i: number): boolean => typeof values[i] !== "number"
  return [...values.keys()].filter(i => !isGap(i) && isGap(i - 1) && isGap(i + 1))
}
