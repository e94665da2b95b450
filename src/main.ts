// What a plain `devs build` makes of this folder: a node that relays, prints what it gets, and sends its uptime to
// the `sink` setting. The stock programs, in programs/, fit the VM's 64 KiB of code only as mpmesh compiles them.

import * as ds from "@devicescript/core"
import { startMesh } from "./index.js"
import { DEFAULT_REPORT_MS } from "./wire/settings.js"

const mesh = await startMesh()
const { role, sink, reportMs } = mesh.settings
mesh.onMessage(message => console.log(`${message.from}: ${message.payload.toString()}`))

for (let reading = 1; sink !== undefined && sink !== mesh.id && (role ?? "sensor") === "sensor"; reading++) {
  await ds.sleep(reportMs ?? DEFAULT_REPORT_MS)
  try {
    await mesh.sendReliable(sink, `{"reading":${reading},"uptimeS":${Math.floor(ds.millis() / 1000)}}`)
  } catch (error) {
    console.warn(`reading ${reading} failed: ${(error as Error).message}`)
  }
}
