// Says how this node reaches the one that its `sink` setting names, and what it knows of the network.

import * as ds from "@devicescript/core"
import { MeshError, startMesh } from "mp-aomdv"

const mesh = await startMesh()
const sink = mesh.settings.sink ?? 1

while (mesh.id !== sink) {
  await ds.sleep(2000)
  try {
    console.log(`ping ${sink}: ${await mesh.ping(sink)} ms`)
    for (const path of await mesh.traceroute(sink)) {
      console.log(`path: ${path.hops.map(hop => `${hop.id} (${hop.rssiDbm} dBm)`).join(", ")}`)
    }
  } catch (error) {
    if (!(error instanceof MeshError)) throw error
    console.log(`cannot reach ${sink}: ${error.reason}`)
  }
  for (const neighbour of mesh.neighbours()) {
    console.log(`neighbour ${neighbour.id}: ${Math.round(neighbour.rssiDbm)} dBm`)
  }
  for (const route of mesh.routes()) {
    console.log(`route to ${route.to}: by ${route.paths.map(path => `${path.nextHop}`).join(" or ")}`)
  }
  console.log(`discoveries: ${mesh.counters().discoveries}`)
  await ds.sleep(8000)
}
