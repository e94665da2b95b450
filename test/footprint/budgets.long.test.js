// The parts of the benchmarks that are deterministic, as guards.

import { describe, expect, test } from "vitest"
import { fullHeapBytes, FullTables, SMALL_SETTINGS } from "../../benchmarks/footprint/full-tables.js"
import { defaultImage, exampleImage, SUBJECT } from "../../benchmarks/footprint/rig.js"
import { STEP_LIMIT, survivesLimit } from "../../benchmarks/footprint/steps.js"
import { relayCost } from "../../benchmarks/footprint/turns.js"
import { defineScenario, simulate } from "../../sim/index.js"
import { FIRST_ROW, RowAt } from "../../src/link/table.js"
import { MAX_SEARCHES } from "../../src/routing/searches.js"

function freeRows({ rows, rowBytes }) {
  let free = 0
  for (let row = FIRST_ROW; row < rows.length; row += rowBytes)
    if (!rows.getAt(row + RowAt.KeepUntil, "u32")) free++
  return free
}

test("the default image is 96 KiB or less, and the README's example 56", () => {
  expect(defaultImage().length).toBeLessThanOrEqual(96 * 1024)
  expect(exampleImage().length).toBeLessThanOrEqual(56 * 1024)
})

test("a relayed message takes no more of the VM than docs/performance.md says, within a twentieth", () => {
  const { steps, allocations, turns } = relayCost("broadcast")
  expect(steps).toBeLessThan(3100)
  expect(allocations).toBeLessThan(54)
  expect(turns).toBeLessThan(2.25)
})

describe("with every table full", () => {
  test.each([
    ["packets", { messages: 0, joining: 0 }],
    ["messages", { messages: 8, joining: 0, searches: MAX_SEARCHES }],
    ["joining", { messages: 0, joining: 1 }],
  ])("the load that the other tests use does fill them, with %s in the pool", (pool, expected) => {
    const { router, outbox, inbox } = new FullTables({ pool }).fill().nodeOf(SUBJECT)
    const tables = [router.link.neighbours, router.routes, router.requests, router.popularity, inbox.senders]
    expect(tables.map(freeRows)).toEqual([0, 0, 0, 0, 0])
    expect(router.queue.hasRoom()).toBe(false)
    expect({
      messages: outbox.messages.length,
      joining: inbox.joiner.joining.length,
      flows: router.flows.flows.length,
      pending: router.turns.copies.length,
      unproven: router.link.guard.held.length,
      searches: MAX_SEARCHES - freeRows(router.discovery.searches),
    }).toMatchObject({ ...expected, flows: 4, pending: 6, unproven: 3 })
  })

  test("the stack leaves a program 24 KiB of heap, and takes 4 KiB less with small tables", () => {
    expect(fullHeapBytes()).toBeLessThanOrEqual(40 * 1024)
    expect(fullHeapBytes(SMALL_SETTINGS)).toBeLessThanOrEqual(36 * 1024)
  })

  test("no handler takes half of the VM's step limit", () => {
    expect(survivesLimit(STEP_LIMIT / 2)).toBe(true)
    expect(survivesLimit(STEP_LIMIT / 32)).toBe(false)
  })
})

test.each(["mp-aomdv", "aodv", "aomdv"])(
  "%s does not run a VM out of memory with a full queue of long packets",
  protocol => {
    const flows = [
      { from: 1, to: 3, interval: 0.002, bytes: 512, jitter: 0.5 },
      { from: 2, to: 9, interval: 0.02, bytes: 1400, absent: true },
    ]
    const links = [2, 3].map(to => ({ from: to - 1, to, rssi: -50 }))
    const { crashes, drops } = simulate(
      defineScenario({ radio: "wavelan", protocol, strict: true, duration: 8, links, flows }),
    )
    expect(drops.queueFull).toBeGreaterThan(0)
    expect(crashes).toEqual([])
  },
)
