// The stock sensor node on fail-safe multipath.

import { startMeshWith } from "../device/mesh.js"
import { failsafe } from "../routing/failsafe/failsafe.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMeshWith(failsafe))
