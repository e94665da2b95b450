// The stock sensor node on GAODM.

import { startMeshWith } from "../device/mesh.js"
import { gaodm } from "../routing/gaodm/gaodm.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMeshWith(gaodm))
