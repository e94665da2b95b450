// Sends node 1 a numbered reading each second, repeating it until it arrives, with the last command that it had.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
let command = ""
mesh.onMessage(message => {
  command = `${message.payload.length} ${message.payload.toString().slice(0, 12)}`
})
for (let reading = 0; ;) {
  try {
    await mesh.sendReliable(1, JSON.stringify({ reading, command }))
    reading++
  } catch {
    console.warn("again")
  }
  await ds.sleep(1000)
}
