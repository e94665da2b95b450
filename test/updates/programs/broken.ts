// It fails in another way on each node.
import * as ds from "@devicescript/core"
import { readSetting } from "@devicescript/settings"
import { startMesh } from "mp-aomdv"

const { id } = await readSetting<{ id: number }>("mesh0")
if (id === 2) throw new Error("at once")
if (id === 3) await ds.suspend()
await startMesh(id === 4 ? { key: "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff" } : {})
if (id === 5) {
  await ds.sleep(20_000)
  throw new Error("later")
}
if (id >= 7) {
  await ds.sleep(50_000)
  throw new Error("too late")
}
while (id === 6);
