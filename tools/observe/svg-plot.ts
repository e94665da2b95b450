// The look that all of our SVG plots share, drawn with Observable Plot.

import * as Plot from "@observablehq/plot"
import { parseHTML } from "linkedom"
import { printable } from "../../files/wording.js"

/** Okabe and Ito's colours, which readers with any colour vision can tell apart; their yellow is too faint. */
export const COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#000000",
  "#8c6d31",
]

export interface Headings {
  title: string
  caption: string
}

/** A standalone SVG, framed, with its headings above it. */
export function drawSvg({ title, caption }: Headings, options: Plot.PlotOptions): string {
  const { document } = parseHTML("<html></html>")
  const heading = { frameAnchor: "top-left", dx: -80 } as const
  const svg = Plot.plot({
    document,
    marginTop: 60,
    marginLeft: 92,
    marginBottom: 54,
    ...options,
    marks: [
      Plot.frame({ stroke: "#bbb" }),
      Plot.text([printable(title)], { ...heading, dy: -48, fontSize: 15, fontWeight: "bold" }),
      Plot.text([printable(caption)], { ...heading, dy: -28, fontSize: 12, fill: "#555" }),
      ...(options.marks ?? []),
    ],
  })
  svg.setAttribute("style", "font-size: 13px; color: #222; background: white")
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg")
  // The writer escapes attributes as HTML does, which is not enough for XML.
  for (const element of [svg, ...svg.querySelectorAll("[aria-label]")]) {
    const label = element.getAttribute("aria-label")
    if (label) element.setAttribute("aria-label", label.replace(/&/g, "&amp;").replace(/</g, "&lt;"))
  }
  return `${svg.outerHTML}\n`
}

export function axisLabel(text: string, labelOffset: number): Plot.ScaleOptions {
  return { label: printable(text), labelOffset, labelAnchor: "center", labelArrow: "none" }
}
