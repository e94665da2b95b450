// A leaf that sleeps ever longer, up to a day, and answers a message.

import { startSHT30 } from "@devicescript/drivers"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh({ leaf: true })
const { temperature } = await startSHT30()
for (const seconds of [1, 1, 60, 2400, 4800, 86_400, 1, 86_400]) {
  await mesh.report(`${await temperature.reading.read()} before ${seconds}`)
  const message = await mesh.receive(seconds === 2400 ? 300 : 0)
  if (message) await mesh.sendReliable(1, `got ${message.payload.toString()}`)
  await mesh.sleep(1000 * seconds)
}
