import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { ALL_STATIONS } from "../../sim/radio/air.js"
import { BUILT_IN_RADIOS } from "../../sim/radio/built-in.js"
import { Links } from "../../sim/radio/links.js"
import { distanceM, Mover, positionAt } from "../../sim/radio/mobility.js"
import { distanceAtRssi, rssiAtDistance } from "../../sim/radio/propagation.js"
import { Random } from "../../sim/random.js"
import { deviation, espnow, mean, onLine, rig, wavelan } from "./rig.js"

/** Node 0, and 500 others at this distance from it. */
function broadcastToRing(radio, metres, frames = 20) {
  const field = rig({ radio, nodes: onLine(0, ...Array(500).fill(metres)) })
  for (let i = 0; i < frames; i++) {
    field.stations[0].send(ALL_STATIONS)
    field.run(3)
  }
  const heard = Object.values(field.stations).flatMap(station => station.heard)
  return { ...field, heard, share: heard.length / (500 * frames) }
}

describe("wavelan", () => {
  test("has 250 m of range and 550 m of carrier sense", () => {
    expect(distanceAtRssi(wavelan, wavelan.thresholdDbm)).toBeCloseTo(250, 1)
    expect(distanceAtRssi(wavelan, wavelan.senseDbm)).toBeCloseTo(550, 1)
    expect([250, 250.1].map(metres => broadcastToRing(wavelan, metres, 1).share)).toEqual([1, 0])
  })

  test("is free space up to 86 m, and two-ray beyond", () => {
    const watts = metres => 10 ** (rssiAtDistance(wavelan, metres) / 10) / 1000
    expect(watts(50) / (0.28183815 * (3e8 / 914e6 / (4 * Math.PI * 50)) ** 2)).toBeCloseTo(1, 9)
    expect(watts(90) / (0.28183815 * (1.5 / 90) ** 4)).toBeCloseTo(1, 9)
  })
})

describe("espnow", () => {
  test.each([
    ["espnow", 150, 0.98, 1],
    ["espnow", 300, 0.55, 0.65],
    ["espnow", 700, 0, 0.02],
    ["espnow-forest", 125, 0.3, 0.5],
    ["espnow-long-range", 450, 0.97, 1],
  ])("%s at %d m delivers between %d and %d, as in Espressif's outdoor test", (name, metres, least, most) => {
    const { share } = broadcastToRing(BUILT_IN_RADIOS[name], metres)
    expect(share).toBeGreaterThanOrEqual(least)
    expect(share).toBeLessThanOrEqual(most)
  })

  test("RSSI is whole, and spreads around the path loss by shadowing, fading and noise", () => {
    const readings = broadcastToRing(espnow, 30).heard.map(({ rssi }) => rssi)
    expect(readings.every(Number.isInteger)).toBe(true)
    expect(mean(readings)).toBeCloseTo(rssiAtDistance(espnow, 30), 0)
    expect(deviation(readings)).toBeCloseTo(Math.hypot(3, 2, 1), 0)
  })

  test("shadowing belongs to the pair: the same both ways, and lasting while neither moves", () => {
    const { air, run } = rig({ radio: espnow, nodes: onLine(0, 50, 50) })
    const before = air.meanRssiDbm(0, 1)
    run(100)
    expect([air.meanRssiDbm(0, 1), air.meanRssiDbm(1, 0)]).toEqual([before, before])
    expect(air.meanRssiDbm(0, 2)).not.toBe(before)
  })

  test("fading is slow, and does not depend on when it is sampled", () => {
    const linkOf = seed => new Links({ radio: espnow, seed, nodes: onLine(0, 50) }).from(0, 0)[0]
    const link = linkOf(1)
    const samples = Array.from({ length: 50_000 }, (_, i) => link.powerDbm(i / 50))
    const stepAfter = lag => deviation(samples.slice(lag).map((dbm, i) => dbm - samples[i]))
    expect(deviation(samples)).toBeCloseTo(2, 0)
    expect(stepAfter(1)).toBeLessThan(0.2)
    expect(stepAfter(100)).toBeCloseTo(2 * Math.SQRT2, 0)
    expect(linkOf(1).powerDbm(700)).toBe(samples[35_000])
    expect(linkOf(2).powerDbm(700)).not.toBe(samples[35_000])
  })
})

describe("movement", () => {
  const track = [
    { t: 10, x: 0, y: 0 },
    { t: 20, x: 30, y: 40 },
    { t: 20, x: 30, y: 100 },
  ]

  test.each([
    [-5, 0, 0, 0],
    [15, 15, 20, 25],
    [20, 30, 100, 110],
    [99, 30, 100, 110],
  ])("at %d s a node that waits, walks and jumps is at (%d, %d), after %d m", (seconds, x, y, travelledM) => {
    const mover = new Mover(track)
    mover.advance(seconds)
    expect(positionAt(track, seconds)).toEqual({ x, y })
    expect(mover).toMatchObject({ x, y, travelledM })
  })

  test("the spatial index never misses a pair within carrier sense", () => {
    const check = seed => {
      const random = new Random(seed, "tracks")
      const spot = t => ({ t, x: random.between(-1500, 1500), y: random.between(-1500, 1500) })
      const nodes = Array.from({ length: 30 }, (_, id) => {
        let t = random.below(20)
        return {
          id,
          track: Array.from({ length: 1 + random.below(4) }, () => spot((t += 30 * random.below(3)))),
        }
      })
      const links = new Links({ radio: wavelan, seed, nodes })
      for (let seconds = -1; seconds < 200; seconds += 0.7) {
        const sender = random.below(30)
        const found = links.from(sender, seconds).map(link => link.to)
        const at = id => positionAt(nodes[id].track, seconds)
        const inRange = nodes.filter(({ id }) => id !== sender && distanceM(at(id), at(sender)) < 550)
        expect(inRange.filter(({ id }) => !found.includes(id))).toEqual([])
      }
    }
    fc.assert(fc.property(fc.nat(), check), { seed: 1, numRuns: 30 })
  })

  test("a frame looks at no more stations in a long field than in a short one", () => {
    const looksAt = count => {
      const nodes = onLine(...Array.from({ length: count }, (_, i) => 100 * i))
      return new Links({ radio: wavelan, seed: 1, nodes }).from(50, 0).length
    }
    expect([looksAt(100), looksAt(5000)]).toEqual([12, 12])
  })
})
