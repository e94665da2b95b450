// The stock sensor node on OAOMDV.

import { startMeshWith } from "../device/mesh.js"
import { oaomdv } from "../routing/aomdv/oaomdv.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMeshWith(oaomdv))
