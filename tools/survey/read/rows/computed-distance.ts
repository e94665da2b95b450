// Many sketches print a distance that they worked out from the RSSI. A fit to that gives back the sketch's own formula.

/** Fewer different readings than this may lie on a curve by chance. */
const TELLING_LEVELS = 5
/** Readings scatter by a dB at the least, and even rounding to whole dB scatters by 0.29. */
const FORMULA_SCATTER_DB = 0.15
/** A walk that stops at fewer places may well never hear one RSSI at two of them. */
const MANY_STOPS = 12

/** Row by row, with NaN where a row has none. `suspected` lets a few rows do, where something else casts doubt. */
export function isComputedFromRssi(
  distances: readonly number[],
  rssis: readonly number[],
  suspected = false,
): boolean {
  const byRssi = new Map<number, number>()
  let [rows, clashes] = [0, 0]
  distances.forEach((distance, row) => {
    if (!(distance > 0) || Number.isNaN(rssis[row])) return
    rows++
    if (!byRssi.has(rssis[row])) byRssi.set(rssis[row], distance)
    else if (byRssi.get(rssis[row]) !== distance) clashes++
  })
  const levels = [...byRssi].sort(([a], [b]) => Math.abs(a) - Math.abs(b))
  const nearer = levels.filter(([, distance], at) => at > 0 && distance < levels[at - 1][1]).length
  // One in fifty is allowed for a garbled line, or a row of averages.
  if (levels.length < (suspected ? 1 : TELLING_LEVELS) || clashes > rows / 50 || nearer > levels.length / 50)
    return false

  const stops = [...new Set(byRssi.values())]
  const repeats = rows >= 1.5 * levels.length && levels.length >= TELLING_LEVELS
  if (2 * stops.filter(isPacedOut).length >= stops.length)
    return repeats && stops.length >= MANY_STOPS && stops.length < levels.length
  if (stops.length < 0.8 * levels.length) return false
  return repeats || levels.length < 3 || scatterDb(levels) < FORMULA_SCATTER_DB
}

/** Whether a person would stop at this distance: 0.3, 2.5, 12 or 45, and not 3.55 or 47. */
export function isPacedOut(distance: number): boolean {
  const step = distance < 1 ? 0.1 : distance <= 30 ? 0.5 : 5
  return Math.abs(distance / step - Math.round(distance / step)) < 1e-6
}

/** About the line through RSSI against the logarithm of distance, beyond what rounding the distances explains. */
function scatterDb(levels: [number, number][]): number {
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length
  const centred = (values: number[], middle = mean(values)) => values.map(value => value - middle)
  const x = centred(levels.map(([, distance]) => Math.log10(distance)))
  const y = centred(levels.map(([rssi]) => rssi))
  const slope = mean(x.map((dx, at) => dx * y[at])) / mean(x.map(dx => dx * dx))
  const step =
    [1, 0.1, 0.01].find(step =>
      levels.every(([, distance]) => Math.abs(distance / step - Math.round(distance / step)) < 1e-6),
    ) ?? 0
  const excess = levels.map(([, distance], at) =>
    Math.max(0, Math.abs(y[at] - slope * x[at]) - Math.abs(slope) * Math.log10(1 + step / 2 / distance)),
  )
  return Math.sqrt(mean(excess.map(db => db * db)))
}
