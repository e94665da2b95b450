/** Each bucket is this much wider than the last, so a quantile is right to within a quarter of a percent. */
const GROWTH = 1.005

/** Quantiles of positive numbers, in memory that does not grow with their count. */
export class Histogram {
  count = 0
  total = 0
  private readonly buckets = new Map<number, number>()

  add(value: number): void {
    const bucket = Math.round(Math.log(Math.max(value, 1)) / Math.log(GROWTH))
    this.buckets.set(bucket, (this.buckets.get(bucket) ?? 0) + 1)
    this.count++
    this.total += value
  }

  /** NaN when empty. */
  quantile(share: number): number {
    let left = share * this.count
    for (const [bucket, count] of [...this.buckets].sort(([a], [b]) => a - b)) {
      left -= count
      if (left <= 0) return GROWTH ** bucket
    }
    return NaN
  }
}
