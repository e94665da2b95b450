import { rmSync } from "node:fs"
import { tmpdir, userInfo } from "node:os"
import { join } from "node:path"
import { setImmediate } from "node:timers/promises"
import { afterAll, afterEach } from "vitest"
import "../../sim/board/engine/buffer-methods.js"

// Simulations are synchronous. A worker that never yields reports no progress.
afterEach(() => setImmediate())

// A test must never find a gateway that its user is running, or that another worker's test is.
process.env.MPMESH_RUN_DIR = join(tmpdir(), `mpmesh-test-run-${userInfo().username}-${process.pid}`)
afterAll(() => rmSync(process.env.MPMESH_RUN_DIR, { recursive: true, force: true }))
