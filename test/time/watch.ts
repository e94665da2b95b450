// Prints the time every few seconds.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
// A program that reads has a collector of reports, which must leave the answers alone.
mesh.onMessage(() => {})
await ds.sleep(mesh.settings.reportMs ?? 1)
for (;;) {
  console.log(`${mesh.time()}`)
  await ds.sleep(3000)
}
