// Which of a destination's sequence numbers a route takes, around its restart.

import { expect, test } from "vitest"
import { PathAt, Routes } from "../../src/routing/routes.js"

const DESTINATION = 7
const [OLD, NEW, NEXT] = [5_000_000, 1_000_000, 9_000_000]

/** Whether one node takes each `[seconds, sequence]` in turn. */
function taken(...adverts) {
  const context = { now: 0, settings: {} }
  const routes = new Routes(context, 4, 3, PathAt.End)
  return adverts.map(([seconds, sequence]) => {
    context.now = 1000 + 1000 * seconds
    return routes.renew(DESTINATION, sequence) > 0
  })
}

test("a restart is believed at once, and a late advert from before it is not", () => {
  expect(taken([0, OLD], [5, NEW], [5.1, OLD], [14, OLD + 3], [14, NEW + 1])).toEqual([
    true,
    true,
    false,
    false,
    true,
  ])
})

test("nor is it by a node that never knew the old boot", () => {
  expect(taken([0, NEW], [1, OLD], [1.5, NEW + 1])).toEqual([true, false, true])
})

test("a second restart soon after is believed too", () => {
  expect(taken([0, OLD], [5, NEW], [7.5, NEXT])).toEqual([true, true, true])
})
