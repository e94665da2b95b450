// A node with a `reportMs` reports a count that often. Any node prints what it reads, and stalls when told to.

import * as ds from "@devicescript/core"
import { startMesh } from "mp-aomdv"

const mesh = await startMesh()
const reportMs = mesh.settings.reportMs

mesh.onMessage(async ({ from, payload, id, ageMs, lost }) => {
  const text = payload.toString()
  if (text === "stall") await ds.sleep(60_000)
  else console.log(JSON.stringify({ from, count: parseInt(text), id, ageMs, lost }))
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
