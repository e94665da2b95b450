// Sixteen boards in a row, so far apart that every hop fades in and out.

import { defineScenario, simulate, type Summary } from "../sim/index.js"
import { type Benchmark, mean, printTable, upTo } from "./table.js"

const BOARDS = 16
const FLOW = { from: 0, interval: 1, start: 3, count: 100 }

export const lines: Benchmark = quick => {
  const row = (
    name: string,
    flow: { to: number | "all"; reliable?: boolean },
    share: (run: Summary) => number,
  ): string[] => {
    const shares = upTo(quick ? 5 : 30).map(seed =>
      share(
        simulate(
          defineScenario({
            engine: "native",
            seed,
            duration: 140,
            nodes: { generate: "grid", columns: BOARDS, spacing: 200 },
            flows: { ...FLOW, ...flow },
          }),
        ),
      ),
    )
    const whole = shares.filter(one => one === 1).length
    return [name, mean(shares).toFixed(4), Math.min(...shares).toFixed(3), `${whole} of ${shares.length}`]
  }
  printTable(
    ["Share that arrives", "Mean", "Worst seed", "Seeds that miss nothing"],
    [
      row("Reliable, to the far end", { to: BOARDS - 1, reliable: true }, run => run.deliveryRatio),
      row("Best effort, to the far end", { to: BOARDS - 1 }, run => run.deliveryRatio),
      row(
        "Floods, at every board",
        { to: "all" },
        run => (run.flows[0].receptions ?? 0) / run.sent / (BOARDS - 1),
      ),
    ],
  )
}
