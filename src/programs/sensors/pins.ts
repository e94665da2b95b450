// Sensors that are one pin each. A virtual board has no pins, so there each asks for a virtual sensor, as
// DeviceScript's own drivers do.

import * as ds from "@devicescript/core"
import "@devicescript/gpio"
import type { Reader, Sensor } from "./station.js"
import { usualAnalogPin, usualBatteryPin } from "./usual-pins.js"

const PATIENCE_MS = 100
/** The converter is noisy by about 1%. */
const SAMPLES = 8
/** What reads as full scale, at the runtime's attenuation of 11 dB. Each chip differs by up to a tenth. */
const FULL_SCALE_VOLTS = 3.1

/** The share of full scale, in percent. */
export function analog(gpio?: number): Sensor {
  return onePin("analog", 10, async () => {
    if (!ds.isSimulator()) return converter(gpio ?? usualAnalogPin(ds._dcfgString("archId")), 100)
    const level = new ds.Potentiometer().reading
    return { read: async () => 100 * (await level.read()) }
  })
}

/** The cell's voltage, which a divider makes `ratio` times smaller at the pin. */
export function battery(gpio: number | undefined, ratio: number): Sensor {
  return onePin("battery", 100, async () =>
    ds.isSimulator()
      ? new ds.DcVoltageMeasurement().reading
      : converter(gpio ?? usualBatteryPin(ds._dcfgString("archId")), FULL_SCALE_VOLTS * ratio),
  )
}

/** True while a switch joins the pin to ground. */
export function contact(gpio: number): Sensor {
  const sensor = onePin("contact", 1, async () => {
    if (ds.isSimulator()) return new ds.Switch().reading
    const pin = ds.gpio(gpio)
    return {
      read: async () => {
        // Left on, the pull-up would draw 70 µA through a closed switch: half as much again as a sleeping chip.
        pin.setMode(ds.GPIOMode.InputPullUp)
        await ds.sleep(1)
        const closed = pin.value === 0
        pin.setMode(ds.GPIOMode.Off)
        return closed
      },
    }
  })
  sensor.watched = true
  return sensor
}

function onePin(quantity: string, scale: number, start: () => Promise<Reader>): Sensor {
  return {
    quantities: [quantity],
    scales: [scale],
    patienceMs: PATIENCE_MS,
    start: async () => [await start()],
  }
}

function converter(gpio: number, fullScale: number): Reader {
  const pin = ds.gpio(gpio)
  pin.setMode(ds.GPIOMode.AnalogIn)
  return {
    read: async () => {
      let sum = 0
      for (let i = 0; i < SAMPLES; i++) sum += pin.value
      return (fullScale * sum) / SAMPLES
    },
  }
}
