// Broadcast against unicast link mode, on a line of espnow nodes that each hear only the next.

import { defineScenario, simulate, type Summary } from "../sim/index.js"
import type { EngineName, LinkMode } from "../sim/scenario/types.js"
import { type Benchmark, mean, printTable, upTo } from "./table.js"

const MODES: LinkMode[] = ["broadcast", "unicast"]
const BYTES = 200
const SECONDS = 20
/** Messages a second to offer. Goodput is the best that any of them gives. */
const RATES = [20, 30, 40, 50, 60, 80, 100, 150, 200]

export const linkModes: Benchmark = quick => {
  const seeds = upTo(quick ? 1 : 3)
  const measure = (
    hops: number,
    loss: number,
    rate: number,
    link: LinkMode,
    of: (run: Summary) => number,
  ): number => mean(seeds.map(seed => of(line({ hops, loss, rate, link, seed }))))
  const row = (name: string, figure: (link: LinkMode) => string): string[] => [name, ...MODES.map(figure)]
  const delivery = (loss: number) => (link: LinkMode) =>
    measure(4, loss, 5, link, run => run.deliveryRatio).toFixed(3)
  const delay = (loss: number) => (link: LinkMode) =>
    `${measure(4, loss, 5, link, run => run.medianDelayMs / 4).toFixed(1)} ms`
  const goodput = (hops: number) => (link: LinkMode) =>
    `${mean(seeds.map(seed => goodputKbps({ hops, link, seed }, RATES))).toFixed(0)} kb/s`
  printTable(
    ["", ...MODES],
    [
      row("Delivery over four hops, no loss", delivery(0)),
      row("Delivery over four hops, 20% loss", delivery(0.2)),
      row("Delivery over four hops, 40% loss", delivery(0.4)),
      row("Median delay for each hop, no loss", delay(0)),
      row("Median delay for each hop, 20% loss", delay(0.2)),
      row("Goodput over one hop", goodput(1)),
      row("Goodput over four hops", goodput(4)),
    ],
  )
}

export interface Line {
  hops: number
  link: LinkMode
  loss?: number
  seed?: number
  engine?: EngineName
  bytes?: number
}

/** The best of what arrives at each of `rates`, counted over the time for which it is offered. */
export function goodputKbps(shape: Line, rates: number[]): number {
  const delivered = Math.max(...rates.map(rate => line({ ...shape, rate }).delivered))
  return (8 * (shape.bytes ?? BYTES) * delivered) / SECONDS / 1000
}

export function line({
  hops,
  link,
  loss = 0,
  seed = 1,
  engine = "native",
  bytes = BYTES,
  rate,
}: Line & { rate: number }): Summary {
  return simulate(
    defineScenario({
      radio: "espnow",
      engine,
      link,
      seed,
      duration: SECONDS + 3,
      links: upTo(hops).map(to => ({ from: to - 1, to, rssi: -70, loss })),
      flows: [{ from: 0, to: hops, start: 2, stop: SECONDS + 2, interval: 1 / rate, bytes }],
    }),
  )
}
