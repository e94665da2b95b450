// A node with a `reportMs` reports its count and uptime that often. Any other prints what it reads.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
const reportMs = mesh.settings.reportMs

mesh.onMessage(async ({ from, payload, id, ageMs, lost }) => {
  const text = payload.toString()
  console.log(JSON.stringify({ from, text, id, ageMs, lost }))
  if (text === "stall") await ds.sleep(60_000)
})

if (reportMs) {
  try {
    await mesh.report(Buffer.alloc(129))
  } catch (error) {
    console.log((error as Error).message)
  }
  for (let count = 0; ; count++) {
    await mesh.report(`${count} is a reading of 32 bytes, no more`.slice(0, 32))
    await ds.sleep(reportMs)
  }
}
