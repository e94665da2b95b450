import { expect, test } from "vitest"
import { InputError } from "../../files/errors.js"
import { loadRadio } from "../../sim/radio/profile-file.js"
import { scratchFile } from "../support/programs.js"
import { espnow, wavelan } from "./rig.js"

const load = text => loadRadio(scratchFile("orchard.yaml", text))

test("a name gives a built-in radio, and a near miss gets a suggestion", () => {
  expect(loadRadio("wavelan")).toBe(wavelan)
  expect(() => loadRadio("esp-now")).toThrow('did you mean "espnow"?')
  expect(() => loadRadio("constructor")).toThrow(InputError)
})

test("a file lays its figures over espnow, and takes the file's name", () => {
  const figures = { name: "orchard", rssiAt1mDbm: -41, exponent: 2.6, retries: 11 }
  expect(load("version: 1\nrssiAt1mDbm: -41\nexponent: 2.6\nretries: 11")).toEqual({ ...espnow, ...figures })
})

test("carrier sense and the boards' threshold follow the radio's, unless given", () => {
  expect(load("thresholdDbm: -90")).toMatchObject({
    senseDbm: -93,
    defaults: { settings: { thresholdDbm: -90 } },
  })
  expect(load("curveWidthDb: 4").senseDbm).toBe(-109)
  expect(
    load("thresholdDbm: -90\nsenseDbm: -99\ndefaults: { settings: { thresholdDbm: -85 } }"),
  ).toMatchObject({
    senseDbm: -99,
    defaults: { link: "broadcast", settings: { thresholdDbm: -85, queueFrames: 16 } },
  })
})

test("an exponent replaces two-ray ground with log-distance", () => {
  expect(load("base: wavelan\nexponent: 3")).toMatchObject({ crossoverM: Infinity, rtsCts: true })
})

test.each([
  ["base: espnow\nsigma: 4", /orchard\.yaml:2: sigma: unknown key; did you mean "sigmaDb"/],
  ["exponent: -2", /:1: exponent: must be at least/],
  ["base: lora", /:1: base: "lora" is not known/],
  ["hue: red\nversion: 2", /:2: version: .*later version/],
  ["\nsenseDbm: -80", /:2: senseDbm: must be below thresholdDbm/],
])("%j is refused, with its line", (text, message) => {
  expect(() => load(text)).toThrow(message)
})
