import * as ds from "@devicescript/core"
import { Leaf } from "../services/leaves/leaf.js"
import { Parent } from "../services/leaves/parent.js"
import { byCourier } from "../services/leaves/upstream.js"
import { Capability } from "../wire/records.js"
import type { Mesh } from "./mesh.js"

/** Longer than a board stays up. */
const MAX_SLEEP_MS = 4_000_000_000

let hasWarned = false

/** What `Mesh.sleep` does. */
export async function sleep(mesh: Mesh, ms: number): Promise<void> {
  const driver = mesh.driver
  const node = driver.node
  if (!(ms <= MAX_SLEEP_MS)) throw new RangeError("mesh: sleep takes milliseconds, for at most 46 days")
  ms = Math.max(1, Math.ceil(ms))
  if (!hasWarned && !(mesh.settings.leaf && node.context.capabilities & Capability.Sleep)) {
    hasWarned = true
    const cause = mesh.settings.leaf ? "this runtime's bridge cannot sleep" : "only a leaf may sleep"
    console.warn(`mesh: ${cause}, so sleep waits with the radio on`)
  }
  if (!mesh.settings.leaf) return await ds.sleep(ms)

  node.context.now = driver.now()
  if (!mesh.leaf) becomeLeaf(mesh)
  if (mesh.leaf.isSleeping()) throw new Error("mesh: another fiber is in sleep")
  const sleeper = ds.Fiber.self()
  mesh.leaf.sleep(ms, () => {
    if (sleeper.suspended) sleeper.resume(null)
  })
  driver.poll()
  if (mesh.leaf.isSleeping()) await ds.suspend()
  else await ds.sleep(ms)
}

export function becomeLeaf(mesh: Mesh): void {
  mesh.leaf = new Leaf(mesh.driver.node, mesh.reporter())
  mesh.driver.node.attach(mesh.leaf)
}

/** What `Mesh.adoptLeaves` does. */
export function adoptLeaves(mesh: Mesh): void {
  if (mesh.isParent || mesh.settings.leaf) return
  mesh.isParent = true
  mesh.driver.node.attach(new Parent(mesh.driver.node, byCourier(mesh.reporter())))
}
