/**
 * A smooth random curve, normal at every point with mean 0 and deviation 1. Points two units apart are
 * independent. It is a function of its key alone, so a link fades the same way whenever and however often
 * it is sampled: every protocol meets the same channel.
 */
export class Wander {
  private knot = NaN
  private left = 0
  private right = 0

  constructor(private readonly key: number) {}

  at(position: number): number {
    const knot = Math.floor(position)
    if (knot !== this.knot) {
      this.left = knot === this.knot + 1 ? this.right : normalOf(this.key, knot)
      this.right = normalOf(this.key, knot + 1)
      this.knot = knot
    }
    const toRight = position - knot
    const toLeft = 1 - toRight
    return (toLeft * this.left + toRight * this.right) / Math.sqrt(toLeft * toLeft + toRight * toRight)
  }
}

/** Hashes two 32-bit numbers into one, with MurmurHash3's finaliser. */
export function mix(a: number, b: number): number {
  let hash = a ^ Math.imul(b, 0x9e3779b1)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return hash ^ (hash >>> 16)
}

function normalOf(key: number, knot: number): number {
  const radius = (mix(key, 2 * knot) >>> 0) + 1
  const angle = mix(key, 2 * knot + 1)
  return Math.sqrt(-2 * Math.log(radius / 2 ** 32)) * Math.cos((2 * Math.PI * angle) / 2 ** 32)
}
