// A program as DeviceScript's own guide would have it. Node 2 reads a chip, and node 3 a device that is not there.
// Node 4 reports far too much.

import * as ds from "@devicescript/core"
import { startSHT30 } from "@devicescript/drivers"
import { startMesh, unpackValues } from "mp-aomdv"

const mesh = await startMesh({ sink: 1 })
mesh.onMessage(message => {
  for (const entry of unpackValues(message.payload)) console.log(`${entry.name} ${entry.value} ${entry.unit}`)
})
if (mesh.id === 2) {
  const { temperature } = await startSHT30()
  await mesh.report({ Außen: { value: await temperature.reading.read(), unit: "°C" } })
  temperature.reading.subscribe(value => console.log(`now ${value}`))
} else if (mesh.id === 3) {
  await new ds.Button("doorbell").reading.read()
} else if (mesh.id === 4) {
  let log = "abcd"
  while (log.length < 4096) log += log
  try {
    await mesh.report({ log })
  } catch (error) {
    console.log((error as Error).message)
  }
}
