import { createHash } from "node:crypto"

/**
 * One stream of seeded random numbers (the sfc32 generator). Each use of chance names its own stream,
 * so that drawing more in one place never changes what another place draws.
 */
export class Random {
  private readonly state = new Int32Array(4)

  constructor(seed: number, stream: string) {
    const digest = createHash("sha256").update(`${seed}/${stream}`).digest()
    for (let i = 0; i < 4; i++) this.state[i] = digest.readInt32LE(4 * i)
  }

  /** Uniform in [0, 1). */
  next(): number {
    const s = this.state
    const result = (s[0] + s[1] + s[3]++) | 0
    s[0] = s[1] ^ (s[1] >>> 9)
    s[1] = s[2] + (s[2] << 3)
    s[2] = ((s[2] << 21) | (s[2] >>> 11)) + result
    return (result >>> 0) / 2 ** 32
  }

  /** A whole number in [0, limit). */
  below(limit: number): number {
    return Math.floor(this.next() * limit)
  }

  between(low: number, high: number): number {
    return low + this.next() * (high - low)
  }

  /** Normal, with mean 0 and deviation 1. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next())
  }

  bytes(count: number): Buffer {
    const bytes = Buffer.allocUnsafe(count)
    for (let i = 0; i < count; i++) bytes[i] = this.below(256)
    return bytes
  }
}
