// A controller that switches 24 lamps off in turn, three times.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
for (let round = 0; round < 3; round++) {
  await ds.sleep(5000)
  for (let lamp = 1; lamp <= 24; lamp++) await mesh.send(lamp, "off")
}
