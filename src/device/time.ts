import { Asker } from "../services/time/asker.js"
import type { Mesh } from "./mesh.js"

/** Longer than the time takes to reach the last of a thousand nodes that start together. */
const PATIENCE_MS = 300_000

/** What `Mesh.time` does. Its first call makes one. */
export class Timekeeper {
  private readonly asker: Asker
  private warnAt: number

  constructor(private readonly mesh: Mesh) {
    const driver = mesh.driver
    driver.node.context.now = driver.now()
    this.asker = new Asker(driver.node, () => mesh.leaf)
    this.warnAt = driver.now() + PATIENCE_MS
    driver.poll()
  }

  utcMs(): number | undefined {
    const now = this.mesh.driver.now()
    const clock = this.asker.clock
    if (!clock.isKnown && now >= this.warnAt) {
      this.warnAt = Infinity
      console.warn("mesh: no time yet; it comes from mpmesh gateway, which takes --sim for a simulation")
    }
    return clock.read(now)
  }
}
