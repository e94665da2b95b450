import { expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { bundledProgram } from "../../sim/board/engine/compiler.js"
import { SENSOR_KINDS } from "../../sim/board/sensors/choice.js"
import { compileForBoard } from "../../sim/board/sensors/program.js"
import { MAX_UPDATE_BYTES } from "../../tools/fleet/update/provision.js"
import { chain, Network } from "../support/network.js"

const programHere = name => packagePath("test", "sensors", name)
const changes = lines => lines.filter((line, index) => line !== lines[index - 1])

test("the stock program reads six sensors at once, tells of faults, and goes on relaying", () => {
  const sensors = "sht30,bme680,ltr390,analog,contact,battery"
  const network = new Network({
    duration: 60,
    settings: { sink: 1 },
    nodes: [{ id: 1 }, { id: 2, settings: { sensors } }, { id: 3 }],
    links: chain([1, 2, 3]),
    environment: [
      { node: 2, temperature2: -4.25, battery: "failed" },
      { at: 25, humidity: "failed" },
      { at: 45, humidity: 77, battery: 3.1 },
      { at: 57, contact: true },
    ],
  })
  network.runSoundly()
  const readings = network.console(1).filter(line => line.startsWith("2: "))
  expect(readings[0]).toBe(
    "2: temperature 21.5 °C, humidity 48 %, temperature2 -4.25 °C, humidity2 48 %, pressure 1013.2 hPa, " +
      "gasResistance 50000 Ω, illuminance 300 lx, uvIndex 1, " +
      "analog 50 %, contact false, battery missing",
  )
  expect(changes(readings.map(line => /humidity (\w+)/.exec(line)[1]))).toEqual(["48", "failed", "77"])
  expect(readings.at(-1)).toContain("contact true, battery 3.1 V")
  const [closed] = network.of("console", ({ line }) => line.includes("contact true"))
  expect(closed.timeUs).toBeLessThan(58.5e6)
  expect(network.console(1).filter(line => /^3: {"reading":\d+,"uptimeS":\d+}$/.test(line))).toHaveLength(6)
})

test("an image has only the drivers asked for", () => {
  const image = compileForBoard(bundledProgram("programs/mp-aomdv"), { sensors: "sht30", leaf: true })
  expect(["SHT30", "BME680", "LTR390", "AHT20"].filter(name => image.includes(name))).toEqual(["SHT30"])
})

test("all eight sensors fit a board that stays awake, with the updater", () => {
  const sensors = Object.keys(SENSOR_KINDS).join()
  const image = compileForBoard(bundledProgram("programs/mp-aomdv"), { sensors }, { updatable: true })
  expect(image.length).toBeLessThanOrEqual(MAX_UPDATE_BYTES)
})

test("a leaf is the same under any protocol, and another board reads sensors only under MP-AOMDV", () => {
  const image = (program, leaf) => compileForBoard(bundledProgram(program), { sensors: "sht30", leaf })
  expect(image("programs/aodv", true).equals(image("programs/mp-aomdv", true))).toBe(true)
  expect(() => image("programs/aodv", false)).toThrow("must route with MP-AOMDV, or be a leaf")
})

test("an unchanged program gets a virtual sensor, or a warning", () => {
  const environment = [{ temperature: -7.5 }, { at: 5, temperature: 2 }]
  const network = new Network({
    duration: 8,
    program: programHere("own-driver.ts"),
    links: chain([1, 2, 3, 4]),
    environment,
  })
  network.runSoundly()
  expect(network.console(1)).toEqual(["Außen -7.5 °C"])
  expect(changes(network.console(2))).toEqual(["now -7.5", "now 2"])
  expect(network.console(4)).toEqual(["tooLarge"])
  expect(network.of("warning")).toMatchObject([
    { node: 3, text: expect.stringContaining('button "doorbell"') },
  ])
})

test("over a stand-in for I2C, a driver survives a sensor that is unplugged and plugged in", () => {
  const network = new Network({
    duration: 28,
    program: programHere("wired-board.ts"),
    nodes: [{ id: 1, x: 0, y: 0 }],
  })
  network.runSoundly()
  const pins = "analog 25 %, battery 3.72 V, contact true, contact2 missing"
  expect(changes(network.console(1).filter(line => line.startsWith("temperature")))).toEqual([
    `temperature missing, humidity missing, ${pins}`,
    `temperature 25 °C, humidity 50 %, ${pins}`,
    `temperature failed, humidity failed, ${pins}`,
    `temperature 25 °C, humidity 50 %, ${pins}`,
  ])
  expect(network.console(1)).toContain("sensor: contact2 missing: no such pin")
})
