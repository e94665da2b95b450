// The default image: a sensor node on MP-AOMDV.

import { startMesh } from "./index.js"
import { runSensorNode } from "./programs/sensor-node.js"

await runSensorNode(await startMesh())
