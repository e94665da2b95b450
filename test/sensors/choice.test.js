import { readdirSync, readFileSync } from "node:fs"
import { describe, expect, test } from "vitest"
import { packagePath } from "../../files/package.js"
import { chooseSensors } from "../../sim/board/sensors/choice.js"
import { defineScenario } from "../../sim/index.js"
import { usualAnalogPin, usualBatteryPin } from "../../src/programs/sensors/usual-pins.js"
import { packValues } from "../../src/services/values/pack.js"
import { settingsFromFlags } from "../../tools/fleet/node-image.js"
import { describeValues } from "../../tools/gateway/named-values.js"

describe("the choice of sensors", () => {
  test("takes parameters, and has defaults for them", () => {
    const chosen = chooseSensors("SHT30, sht30:0x45,battery::4.3,contact:0")
    expect(chosen.map(({ name, values }) => [name, ...values])).toEqual([
      ["sht30", 0x44],
      ["sht30", 0x45],
      ["battery", undefined, 4.3],
      ["contact", 0],
    ])
    expect(chooseSensors("none")).toEqual([])
  })

  test.each([
    ["sht31", 'the sensor "sht31" is not known; did you mean "sht30"?'],
    ["constructor", "is not known"],
    ["", "is not known"],
    ["sht30:0x46", "must be the address 0x44 or 0x45"],
    ["aht20:1", "has more after aht20"],
    ["analog:20", "must be an analog pin"],
    ["contact:1);evil(", "must be a GPIO number"],
    ["battery:3:0", "must be the divider's ratio"],
    ["sht30,sht30", "two sensors have the address 0x44"],
    ["analog:4,contact", "two sensors have pin 4"],
    ["analog:3,battery", "two sensors have pin 3, which is battery's on a C3 unless you give battery:PIN"],
    ["analog,contact:34", "two sensors have pin 34, which is analog's on an ESP32"],
    ["aht20,aht20", "two sensors have the aht20's one address"],
    ["contact:1,contact:2,contact:3,contact:4,contact:5,contact:6,contact:7,contact:8,sht30", "at most 8"],
  ])("--sensor %j is refused", (sensor, cause) => {
    expect(() => settingsFromFlags({ sensor })).toThrow(cause)
  })
})

test.each(readdirSync(packagePath("boards")).filter(file => file.endsWith(".board.json")))(
  "%s exposes the sensors' usual pins, apart from its I2C",
  file => {
    const { archId, pins, i2c } = JSON.parse(readFileSync(packagePath("boards", file), "utf8"))
    const free = Object.keys(pins).flatMap(name => (Object.values(i2c).includes(name) ? [] : pins[name]))
    const [contact] = chooseSensors("contact")[0].values
    expect(free).toEqual(expect.arrayContaining([usualAnalogPin(archId), usualBatteryPin(archId), contact]))
  },
)

test.each([
  [{ temprature: 3 }, /temprature.*did you mean "temperature"/],
  [{ humidity: 101 }, /humidity.*from 0 to 100/],
  [{ contact: 1 }, /contact.*true, false or failed/],
  [{ node: 5, humidity: 1 }, /there is no node 5/],
])("the environment %j is refused", (change, cause) => {
  expect(() => defineScenario({ links: [{ from: 1, to: 2 }], environment: [change] })).toThrow(cause)
})

test("the gateway gives names, units and faults, whatever the names are", () => {
  const values = JSON.parse('{"temperature": -3.5, "humidity": {"fault": "failed"}, "__proto__": "Ω"}')
  expect(JSON.stringify(describeValues(packValues(values)))).toBe(
    '{"json":{"temperature":-3.5,"humidity":null,"__proto__":"Ω"},' +
      '"values":{"temperature":-3.5,"humidity":null,"__proto__":"Ω"},' +
      '"units":{"temperature":"°C","humidity":"%"},"faults":{"humidity":"failed"}}',
  )
  expect(describeValues(Buffer.from("21.5"))).toEqual({})
})
