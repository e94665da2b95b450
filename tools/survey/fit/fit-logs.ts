import { statSync, writeFileSync } from "node:fs"
import { InputError } from "../../../files/errors.js"
import { METRES_PER, parseQuantity, type DistanceUnit } from "../../../files/table/cells.js"
import { fitLogs, SAFE_SHARE, type Fit, type FitDetail, type FitOptions } from "./fit.js"
import { meanDbmAt, type PathLoss } from "./tally.js"
import { describeColumns, describeLeftOut } from "../read/read-logs.js"
import { parseLatLon, type LatLon } from "../../../files/positions/earth.js"
import { Track } from "../../../files/positions/track.js"
import { quote } from "../../../files/wording.js"

export interface FitFlags extends Omit<
  FitOptions,
  "columns" | "distancesM" | "sensitivityDbm" | "sheets" | "origin" | "track"
> {
  json?: boolean
  plot?: string
  profile?: string
  sensitivity?: number
  rssiColumn?: string
  distanceColumn?: string
  lossColumn?: string
  deliveryColumn?: string
  distances?: string
  sheet?: string[]
  origin?: string
  track?: string
}

const SKETCH_COLUMNS = 64
const SKETCH_ROWS = 12

export async function fitLogFiles(files: string[], flags: FitFlags): Promise<void> {
  checkOutput(flags.plot, /\.svg$/i, "--plot writes SVG: give it a name that ends in .svg", files)
  checkOutput(flags.profile, /\.ya?ml$/i, "--profile writes YAML: give it a name that ends in .yaml", files)
  const { fit, detail } = await fitLogs(files, {
    ...flags,
    columns: {
      rssi: flags.rssiColumn,
      distance: flags.distanceColumn,
      loss: flags.lossColumn,
      delivery: flags.deliveryColumn,
    },
    distancesM: flags.distances?.split(",").map(text => metresOf(text, flags.distanceUnit)),
    sensitivityDbm: flags.sensitivity,
    sheets: flags.sheet,
    origin: originOf(flags),
    track: flags.track === undefined ? undefined : new Track(flags.track),
  })
  const notes = [...describeColumns(fit.columns), ...fit.leftOut.map(describeLeftOut)]
  if (flags.json) {
    console.log(JSON.stringify(fit))
    for (const line of notes) console.error(line)
  } else {
    console.log([...sketch(fit, detail), ...describe(fit), ...notes].join("\n"))
  }
  for (const warning of fit.warnings) console.error(`warning: ${warning}`)

  if (flags.plot) {
    const { drawFit } = await import("./plot.js")
    save(flags.plot, drawFit(fit, detail))
  }
  if (flags.profile) {
    const { profileText } = await import("./profile.js")
    save(flags.profile, profileText(fit, detail))
  }
}

/** `mpmesh fit --plot *.csv` must not cost anyone their first log. */
function checkOutput(path: string | undefined, name: RegExp, advice: string, inputs: string[]): void {
  if (path === undefined) return
  if (!name.test(path)) throw new InputError(advice, { file: path })
  const identity = (file: string) => {
    const stats = statSync(file, { throwIfNoEntry: false, bigint: true })
    return stats ? `${stats.dev} ${stats.ino}` : file
  }
  if (inputs.some(input => identity(input) === identity(path))) {
    throw new InputError("this is one of the logs, and is not written over", { file: path })
  }
}

function save(file: string, text: string): void {
  try {
    writeFileSync(file, text)
  } catch (error) {
    throw new InputError(`cannot write it (${(error as NodeJS.ErrnoException).code})`, { file })
  }
  console.error(`wrote ${file}`)
}

function originOf({ origin, track }: FitFlags): LatLon | undefined {
  if (origin === undefined && track === undefined) return undefined
  if (origin === undefined) throw new InputError("--track needs --origin: where the fixed board stood")
  const spot = parseLatLon(origin)
  if (spot) return spot
  throw new InputError(
    `--origin takes a latitude and a longitude, such as 48.1,11.5, and not ${quote(origin)}`,
  )
}

function metresOf(text: string, unit: DistanceUnit = "m"): number {
  const quantity = parseQuantity(text.trim())
  const metres = quantity ? quantity.value * METRES_PER[(quantity.unit || unit) as DistanceUnit] : NaN
  if (metres > 0) return metres
  throw new InputError(`--distances takes a list such as 0.5,1,2, and ${quote(text)} is no distance above 0`)
}

