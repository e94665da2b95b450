// More senders than a hub has rows for, none of which hears another.

import { expect, test } from "vitest"
import { MAX_NEIGHBOURS } from "../../src/link/neighbours.js"
import { Network, range } from "../support/network.js"

function hub(spokes, interval, stop) {
  const links = range(1, spokes).map(to => ({ from: 0, to }))
  return new Network({ engine: "native", links, flows: { generate: "to-sink", to: 0, interval, stop } })
}

test.each([
  [100, 5],
  [150, 10],
])("%i spokes that each send every %i s lose nothing", (spokes, interval) => {
  const summary = hub(spokes, interval, 31).runSoundly(45)
  expect(summary.delivered).toBe(summary.sent)
})

test("most of a full table keeps its proofs, though the spokes speak in turn", () => {
  const network = hub(MAX_NEIGHBOURS + 12, 5, 60)
  const neighbours = () => network.board(0).firmware.node.router.link.neighbours
  network.runUntil(20)
  const [met, delivered] = [neighbours().met, network.of("delivered").length]
  network.runUntil(60)
  expect(neighbours().met - met).toBeLessThan(0.6 * (network.of("delivered").length - delivered))
})
