import fc from "fast-check"
import { afterEach, describe, expect, test, vi } from "vitest"
import { PROTOCOLS } from "../../sim/protocols.js"
import { MpAomdv } from "../../src/routing/mp-aomdv/mp-aomdv.js"
import { Requests } from "../../src/routing/requests.js"
import { Router } from "../../src/routing/router.js"
import { PathAt, RouteAt, Routes } from "../../src/routing/routes.js"
import { fields, runs, simulationOf, VARIANTS } from "./fields.js"
import { watchDisjointness, watchTables, watchTracks, watchWidth } from "./invariants.js"

const ANY_FIELD = fields()
/** Disjointness is a promise about one source's discovery, which another's would overwrite. */
const ONE_FLOW = fields({ maxFlows: 1, maxEvents: 3 })

/** Runs random fields under `watch`. Returns how often the watchers had something to judge. */
function explore(arbitrary, { protocol, strict, settings }, options, watch) {
  const tally = { tables: 0, relayed: 0, fullRoutes: 0, multipaths: 0 }
  const property = fc.property(arbitrary, field => {
    const simulation = simulationOf(field, { protocol, strict, settings })
    watch(simulation, tally)
    const { duplicates, corrupted, crashes } = simulation.run()
    expect({ corrupted, crashes }).toEqual({ corrupted: 0, crashes: [] })
    if (!field.events.some(event => "reboot" in event)) expect(duplicates).toBe(0)
  })
  fc.assert(property, { ...options, endOnFailure: !process.env.PROPERTY_SHRINK, includeErrorInReport: true })
  return tally
}

describe.each(VARIANTS)("$title, under loss, reordering, broken links and reboots", variant => {
  const { disjoint, maxNextHops } = PROTOCOLS[variant.protocol]

  test(`never loops${maxNextHops ? `, and keeps at most ${maxNextHops} next hops` : ""}`, () => {
    const tally = explore(ANY_FIELD, variant, runs(15), (simulation, tally) => {
      watchTables(simulation, tally)
      watchTracks(simulation, tally)
      if (maxNextHops) watchWidth(simulation, maxNextHops, tally)
    })
    expect(tally.tables).toBeGreaterThan(100)
    expect(tally.relayed).toBeGreaterThan(100)
    if (maxNextHops <= 3) expect(tally.fullRoutes).toBeGreaterThan(0)
  })

  if (disjoint) {
    test(`finds ${disjoint}-disjoint paths`, () => {
      const tally = explore(ONE_FLOW, variant, runs(30), (simulation, tally) =>
        watchDisjointness(simulation, disjoint, tally),
      )
      expect(tally.multipaths).toBeGreaterThan(5)
    })
  }
})

test("aomdv finds node-disjoint paths when set to", () => {
  const variant = { protocol: "aomdv", settings: { disjoint: "node" } }
  const watch = (simulation, tally) => watchDisjointness(simulation, "node", tally)
  expect(explore(ONE_FLOW, variant, runs(40), watch).multipaths).toBeGreaterThan(5)
})

describe("the properties catch a broken rule", () => {
  const search = { seed: 1, numRuns: 500, endOnFailure: true }
  const strictly = protocol => ({ protocol, strict: true })
  afterEach(() => vi.restoreAllMocks())

  test("a path that is not loop-free", () => {
    vi.spyOn(Routes.prototype, "isLoopFree").mockReturnValue(true)
    expect(() => explore(ANY_FIELD, strictly("mp-aomdv"), search, watchTables)).toThrow(/tables for \d+ loop/)
  })

  test("a relay that sends packets astray", () => {
    vi.spyOn(Router.prototype, "forward").mockImplementation(function (packet) {
      const neighbours = [...Array(14).keys()].filter(id => this.link.neighbours.find(id))
      if (neighbours.length > 0) this.queue.add(neighbours[0], packet, 0)
      else this.discovery.seek(0)
    })
    expect(() => explore(ANY_FIELD, strictly("mp-aomdv"), search, watchTracks)).toThrow(/went round/)
  })

  test("a fourth next hop", () => {
    const changed = Routes.prototype.changed
    vi.spyOn(Routes.prototype, "changed").mockImplementation(function (route) {
      if (this.width === 3 && this.rows[route + RouteAt.PathCount] === 1) {
        // Rows are laid out afresh, with room for one more path.
        Object.assign(this, new Routes(this.context, 48, 4, this.pathBytes))
      } else changed.call(this, route)
    })
    const watch = (simulation, tally) => watchWidth(simulation, 3, tally)
    expect(() => explore(ANY_FIELD, strictly("mp-aomdv"), search, watch)).toThrow(/has 4 next hops/)
  })

  test("a relay that passes on several replies", () => {
    vi.spyOn(MpAomdv.prototype, "isLinkDisjoint").mockReturnValue(true)
    const watch = (simulation, tally) => watchDisjointness(simulation, "node", tally)
    expect(() => explore(ONE_FLOW, strictly("mp-aomdv"), search, watch)).toThrow(/share a node/)
  })

  test("replies that cross the same link", () => {
    vi.spyOn(Requests.prototype, "isSpent").mockImplementation(function () {
      // It is asked twice of each path, so about half seem free.
      return this.context.random(4) === 0
    })
    // A route forgets, as it takes a path, that its next hops must differ.
    const { offer, pathWith } = Routes.prototype
    vi.spyOn(Routes.prototype, "offer").mockImplementation(function (...advert) {
      this.pathWith = (route, field, value) =>
        field !== PathAt.Next && pathWith.call(this, route, field, value)
      const taken = offer.apply(this, advert)
      delete this.pathWith
      return taken
    })
    const watch = (simulation, tally) => watchDisjointness(simulation, "link", tally)
    expect(() => explore(ONE_FLOW, strictly("mp-aomdv-link"), search, watch)).toThrow(/share a link/)
  })
})
