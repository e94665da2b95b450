// Prints the time every few seconds or, on a leaf, at each wake. `reportMs` puts off its first call.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
// A program that reads has a collector of reports, which must leave the answers alone.
mesh.onMessage(() => {})
await ds.sleep(mesh.settings.reportMs ?? 1)
for (;;) {
  console.log(`${mesh.time()}`)
  if (mesh.settings.leaf) {
    await mesh.report("a reading")
    await mesh.sleep(60_000)
  } else {
    await ds.sleep(3000)
  }
}
