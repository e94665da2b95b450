// The stock sensor node on AODV.

import { startMeshWith } from "../device/mesh.js"
import { aodv } from "../routing/aodv/single-path.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMeshWith(aodv))
