// Two ways to keep a run's detail within a budget, however long the run.

import type { Timeline } from "./run-data.js"

/** Samples for pairs of nodes. Of those in one grain of time it keeps the last, and the grain grows as needed. */
export class History<Sample extends [at: number, ...unknown[]]> {
  /** Whether the grain has grown. */
  thinned = false
  /** Whether some pairs have been left out altogether. */
  partial = false
  private readonly pairs = new Map<number, Sample[]>()
  private size = 0

  constructor(
    private readonly budget: number,
    public grainS: number,
  ) {}

  last(node: number, other: number): Sample | undefined {
    return this.pairs.get(keyOf(node, other))?.at(-1)
  }

  add(node: number, other: number, sample: Sample): void {
    let samples = this.pairs.get(keyOf(node, other))
    if (!samples) {
      // Thinning leaves each pair a sample, so it could not make room for more pairs than this.
      if (this.pairs.size >= this.budget / 2) return void (this.partial = true)
      this.pairs.set(keyOf(node, other), (samples = []))
    }
    if (samples.length > 0 && this.sameGrain(samples[samples.length - 1], sample)) samples.pop()
    else this.size++
    samples.push(sample)
    while (this.size > this.budget) this.coarsen()
  }

  timelines(): Timeline<Sample>[] {
    return [...this.pairs].map(([key, samples]) => [Math.floor(key / 0x10000), key % 0x10000, samples])
  }

  private coarsen(): void {
    this.thinned = true
    this.grainS *= 2
    this.size = 0
    for (const [key, samples] of this.pairs) {
      const kept = samples.filter((sample, i) => !samples[i + 1] || !this.sameGrain(sample, samples[i + 1]))
      this.pairs.set(key, kept)
      this.size += kept.length
    }
  }

  private sameGrain([a]: Sample, [b]: Sample): boolean {
    return Math.floor(a / this.grainS) === Math.floor(b / this.grainS)
  }
}

/** Every item, or one in 2, 4, 8… of them, evenly over the run. */
export class EvenSample<Item> {
  items: Item[] = []
  offered = 0
  private stride = 1
  private weight = 0

  constructor(
    private readonly budget: number,
    private readonly weigh: (item: Item) => number,
  ) {}

  add(item: Item): void {
    if (this.offered++ % this.stride) return
    this.items.push(item)
    this.weight += this.weigh(item)
    if (this.weight <= this.budget) return
    this.stride *= 2
    this.items = this.items.filter((_, i) => i % 2 === 0)
    this.weight = this.items.reduce((sum, kept) => sum + this.weigh(kept), 0)
  }
}

export function keyOf(node: number, other: number): number {
  return node * 0x10000 + other
}
