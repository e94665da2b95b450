// The `sensors` setting: which sensors the stock program reads, such as "sht30,battery:3".

import { InputError } from "../../../files/errors.js"
import { quote, suggest } from "../../../files/wording.js"
import { usualAnalogPin, usualBatteryPin } from "../../../src/programs/sensors/usual-pins.js"

interface Parameter {
  /** Completes "must be …". */
  wanted: string
  accepts(value: number): boolean
  /** Undefined where the board chooses. */
  usual?: number
  /** What the board then chooses. */
  usualOn?(arch: string): number
}

interface Kind {
  /** The file in src/programs/sensors/ that has a function of this name. */
  module: "chips" | "pins"
  parameters: Parameter[]
  /** The quantity that is read first, and how long the driver then takes to measure. */
  first: string
  measureMs: number
}

export interface ChosenSensor {
  name: string
  kind: Kind
  /** One for each parameter. */
  values: (number | undefined)[]
}

/** So that no quantity needs an ordinal above 9, and a reading fits one frame. */
const MAX_SENSORS = 8
const MAX_GPIO = 48
/** By `archId`. */
const CHIP_WORDS = { esp32c3: "a C3", esp32s3: "an S3", esp32: "an ESP32" }
/** ADC1's, on a C3, an S2, an S3 or an ESP32. Wi-Fi has ADC2. */
const isAnalog = (gpio: number): boolean => gpio <= 10 || (gpio >= 32 && gpio <= 39)
const isGpio = (gpio: number): boolean => Number.isInteger(gpio) && gpio <= MAX_GPIO

const address = (usual: number): Parameter => ({
  wanted: `the address 0x${usual.toString(16)} or 0x${(usual + 1).toString(16)}`,
  accepts: value => value === usual || value === usual + 1,
  usual,
})
const analogPin = (usualOn: Parameter["usualOn"]): Parameter => ({
  wanted: "an analog pin's GPIO number: 0 to 4 on a C3, 1 to 10 on an S3, 32 to 39 on an ESP32",
  accepts: gpio => isGpio(gpio) && isAnalog(gpio),
  usualOn,
})
const contactPin: Parameter = { wanted: `a GPIO number up to ${MAX_GPIO}`, accepts: isGpio, usual: 4 }
const divider: Parameter = {
  wanted: "the divider's ratio, from 1 to 100",
  accepts: ratio => ratio >= 1 && ratio <= 100,
  usual: 2,
}

export const SENSOR_KINDS: Record<string, Kind> = {
  sht30: { module: "chips", parameters: [address(0x44)], first: "temperature", measureMs: 20 },
  shtc3: { module: "chips", parameters: [], first: "temperature", measureMs: 21 },
  aht20: { module: "chips", parameters: [], first: "temperature", measureMs: 80 },
  bme680: { module: "chips", parameters: [address(0x76)], first: "temperature", measureMs: 190 },
  ltr390: { module: "chips", parameters: [], first: "illuminance", measureMs: 200 },
  analog: { module: "pins", parameters: [analogPin(usualAnalogPin)], first: "analog", measureMs: 0 },
  contact: { module: "pins", parameters: [contactPin], first: "contact", measureMs: 0 },
  battery: {
    module: "pins",
    parameters: [analogPin(usualBatteryPin), divider],
    first: "battery",
    measureMs: 0,
  },
}

/** Sensors are parted by commas, and a name from its parameters by colons. "none" is no sensor. */
export function chooseSensors(text: string): ChosenSensor[] {
  if (text.trim().toLowerCase() === "none") return []
  const chosen = text.split(",").map(part => chooseSensor(part.trim()))
  if (chosen.length > MAX_SENSORS) throw new InputError(`a board reads at most ${MAX_SENSORS} sensors`)
  for (const [arch, chip] of Object.entries(CHIP_WORDS)) {
    const places = chosen.map(sensor => placeOf(sensor, arch))
    const twice = places.find((place, index) => places.indexOf(place) < index)
    if (!twice) continue
    const unplaced = chosen.find(
      ({ kind, values }, index) =>
        places[index] === twice && kind.module === "pins" && values[0] === undefined,
    )
    const hint = unplaced
      ? `, which is ${unplaced.name}'s on ${chip} unless you give ${unplaced.name}:PIN`
      : ""
    throw new InputError(`two sensors have ${twice}${hint}`)
  }
  return chosen
}

/** Gathers the uses of `--sensor` into one value of the setting. */
export function addSensor(sensor: string, earlier?: string): string {
  return earlier === undefined ? sensor : `${earlier},${sensor}`
}

/** What is wrong with a value of the setting, if anything. */
export function checkSensors(value: unknown): string | undefined {
  try {
    chooseSensors(String(value))
    return undefined
  } catch (error) {
    if (error instanceof InputError) return error.message
    throw error
  }
}

function chooseSensor(text: string): ChosenSensor {
  const [name, ...given] = text.toLowerCase().split(":")
  if (!Object.hasOwn(SENSOR_KINDS, name))
    throw new InputError(
      `the sensor ${quote(name)} is not known; ${suggest(name, Object.keys(SENSOR_KINDS))}`,
    )
  const kind = SENSOR_KINDS[name]
  if (given.length > kind.parameters.length)
    throw new InputError(`${quote(text)} has more after ${name} than that sensor takes`)
  const values = kind.parameters.map(({ wanted, accepts, usual }, index) => {
    if (!given[index]) return usual
    const value = /^(0x[\da-f]+|\d+(\.\d+)?)$/.test(given[index]) ? Number(given[index]) : NaN
    if (!accepts(value)) throw new InputError(`in ${quote(text)}, ${quote(given[index])} must be ${wanted}`)
    return value
  })
  return { name, kind, values }
}

function placeOf({ name, kind, values: [place] }: ChosenSensor, arch: string): string {
  if (kind.module === "pins") return `pin ${place ?? kind.parameters[0].usualOn?.(arch)}`
  return place === undefined ? `the ${name}'s one address` : `the address 0x${place.toString(16)}`
}
