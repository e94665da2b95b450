/** The mean of `n` runs. `low` and `high` bound its 95% confidence interval, which takes two runs or more. */
export interface Estimate {
  n: number
  mean?: number
  sd?: number
  low?: number
  high?: number
}

/** The 0.975 quantile of Student's t, for 1 to 9 degrees of freedom. */
const T_975 = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646, 2.306, 2.2622]
const NORMAL_975 = 1.959964

export function estimate(values: number[]): Estimate {
  const n = values.length
  if (n === 0) return { n }
  const mean = values.reduce((sum, value) => sum + value, 0) / n
  if (n === 1) return { n, mean }
  const sd = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (n - 1))
  const margin = (studentT(n - 1) * sd) / Math.sqrt(n)
  return { n, mean, sd, low: mean - margin, high: mean + margin }
}

/** Past the table, the first terms of the quantile's expansion in 1/freedom are right to three decimals. */
function studentT(freedom: number): number {
  if (freedom <= T_975.length) return T_975[freedom - 1]
  const z = NORMAL_975
  const terms = [
    z,
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ]
  return terms.reduce((sum, term, power) => sum + term / freedom ** power, 0)
}

/** The mean, ± half its interval. */
export function formatEstimate({ mean, high }: Estimate): string {
  const short = (value: number, digits: number): number =>
    Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))
  if (mean === undefined) return "-"
  return `${short(mean, 4)}${high === undefined ? "" : ` ± ${short(high - mean, 2)}`}`
}
