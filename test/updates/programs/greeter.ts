// It knows nothing of updates.
import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
for (;;) {
  try {
    await mesh.sendReliable(1, `hello from ${mesh.id}, on channel ${mesh.settings.channel}`)
  } catch (error) {
    console.warn(`not delivered: ${(error as Error).message}`)
  }
  await ds.sleep(10_000)
}
