// The I2C sensors for which DeviceScript has drivers. An image links only those that it calls for.

import * as ds from "@devicescript/core"
import {
  I2CSensorDriver,
  startAHT20,
  startBME680,
  startLTR390,
  startSHT30,
  startSHTC3,
} from "@devicescript/drivers"
import type { Reader, Sensor } from "./station.js"

const CLIMATE_PATIENCE_MS = 300
/** A BME680 heats its plate, and an LTR390 gathers light twice, for about 200 ms. */
const SLOW_PATIENCE_MS = 1000
/** `I2CSensorDriver` keeps this as the time of its data while it reads. */
const READING = -1

type Driver = Omit<I2CSensorDriver<object>, "read"> & { readData(): Promise<object> }
type Climate = Record<"temperature" | "humidity", { reading: Reader }>

export function sht30(address: 0x44 | 0x45): Sensor {
  return climate(async () => await startSHT30({ address }))
}

export function shtc3(): Sensor {
  return climate(async () => await startSHTC3())
}

export function aht20(): Sensor {
  return climate(async () => await startAHT20())
}

export function bme680(address: 0x76 | 0x77): Sensor {
  const quantities = ["temperature", "humidity", "pressure", "gasResistance"]
  return chip(quantities, [100, 10, 10, 1], SLOW_PATIENCE_MS, async () => {
    // What the driver calls an index is the plate's resistance.
    const { temperature, humidity, pressure, airQualityIndex } = await startBME680({ address })
    return [temperature.reading, humidity.reading, pressure.reading, airQualityIndex.reading]
  })
}

export function ltr390(): Sensor {
  return chip(["illuminance", "uvIndex"], [10, 10], SLOW_PATIENCE_MS, async () => {
    const { illuminance, uvIndex } = await startLTR390()
    return [illuminance.reading, uvIndex.reading]
  })
}

function climate(start: () => Promise<Climate>): Sensor {
  return chip(["temperature", "humidity"], [100, 10], CLIMATE_PATIENCE_MS, async () => {
    const { temperature, humidity } = await start()
    return [temperature.reading, humidity.reading]
  })
}

function chip(quantities: string[], scales: number[], patienceMs: number, start: Sensor["start"]): Sensor {
  I2CSensorDriver.prototype.read = readOrNothing
  return { quantities, scales, patienceMs, start }
}

/**
 * Takes the place of the drivers' own `read`. That runs in a fiber of the runtime's, where a bus error would end the
 * program, and would leave the driver locked. With no data, a reader asks again.
 */
async function readOrNothing(this: Driver): Promise<object> {
  if (this._dataTime === READING) return {}
  if (this._data && ds.millis() - this._dataTime < this._dataCacheTime) return this._data
  const hasFailed = this._data === null
  this._dataTime = READING
  try {
    // The chip may have lost power, and with it its set-up.
    if (hasFailed) await this.init()
    this._data = await this.readData()
  } catch {
    this._data = null
  }
  this._dataTime = ds.millis()
  return this._data ?? {}
}
