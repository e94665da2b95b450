// The default image: the stock node on MP-AOMDV.

import { startMesh } from "../index.js"
import { runSensorNode } from "./sensor-node.js"

await runSensorNode(await startMesh())
