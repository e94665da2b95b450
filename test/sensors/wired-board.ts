// Runs the stock sensors as on a chip, where drivers speak I2C and read pins, over a stand-in for both.
// The SHT30 is unplugged until 5 s, and again from 12 s to 18 s.

import * as ds from "@devicescript/core"
import { sht30 } from "../../src/programs/sensors/chips.js"
import { analog, battery, contact } from "../../src/programs/sensors/pins.js"
import { Station } from "../../src/programs/sensors/station.js"
import { packValues } from "../../src/services/values/pack.js"
import { payloadText } from "../../src/services/values/unpack.js"

const runtime = ds as unknown as Record<"isSimulator" | "gpio" | "_i2cTransaction", unknown>
const levels = [0, 0.25, 0, 0.6, 0]

runtime.isSimulator = () => false
runtime.gpio = (gpio: number) => {
  if (gpio >= levels.length) throw new Error("no such pin")
  return { value: levels[gpio], setMode: () => {} }
}
runtime._i2cTransaction = (address: number, _written: Buffer, read?: Buffer) => {
  const seconds = ds.millis() / 1000
  if (address !== 0x44 || seconds < 5 || (seconds > 12 && seconds < 18)) return -1
  // Its status, with the CRC from the datasheet's example; or 25 °C and 50%.
  read?.set(read.length === 3 ? hex`beef92` : hex`666600800000`, 0)
  return 0
}

const station = new Station([sht30(0x44), analog(), battery(undefined, 2), contact(4), contact(9)])
for (;;) {
  console.log(payloadText(packValues(await station.measure())))
  await ds.sleep(3000)
}
