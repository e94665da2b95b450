import type { Gaodm } from "../routing/gaodm/gaodm.js"
import type { Mesh } from "./mesh.js"

/** 20,000 km, which fits 32 bits of centimetres. */
const MAX_COORDINATE_M = 20_000_000

/**
 * Tells a GAODM node where `node` is, in metres on a plane that the network shares: this node itself, as a
 * GPS reports it, or one that it will send to. Other protocols have no use for it, and ignore it.
 */
export function setPosition(mesh: Mesh, node: number, x: number, y: number): void {
  if (node !== (node & 0xffff) || !(Math.abs(x) <= MAX_COORDINATE_M && Math.abs(y) <= MAX_COORDINATE_M)) {
    throw new RangeError("mesh: a position needs a node id, and x and y within 20,000 km")
  }
  const driver = mesh.driver
  // This brings the stack's clock up to date, and the second poll starts the beacons.
  driver.poll()
  ;(driver.node.router as Gaodm).positions?.set(node, x, y)
  driver.poll()
}
