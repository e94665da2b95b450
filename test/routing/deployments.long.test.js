// Ordinary deployments lose nothing, at the default settings and with a chip's CPU.

import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { first } from "../releases/first.js"
import { chain, Network, range, seeds } from "../support/network.js"
import { hubOut, longLine, sameInstant, sinkField } from "./deployments.js"

const PROGRAM = packagePath("test", "routing", "all-off.ts")

test.each([
  ["this release", () => ({})],
  ["the first release, which knows no roll call", () => ({ program: first("default.devs") })],
  ["both", id => (id % 2 ? { program: first("default.devs") } : {})],
])("a program's 72 awaited sends all reach lamps of %s", (_, lamp) => {
  const nodes = range(0, 25).map(id => ({
    ...{ id, x: 10 * (id % 5), y: 10 * Math.floor(id / 5) },
    ...(id === 0 ? { program: PROGRAM } : lamp(id)),
  }))
  expect(new Network({ nodes }).runSoundly(30)).toMatchObject({ sent: 72, delivered: 72 })
})

test.each(seeds(2))("100 reliable messages cross a line of 16 boards, 200 m apart (seed %i)", seed => {
  const network = longLine(16, { to: 15, count: 100, reliable: true }, seed)
  expect(network.runSoundly(140)).toMatchObject({ sent: 100, delivered: 100 })
})

test.each(seeds(2))("99% of that line get each flood (seed %i)", seed => {
  const { flows } = longLine(16, { to: "all", count: 100 }, seed).runSoundly(120)
  expect(flows[0].receptions / 1500).toBeGreaterThanOrEqual(0.99)
})

test("48 sensors that send best effort at the same instant all get through", () => {
  expect(sameInstant(7, 95).runSoundly(130)).toMatchObject({ sent: 192, delivered: 192 })
})

test("a hub reaches each of 64 spokes every 5 s", () => {
  expect(hubOut(64, 61).runSoundly(70)).toMatchObject({ sent: 768, delivered: 768 })
})

test.each([
  [195, [14, 14, 170, { to: 105, interval: 30, stop: 61 }], 100],
  [499, [25, 20, 150, { to: 262, interval: 60, stop: 121 }], 160],
])("one sink takes every reliable reading of %i sensors", (sensors, field, until) => {
  expect(sinkField(...field).runSoundly(until)).toMatchObject({ sent: 2 * sensors, delivered: 2 * sensors })
})

test("four hops carry twenty long messages a second, on real VMs", () => {
  const flows = { from: 1, to: 5, start: 2, stop: 35, rate: 20, bytes: 157 }
  const network = new Network({ links: chain(range(1, 5), { rssi: -60 }), flows })
  expect(network.runSoundly(40)).toMatchObject({ sent: 660, delivered: 660 })
})
