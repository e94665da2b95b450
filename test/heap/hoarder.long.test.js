import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { defineScenario, simulate } from "../../sim/index.js"

test.each([
  { pieceBytes: 1024, gapMs: 0, leastBytes: 4096 },
  { pieceBytes: 24_000, gapMs: 0, leastBytes: 300 },
  { pieceBytes: 100, gapMs: 0, leastBytes: 300 },
  { pieceBytes: 100, gapMs: 50, leastBytes: 300 },
])(
  "a program keeps 24 KiB in pieces of $pieceBytes, $gapMs ms apart, under uploads of $leastBytes bytes and more",
  ({ pieceBytes, gapMs, leastBytes }) => {
    const { crashes, delivered } = simulate(
      defineScenario({
        duration: 30,
        program: packagePath("test", "heap", "hoarder.ts"),
        settings: { reportMs: pieceBytes, helloMs: gapMs, beaconMs: leastBytes },
        nodes: { generate: "grid", columns: 3, rows: 2, spacing: 30 },
      }),
    )
    expect(crashes).toEqual([])
    expect(delivered).toBeGreaterThan(15)
  },
)
