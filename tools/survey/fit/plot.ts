import * as Plot from "@observablehq/plot"
import { axisLabel, COLOURS, drawSvg } from "../../observe/svg-plot.js"
import { rounded } from "../log-format.js"
import type { Fit, FitDetail } from "./fit.js"
import { meanDbmAt, type PathLoss } from "./tally.js"

const WIDTH_PX = 720
const HEIGHT_PX = 440
const [BLUE, VERMILION, GREEN] = COLOURS

/** One SVG: RSSI against distance and, below it, delivery against RSSI, as far as the logs give each. */
export function drawFit(fit: Fit, detail: FitDetail): string {
  const panels = [fit.leastSquares && drawPathLoss(fit, detail), fit.delivery && drawDelivery(fit, detail)]
    .filter(panel => panel !== undefined)
    .map((panel, index) => `<g transform="translate(0,${index * HEIGHT_PX})">${panel}</g>`)
  const height = panels.length * HEIGHT_PX
  const size = `width="${WIDTH_PX}" height="${height}" viewBox="0 0 ${WIDTH_PX} ${height}"`
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} style="background: white">${panels.join("")}</svg>\n`
}

function drawPathLoss(fit: Fit, { points }: FitDetail): string {
  const model = fit as PathLoss
  const ends = (line: PathLoss) =>
    [fit.nearestM!, fit.farthestM!].map(x => ({ x, y: meanDbmAt(line, Math.log10(x)) }))
  const most = points.reduce((rows, point) => Math.max(rows, point.rows), 1)
  const { thresholdDbm, thresholdFrom } = fit.suggested
  const figures = `${rounded(model.rssiAt1mDbm, 1)} dBm at 1 m, exponent ${model.exponent.toFixed(2)}, σ ${model.sigmaDb.toFixed(1)} dB`
  const caption = fit.corrected
    ? `${fit.rows} rows. Solid, with ±σ: allowing for lost readings. Dashed: plain least squares, ${fit.leastSquares!.exponent.toFixed(2)}`
    : `${fit.rows} rows, darker where there are more. The line is least squares, with ±σ`
  const threshold = thresholdFrom === "datasheet" ? [] : [thresholdDbm]
  return drawSvg(
    { title: figures, caption },
    {
      width: WIDTH_PX,
      height: HEIGHT_PX,
      marginRight: 24,
      ariaLabel: `RSSI against distance: ${figures}`,
      x: { ...axisLabel("Distance (m)", 42), type: "log", inset: 16, tickFormat: "~f" },
      y: { ...axisLabel("RSSI (dBm)", 64), grid: true, nice: true },
      opacity: { type: "identity" },
      marks: [
        Plot.areaY(ends(model), {
          x: "x",
          y1: ({ y }) => y - model.sigmaDb,
          y2: ({ y }) => y + model.sigmaDb,
          fill: VERMILION,
          fillOpacity: 0.12,
        }),
        Plot.dot(points, {
          x: "distanceM",
          y: "rssiDbm",
          r: 2.2,
          fill: BLUE,
          fillOpacity: ({ rows }) => rounded(0.2 + 0.8 * Math.sqrt(rows / most), 2),
        }),
        fit.corrected
          ? Plot.line(ends(fit.leastSquares!), { x: "x", y: "y", stroke: "#222", strokeDasharray: "5 4" })
          : null,
        Plot.line(ends(model), { x: "x", y: "y", stroke: VERMILION, strokeWidth: 2.5 }),
        Plot.ruleY(threshold, { stroke: GREEN }),
        Plot.text(threshold, {
          y: dbm => dbm,
          text: dbm => `threshold, ${dbm} dBm`,
          frameAnchor: "left",
          dx: 8,
          dy: -9,
          fill: GREEN,
        }),
      ],
    },
  )
}

function drawDelivery({ delivery }: Fit, { deliveries }: FitDetail): string {
  const { ceiling, thresholdDbm } = delivery!
  const figures = `Delivery is ${Math.round(100 * ceiling)}% when strong, and half of that at ${thresholdDbm.toFixed(1)} dBm`
  return drawSvg(
    { title: figures, caption: "Dots are measured, and the line is fitted" },
    {
      width: WIDTH_PX,
      height: HEIGHT_PX,
      marginRight: 24,
      ariaLabel: figures,
      x: { ...axisLabel("Mean RSSI (dBm)", 42), inset: 16 },
      y: { ...axisLabel("Beacons heard (%)", 64), grid: true, percent: true, domain: [0, 100], inset: 8 },
      marks: [
        Plot.ruleX([thresholdDbm], { stroke: GREEN }),
        Plot.line(deliveries, {
          x: "rssiDbm",
          y: "fitted",
          stroke: VERMILION,
          strokeWidth: 2.5,
          curve: "monotone-x",
        }),
        Plot.dot(deliveries, { x: "rssiDbm", y: "measured", r: 3, fill: BLUE }),
      ],
    },
  )
}
