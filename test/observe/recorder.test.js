import fc from "fast-check"
import { expect, test } from "vitest"
import { defineScenario, simulate, Simulation } from "../../sim/index.js"
import { distanceM } from "../../sim/radio/mobility.js"
import { layOut } from "../../tools/observe/report/layout.js"
import { Recorder } from "../../tools/observe/report/recorder.js"
import { EvenSample, History } from "../../tools/observe/report/thinning.js"
import { routesOf } from "../../src/views.js"
import { Replay } from "../../tools/viewer/run/replay.js"
import { BUSY_FIELD } from "./captures.js"

const sum = values => values.reduce((total, value) => total + value, 0)

function recording(input) {
  const simulation = new Simulation(defineScenario(input), { detail: true })
  const recorder = new Recorder(simulation)
  return { simulation, finish: () => JSON.parse(JSON.stringify(recorder.data(simulation.run()))) }
}

test("recording changes nothing, and its sums are the summary's", () => {
  const input = { ...BUSY_FIELD, duration: 30, events: [{ at: 8, kill: 9 }] }
  const { summary, charts, lost, marks, thinned } = recording(input).finish()
  expect(summary).toEqual(simulate(defineScenario(input)))
  expect(thinned).toEqual([])
  expect(lost.length).toBeGreaterThan(0)
  expect([lost.length, sum(charts.all.lost)]).toEqual(Array(2).fill(sum(Object.values(summary.drops))))
  expect(charts.flows.map(flow => sum(flow.delivered))).toEqual(summary.flows.map(flow => flow.delivered))
  expect(sum(charts.all.delayMs) / summary.delivered).toBeCloseTo(summary.meanDelayMs, 1)
  expect(sum(Object.values(charts.airMs).flat())).toBeCloseTo(summary.airTimeMs, 0)
  const count = kind => marks.filter(mark => mark.kind === kind).length
  expect(["discovery", "switch", "break"].map(count)).toEqual([
    summary.routeDiscoveries,
    summary.pathSwitches,
    summary.linkBreaks,
  ])
})

test.each(["mp-aomdv", "aodv", "aomdv"])(
  "the replay of %s has the next hops that the nodes had",
  protocol => {
    // Under the CPU model, a table that is read in the middle of a turn is ahead of the replay.
    const { simulation, finish } = recording({ ...BUSY_FIELD, duration: 40, protocol, cpu: "none" })
    const truths = []
    for (let time = 3.3; time < 40; time += 1.7) {
      simulation.runUntil(time)
      for (const [id, { firmware, live }] of simulation.boards) {
        const routes = live ? routesOf(firmware.node, firmware.uptimeMs()) : []
        for (const target of [9, 12])
          truths.push({
            id,
            target,
            time,
            hops: routes.find(route => route.to === target)?.paths.map(path => path.nextHop) ?? [],
          })
      }
    }
    const replay = new Replay(finish())
    const wrong = truths.filter(
      ({ id, target, time, hops }) =>
        String(hops) !== String(replay.nextHops(id, target, time).map(([next]) => next)),
    )
    expect(truths.filter(({ hops }) => hops.length > 0).length).toBeGreaterThan(50)
    expect(wrong).toEqual([])
  },
)

test("a large run is thinned, says so, and still counts everything", () => {
  const flows = [{ from: 1, to: 2, bytes: 5000, rate: 2000, stop: 11 }]
  const { summary, lost, charts, thinned } = recording({
    duration: 12,
    engine: "native",
    cpu: "none",
    links: [{ from: 1, to: 2 }],
    flows,
  }).finish()
  expect(sum(charts.all.lost)).toBe(summary.sent)
  expect(thinned).toEqual([`Lost messages: ${lost.length} of ${summary.sent}, evenly chosen.`])
  expect([lost[0].at, lost.at(-1).at]).toEqual([expect.closeTo(1, 1), expect.closeTo(11, 1)])
})

test("a history keeps to its budget, and to the last word on each pair", () => {
  const steps = fc.array(fc.tuple(fc.nat(4), fc.nat(5000)), { maxLength: 300, size: "max" })
  fc.assert(
    fc.property(steps, steps => {
      const history = new History(20, 0.001)
      const last = new Map()
      let at = 0
      for (const [node, gapMs] of steps) {
        last.set(node, [(at += gapMs / 1000), gapMs])
        history.add(node, 65535, last.get(node))
      }
      const timelines = history.timelines()
      expect(sum(timelines.map(([, , samples]) => samples.length))).toBeLessThanOrEqual(20)
      expect(timelines.map(([node, other, samples]) => [node, other, samples.at(-1)])).toEqual(
        [...last].map(([node, sample]) => [node, 65535, sample]),
      )
    }),
  )
})

test("a history with too many pairs leaves the latest out", () => {
  const history = new History(10, 1)
  for (let node = 0; node < 30; node++) history.add(node, 0, [node])
  expect(history.timelines().map(([node]) => node)).toEqual([0, 1, 2, 3, 4])
  expect(history.partial).toBe(true)
})

test("an even sample spans all that it was offered", () => {
  const sample = new EvenSample(10, () => 1)
  for (let item = 0; item < 100; item++) sample.add(item)
  expect(sample.items).toEqual([0, 16, 32, 48, 64, 80, 96])
})

test("a layout keeps nodes apart, and reads from the first node to the right", () => {
  const ids = [...Array(30).keys()]
  const links = ids.slice(1, 25).map(id => ({ from: id, to: Math.floor((id - 1) / 3) }))
  const places = layOut(ids, links, 0)
  expect(layOut(ids, links, 0)).toEqual(places)
  for (const { from, to } of links) expect(places[from].x).toBeGreaterThan(places[to].x)
  const gaps = places.flatMap((a, i) => places.slice(0, i).map(b => distanceM(a, b)))
  expect(Math.min(...gaps)).toBeGreaterThan(30)
})
