// A K7 trace is recorded in rounds: each node in turn sends a burst, and each node that hears any of it gives a row.
// Silence has no row, so it must be inferred.

import type { Reading } from "./types.js"

export type Row = Pick<Reading, "timeMs" | "rssiDbm" | "loss" | "beacons"> & { from: number; to: number }

/** A burst takes seconds, and its receivers' rows are stamped a little apart. */
const BURST_MS = 60_000

/** By receiver. The first row's time stands for all. */
type Burst = Map<number, Row>

/** Takes one channel's rows in order of time, and adds one of total loss for each link that a round left out. */
export function withSilences(rows: readonly Row[]): Row[] {
  const receivers = new Map<number, Set<number>>()
  const rounds = [new Map<number, Burst>()]
  for (const row of rows) {
    receivers.set(row.from, (receivers.get(row.from) ?? new Set<number>()).add(row.to))
    const burst = rounds.at(-1)!.get(row.from)
    if (burst && (burst.has(row.to) || row.timeMs - firstOf(burst).timeMs > BURST_MS)) rounds.push(new Map())
    const round = rounds.at(-1)!
    round.set(row.from, (round.get(row.from) ?? new Map()).set(row.to, row))
  }
  return rounds.flatMap((round, index) => {
    // Only a round that most senders took part in, and that ran to its end, shows that the others were silent.
    const whole = index < rounds.length - 1 && round.size > receivers.size / 2
    const last = firstOf([...round.values()].at(-1)!)
    return [...(whole ? receivers : round).keys()].flatMap(from => {
      const burst = round.get(from)
      const { timeMs, beacons } = burst ? firstOf(burst) : last
      return [...receivers.get(from)!].map(to => ({
        ...(burst?.get(to) ?? { from, to, beacons, rssiDbm: NaN, loss: 1 }),
        timeMs,
      }))
    })
  })
}

const firstOf = (burst: Burst): Row => burst.values().next().value!
