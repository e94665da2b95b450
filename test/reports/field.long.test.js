import { expect, test } from "vitest"
import { measure } from "../../benchmarks/reports.js"

test("a field with four gateways rides out their failures and its relays' reboots, and floods little meanwhile", () => {
  const field = { columns: 8, rows: 6, gateways: 4, seconds: 360, outageS: 120 }
  const { summary, owed, timeErrorMs, drainS } = measure(field, "native")
  expect(summary).toMatchObject({ delivered: owed, duplicates: 0 })
  expect(owed).toBeGreaterThan(280)
  expect(timeErrorMs).toBeLessThan(1000)
  expect(drainS).toBeLessThan(30)
  // The gateways' starts alone take 25.
  expect(summary.frames.RREQ / summary.nodes).toBeLessThan(60)
})
