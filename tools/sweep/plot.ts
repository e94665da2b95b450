// Draws a figure as a standalone SVG, with Observable Plot.

import * as Plot from "@observablehq/plot"
import { axisLabel, COLOURS, drawSvg } from "../observe/svg-plot.js"
import { printable } from "../../files/wording.js"
import type { Figure } from "./analysis.js"

const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const

const PLOT_WIDTH_PX = 560
const HEIGHT_PX = 420
const LEGEND_ROW_PX = 20
const CHAR_PX = 7.5
const PLAIN_NUMBER = ",~f"
/** Series stand this far apart, so that their intervals do not hide each other. */
const DODGE_PX = 4

export function drawFigure(figure: Figure): string {
  const numeric = figure.xValues.every(value => typeof value === "number")
  const xOf = ({ x }: { x: unknown }) => (numeric ? x : printable(String(x)))
  const drawable = (value?: number) => value !== undefined && (figure.yScale === "linear" || value > 0)
  const legend = figure.series.map(series => printable(series.label))
  const legendWidth = 40 + CHAR_PX * Math.max(...legend.map(label => label.length))

  const marks = figure.series.flatMap(({ style, values }, index) => {
    const colour = COLOURS[style % COLOURS.length]
    const symbol = { fill: colour, symbol: SYMBOLS[style % SYMBOLS.length], r: 3.5 }
    const dx = (index - (figure.series.length - 1) / 2) * DODGE_PX * (numeric ? 1 : 3)
    const means = values.filter(({ mean }) => drawable(mean))
    const intervals = means
      .filter(({ low }) => low !== undefined)
      .map(value => ({ ...value, low: drawable(value.low) ? value.low : value.mean }))
    const row = { frameAnchor: "top-right", dy: 8 + index * LEGEND_ROW_PX } as const
    return [
      Plot.ruleX(intervals, { x: xOf, y1: "low", y2: "high", dx, stroke: colour, marker: "tick" }),
      numeric ? Plot.line(means, { x: xOf, y: "mean", dx, stroke: colour, sort: xOf }) : null,
      Plot.dot(means, { x: xOf, y: "mean", dx, ...symbol }),
      legend[index] ? Plot.dot([0], { ...row, dx: 20, ...symbol }) : null,
      Plot.text([legend[index]], { ...row, dx: 30, textAnchor: "start", lineAnchor: "middle" }),
    ]
  })

  const headings = { title: figure.title, caption: caption(figure) }
  return drawSvg(headings, {
    width: PLOT_WIDTH_PX + legendWidth,
    height: Math.max(HEIGHT_PX, 120 + legend.length * LEGEND_ROW_PX),
    marginRight: legendWidth,
    ariaLabel: printable(`${figure.title}: ${figure.yLabel} against ${figure.xLabel}`),
    x: {
      ...axisLabel(figure.xLabel, 42),
      ...(numeric
        ? { type: "linear", inset: 20, ticks: xTicks(figure.xValues as number[]), tickFormat: PLAIN_NUMBER }
        : { type: "point", domain: figure.xValues.map(x => xOf({ x })) }),
    },
    y: {
      ...axisLabel(figure.yLabel, 80),
      type: figure.yScale,
      grid: true,
      nice: true,
      ticks: 6,
      tickFormat: PLAIN_NUMBER,
    },
    marks,
  })
}

/** The values that were run, if their labels have room; otherwise, how many round ones to choose. */
function xTicks(values: number[]): number[] | number {
  const sorted = values.toSorted((a, b) => a - b)
  const leastGap = (sorted.at(-1)! - sorted[0]) / 10
  return sorted.every((value, index) => index === 0 || value - sorted[index - 1] >= leastGap) ? sorted : 6
}

function caption({ held, series }: Figure): string {
  const counts = series.flatMap(({ values }) => values.map(value => value.n))
  const [least, most] = [Math.min(...counts), Math.max(...counts)]
  const method =
    most < 2
      ? "One run at each point"
      : `Means of ${least < most ? `${least} to ` : ""}${most} runs, with 95% confidence intervals`
  return [method, ...Object.entries(held).map(([axis, value]) => `${axis} = ${value}`)].join("; ")
}