function describe(fit: Fit): string[] {
  const { leastSquares, delivery, suggested } = fit
  const rows: [string, string][] = []
  if (leastSquares) {
    const figure = (key: keyof PathLoss, decimals: number, unit: string) =>
      `${fit[key]!.toFixed(decimals)}${unit}`.padEnd(14) +
      (fit.corrected ? `(${leastSquares[key].toFixed(decimals)} by plain least squares)` : "")
    const span = [fit.nearestM!, fit.farthestM!].map(metres => Number(metres.toPrecision(4))).join(" to ")
    rows.push(
      [
        "Rows",
        `${fit.rows}, from ${span} m${fit.silentRows ? `, and ${fit.silentRows} of lost beacons` : ""}`,
      ],
      ["RSSI at 1 m", figure("rssiAt1mDbm", 2, " dBm")],
      ["Exponent", figure("exponent", 3, "")],
      ["σ", figure("sigmaDb", 2, " dB")],
      [
        "Method",
        fit.corrected ? "corrected for readings lost below the radio's sensitivity" : "least squares",
      ],
    )
  }
  if (delivery) {
    const curve = `half of that at ${delivery.thresholdDbm.toFixed(1)} dBm, with a spread of ${delivery.spreadDb.toFixed(1)} dB`
    rows.push(["Delivery", `${(100 * delivery.ceiling).toFixed(1)}% when strong; ${curve}`])
  }
  const source = {
    losses: "where delivery halves",
    flag: "as --sensitivity says",
    datasheet: "an ESP32's, assumed: no losses in the log show the radio's own",
  }[suggested.thresholdFrom]
  if (!fit.doubted || suggested.thresholdFrom !== "datasheet")
    rows.push(["MP threshold", `${suggested.thresholdDbm} dBm (${source})`])
  if (fit.doubted) rows.push(["Advice", "none is drawn from this line: see the warnings"])
  if (suggested.spacingM !== undefined) {
    const beyond =
      suggested.spacingM > fit.farthestM! ? "; that is past the farthest reading, so check it" : ""
    rows.push([
      "Safe spacing",
      `${suggested.spacingM} m (${100 * SAFE_SHARE}% of links deliver 90% or more${beyond})`,
    ])
  }
  return rows.map(([label, text]) => `${label.padEnd(14)}${text}`.trimEnd())
}

/** The readings and the line, in characters. */
function sketch(fit: Fit, { points }: FitDetail): string[] {
  if (!fit.leastSquares) return []
  const [near, far] = [Math.log10(fit.nearestM!), Math.log10(fit.farthestM!)]
  const top = points.reduce((most, { rssiDbm }) => Math.max(most, Math.ceil(rssiDbm)), -Infinity)
  const bottom = points.reduce((least, { rssiDbm }) => Math.min(least, Math.floor(rssiDbm)), top - 1)
  const grid = Array.from({ length: SKETCH_ROWS }, () => Array<string>(SKETCH_COLUMNS).fill(" "))
  const mark = (decades: number, rssiDbm: number, char: string): void => {
    const row = grid[Math.round(((top - rssiDbm) / (top - bottom)) * (SKETCH_ROWS - 1))]
    if (row) row[Math.round(((decades - near) / (far - near)) * (SKETCH_COLUMNS - 1))] = char
  }
  for (const { distanceM, rssiDbm } of points) mark(Math.log10(distanceM), rssiDbm, "·")
  for (let column = 0; column < SKETCH_COLUMNS; column++) {
    const decades = near + ((far - near) * column) / (SKETCH_COLUMNS - 1)
    mark(decades, meanDbmAt(fit as PathLoss, decades), "*")
  }
  const label = (index: number) =>
    index === 0 ? `${top} dBm` : index === SKETCH_ROWS - 1 ? `${bottom} dBm` : ""
  const [first, last] = [fit.nearestM!, fit.farthestM!].map(metres => `${Number(metres.toPrecision(3))} m`)
  return [
    ...grid.map((row, index) => `${label(index).padStart(8)} │${row.join("")}`.trimEnd()),
    `${" ".repeat(9)}└${"─".repeat(SKETCH_COLUMNS)}`,
    `${" ".repeat(10)}${first}${last.padStart(SKETCH_COLUMNS - first.length)}`,
    "",
  ]
}
