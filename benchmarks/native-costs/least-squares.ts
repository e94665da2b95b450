/** How often each cause was at work, by its index, and what they came to together. */
export interface Observation {
  counts: Map<number, number>
  total: number
}

const SWEEPS = 5000
/** Causes that only ever come together share their cost, where plain least squares would pick one at random. */
const RIDGE = 0.5

/** The cost of each cause, none negative, that best explains the totals. By coordinate descent. */
export function fitCosts(observations: Observation[], causes: number): number[] {
  const products = Array.from({ length: causes }, () => new Float64Array(causes))
  const moments = new Float64Array(causes)
  for (const { counts, total } of observations) {
    for (const [i, count] of counts) {
      moments[i] += count * total
      for (const [j, other] of counts) products[i][j] += count * other
    }
  }
  const costs = new Array<number>(causes).fill(0)
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    products.forEach((row, i) => {
      let rest = moments[i]
      for (let j = 0; j < causes; j++) if (j !== i) rest -= row[j] * costs[j]
      costs[i] = Math.max(0, rest / (row[i] + RIDGE))
    })
  }
  return costs
}
