import { setImmediate } from "node:timers/promises"
import { afterEach } from "vitest"
import "../../sim/board/engine/buffer-methods.js"

// Simulations are synchronous. A worker that never yields misses the runner's replies, and times out.
afterEach(() => setImmediate())
