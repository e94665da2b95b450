// A leaf that sends as soon as it has started.

import { startLeaf } from "mp-aomdv"

const mesh = await startLeaf()
await mesh.send(1, "first")
await mesh.sendReliable(1, "second")
await mesh.sleep(60_000)
