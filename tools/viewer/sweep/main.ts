// The page of `mpmesh sweep --report`.

import type { SweepData } from "../../observe/report/pages.js"
import type { PointResult } from "../../sweep/analysis.js"
import { formatEstimate } from "../../sweep/statistics.js"
import { number } from "../../../files/figures.js"
import { html } from "../common/dom.js"
import { card, notice, pageData, showPage } from "../common/shell.js"
import { type Column, sortableTable } from "../common/table.js"
import "./sweep.css"

const { results, plots } = pageData<SweepData>()
const { runs, axes, metrics, points } = results
const missing = runs.planned - runs.finished

const columns: Column<PointResult>[] = [
  ...axes.map(({ name, values }) => ({
    title: name,
    cell: ({ point }: PointResult) => String(point[name]),
    order: ({ point }: PointResult) => values.indexOf(point[name]),
  })),
  ...metrics.map(name => ({
    title: name,
    numeric: true,
    cell: (result: PointResult) => formatEstimate(result.metrics[name]),
    order: (result: PointResult) => result.metrics[name].mean ?? -Infinity,
  })),
]

showPage(
  results.name,
  results.description ?? `Varies ${axes.map(axis => axis.name).join(", ") || "the seed"}`,
  [
    {
      label: "Runs",
      value: number(runs.finished),
      note: missing > 0 ? `of ${number(runs.planned)}` : undefined,
      alarm: missing > 0,
    },
    { label: "Points", value: number(points.length) },
    { label: "Seeds", value: number(results.seeds.length) },
  ],
  notice("The study is not finished.", missing > 0 ? [`Runs missing: ${number(missing)}.`] : []),
  html(
    "div",
    { class: "columns" },
    plots.map(plot => html("figure", { class: "card padded" }, picture(plot))),
  ),
  card(
    "Means",
    "Over the seeds, ± half the 95% confidence interval. Click a heading to sort.",
    sortableTable(columns, points),
  ),
)

/** The study's own SVG file, whose text the plotting library has escaped. */
function picture(text: string): Element {
  return new DOMParser().parseFromString(text, "image/svg+xml").documentElement
}
