import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const SINK = 1
const mesh = await startMesh()
mesh.onMessage(message => console.log(`${message.from} says ${message.payload.toString()}`))

while (mesh.id !== SINK) {
  try {
    await mesh.sendReliable(SINK, `hello, with ${mesh.neighbours().length} in range`)
  } catch (error) {
    console.warn(`not delivered: ${(error as Error).message}`)
  }
  await ds.sleep(10_000)
}
