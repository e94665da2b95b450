import { describe, expect, test } from "vitest"
import "../../sim/board/engine/buffer-methods.js"
import { Random } from "../../sim/random.js"
import { packValues } from "../../src/services/values/pack.js"
import { quantityNames, quantityUnits } from "../../src/services/values/quantities.js"
import { payloadText, unpackValues } from "../../src/services/values/unpack.js"

const roundTrip = value => unpackValues(packValues({ x: value }))[0]

describe("named values", () => {
  test.each([
    [{ temperature: 21.53, humidity: 48 }, "f5c1 0ad221 1060", "temperature 21.53 °C, humidity 48 %"],
    [{ temperature2: -0.5 }, "f5c1 f8090b", "temperature2 -0.5 °C"],
    [{ co2: 400, co23: 1 }, "f5c1 70a006 f97002", "co2 400 ppm, co23 1 ppm"],
    [{ contact: true, battery: { fault: "missing" } }, "f5c1 4501 4d02", "contact true, battery missing"],
    [{ ä: { value: 0.00001, unit: "µm" } }, "f5c1 0402c3a403c2b56d0502", "ä 0.00001 µm"],
    [{ power: { value: 1, unit: "kW" } }, "f5c1 0005706f776572026b5702", "power 1 kW"],
    [{ s: "ok" }, "f5c1 06017300026f6b", "s ok"],
  ])("%j has fixed bytes", (values, hex, text) => {
    const bytes = Buffer.from(hex.replaceAll(" ", ""), "hex")
    expect(packValues(values).toString("hex")).toBe(bytes.toString("hex"))
    expect(payloadText(bytes)).toBe(text)
  })

  test.each([0, -1, 0.1, 1013.25, 47.1234567, -122.654321, 2 ** 31, -(2 ** 51), 1e-20])(
    "%d is exact",
    value => {
      expect(roundTrip(value)).toEqual({ name: "x", value })
    },
  )

  test("a fraction keeps nine digits", () => {
    expect(roundTrip(1 / 3).value).toBe(0.333333333)
    expect(roundTrip(0.1 + 0.2).value).toBe(0.3)
  })

  test.each([NaN, Infinity, 1e300, null, undefined, {}])("%s is a failure", value => {
    expect(roundTrip(value)).toEqual({ name: "x", fault: "failed" })
  })

  test("each quantity has a unit and a code", () => {
    expect(quantityUnits()).toHaveLength(quantityNames().length)
    expect(quantityNames().length).toBeLessThan(31)
  })

  test("text, a cut payload and a name given twice are not values", () => {
    const whole = packValues({ depth: { value: 1234.5, unit: "m" } })
    for (let size = 3; size < whole.length; size++)
      expect(unpackValues(whole.subarray(0, size))).toBeUndefined()
    expect(unpackValues(Buffer.from('{"t":1}'))).toBeUndefined()
    expect(unpackValues(Buffer.from("f5c110601060", "hex"))).toBeUndefined()
  })

  test("any bytes after the mark give finite values or none", () => {
    const random = new Random(1, "values")
    const found = Array.from({ length: 3000 }, (_, i) =>
      unpackValues(Buffer.concat([packValues({}), random.bytes(1 + (i % 12))])),
    ).flatMap(values => values ?? [])
    const numbers = found.filter(({ value }) => typeof value === "number")
    expect(numbers.length).toBeGreaterThan(100)
    expect(numbers.filter(({ value }) => !Number.isFinite(value))).toEqual([])
  })
})
