import { describe, expect, test } from "vitest"
import { ALL_STATIONS } from "../../sim/radio/air.js"
import { loadRadio } from "../../sim/radio/profile-file.js"
import { suitRadioToLinks } from "../../sim/radio/weak-links.js"
import { scratchFile } from "../support/programs.js"
import { espnow, onLine, rig, wavelan } from "./rig.js"

const bothWays = air => [air.meanRssiDbm(0, 1), air.meanRssiDbm(1, 0)]

describe("listed links", () => {
  test("replace geometry, and give wavelan their exact RSSI", () => {
    const rssi = wavelan.thresholdDbm + 0.46
    const { stations, air, run } = rig({ nodes: onLine(0, 9000, 1), links: [[0, 1, rssi]] })
    stations[0].send(ALL_STATIONS)
    run(1)
    expect(stations[1].heard).toMatchObject([{ rssi }])
    expect(stations[2].heard).toEqual([])
    expect(air.meanRssiDbm(0, 2)).toBe(-Infinity)
  })

  test.each([
    [-70, 0, 1],
    [-70, 0.3, 0.7],
    [-97, 0, 0.5],
    [-97, 0.5, 0.25],
    [-100, 0, 0],
  ])("at %d dBm with loss %d, espnow delivers %d", (rssi, loss, share) => {
    const { stations, run } = rig({ radio: espnow, links: [[0, 1, rssi, { loss }]] })
    stations[0].send(ALL_STATIONS, 10, 4000)
    run(10)
    expect(Math.abs(stations[1].heard.length / 4000 - share)).toBeLessThan(0.025)
  })

  test("a ramp is even in dB, and a new one starts from where the last had got to", () => {
    const { air, run } = rig({ radio: espnow, links: [[0, 1, -60]] })
    air.changeLink({ from: 0, to: 1, rssi: -100, over: 10 })
    run(5)
    expect(bothWays(air)).toEqual([-80, -80])
    air.changeLink({ from: 1, to: 0, rssi: -70, over: 2 })
    air.changeLink({ from: 1, to: 0, loss: 0.5 })
    run(1)
    expect(bothWays(air)).toEqual([-75, -75])
    run(9)
    expect(bothWays(air)).toEqual([-70, -70])
  })

  test("a change adds a link that was not listed", () => {
    const { air, stations, run } = rig({ nodes: onLine(0, 0), links: [] })
    stations[0].send(1)
    run(1)
    air.changeLink({ from: 0, to: 1, rssi: -50 })
    stations[0].send(1)
    run(1)
    expect(stations[1].heard).toHaveLength(1)
  })

  test.each([
    ["a one-way link stays one-way", true, { rssi: -55 }, [-55, -Infinity]],
    ["it can be made two-way", true, { oneWay: false }, [-50, -50]],
    ["also with a new RSSI", true, { rssi: -55, oneWay: false }, [-55, -55]],
    ["one direction can change alone", false, { rssi: -55, oneWay: true }, [-55, -50]],
    ["oneWay alone removes the way back", false, { oneWay: true }, [-50, -Infinity]],
  ])("%s", (_, oneWay, change, expected) => {
    const { air } = rig({ links: [[0, 1, -50, { oneWay }]] })
    air.changeLink({ from: 0, to: 1, ...change })
    expect(bothWays(air)).toEqual(expected)
  })

  test("on a field, a change overrides its pair and no other", () => {
    const { air, stations, run } = rig({ nodes: onLine(0, 100, 100, 5000) })
    air.changeLink({ from: 0, to: 1, loss: 1 })
    air.changeLink({ from: 0, to: 3, rssi: -40 })
    stations[0].send(ALL_STATIONS)
    run(1)
    expect([1, 2, 3].map(id => stations[id].heard.length)).toEqual([0, 1, 1])
    expect(air.meanRssiDbm(0, 1)).toBe(air.meanRssiDbm(0, 2))
  })
})

describe("links too weak for the radio", () => {
  const suit = (radio, rssi) => suitRadioToLinks(radio, [{ from: 1, to: 2, rssi }])

  test("the built-in wavelan is made to hear them, with a warning", () => {
    const { radio, warning } = suit(wavelan, -80)
    expect([radio.thresholdDbm, radio.defaults.settings.thresholdDbm]).toEqual([-97, -97])
    expect(warning).toMatch(/from 1 to 2, at -80 dBm.*-64\.4 dBm.*lowers/)
    expect(suit(wavelan, -64)).toEqual({ radio: wavelan })
  })

  test("any other radio is left as it is", () => {
    for (const radio of [espnow, loadRadio(scratchFile("strict.yaml", "base: wavelan"))]) {
      const rssi = radio.thresholdDbm - 5
      expect(suit(radio, rssi)).toEqual({ radio, warning: expect.stringContaining("carrying nothing") })
    }
  })
})
