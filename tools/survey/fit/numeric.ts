const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI)

export function logNormalDensity(z: number): number {
  return -0.5 * z * z - LOG_ROOT_TWO_PI
}

/** The logarithm of the standard normal distribution function, which stays accurate far into the lower tail. */
export function logNormalCdf(z: number): number {
  if (z > 3) return Math.log1p(-Math.exp(logNormalCdf(-z)))
  if (z < -3) {
    // Laplace's continued fraction for Mills' ratio.
    let fraction = -z
    for (let k = 30; k > 0; k--) fraction = -z + k / fraction
    return logNormalDensity(z) - Math.log(fraction)
  }
  let sum = z
  for (let k = 3, term = z; Math.abs(term) > 1e-14; k += 2) sum += term *= (z * z) / k
  return Math.log(0.5 + Math.exp(logNormalDensity(z)) * sum)
}

export const normalCdf = (z: number): number => Math.exp(logNormalCdf(z))

export interface Optimum {
  at: number[]
  value: number
}

const MAX_STEPS = 1500
const TOLERANCE = 1e-9

/** A local maximum, by Nelder and Mead's simplex. `scales` are first steps; NaN counts as out of bounds. */
export function maximise(f: (at: number[]) => number, start: number[], scales: number[]): Optimum {
  // A simplex can collapse short of the top, so it starts afresh once from where it ended.
  return climb(f, climb(f, start, scales).at, scales)
}

function climb(f: (at: number[]) => number, start: number[], scales: number[]): Optimum {
  const point = (at: number[]): Optimum => {
    const value = f(at)
    return { at, value: Number.isNaN(value) ? -Number.MAX_VALUE : Math.max(value, -Number.MAX_VALUE) }
  }
  const along = (from: number[], to: number[], share: number) =>
    point(from.map((x, i) => x + share * (to[i] - x)))
  let simplex = [start, ...scales.map((scale, i) => start.with(i, start[i] + scale))].map(point)
  const last = start.length
  for (let step = 0; ; step++) {
    simplex.sort((a, b) => b.value - a.value)
    const [best, worst] = [simplex[0], simplex[last]]
    if (step === MAX_STEPS || best.value - worst.value <= TOLERANCE * (1 + Math.abs(best.value))) return best
    const centre = start.map((_, i) => simplex.slice(0, last).reduce((sum, { at }) => sum + at[i], 0) / last)
    const mirrored = along(centre, worst.at, -1)
    if (mirrored.value > best.value) {
      const further = along(centre, worst.at, -2)
      simplex[last] = further.value > mirrored.value ? further : mirrored
    } else if (mirrored.value > simplex[last - 1].value) {
      simplex[last] = mirrored
    } else {
      const nearer = along(centre, worst.at, 0.5)
      if (nearer.value > worst.value) simplex[last] = nearer
      else simplex = simplex.map(({ at }) => along(best.at, at, 0.5))
    }
  }
}
