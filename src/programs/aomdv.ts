// The stock sensor node on AOMDV.

import { startMeshWith } from "../device/mesh.js"
import { aomdv } from "../routing/aomdv/aomdv.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMeshWith(aomdv))
