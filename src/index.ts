// The API for DeviceScript programs. See docs/api.md.

import { type Mesh, startMeshWith } from "./device/mesh.js"
import { becomeLeaf } from "./device/sleep.js"
import { mpAomdv } from "./routing/mp-aomdv/refined.js"
import { noRouting } from "./services/leaves/router.js"
import type { Settings } from "./wire/settings.js"

export { Mesh, startMeshWith } from "./device/mesh.js"
export type { Beacon, Message } from "./device/mesh.js"
export { toJson } from "./device/json.js"
export { MeshError } from "./device/mesh-error.js"
export { setPosition } from "./device/position.js"
export type { TracedPath } from "./device/prober.js"
export { aodv } from "./routing/aodv/single-path.js"
export { aomdv } from "./routing/aomdv/aomdv.js"
export { oaomdv } from "./routing/aomdv/oaomdv.js"
export { failsafe } from "./routing/failsafe/failsafe.js"
export { gaodm } from "./routing/gaodm/gaodm.js"
export { mpAomdv } from "./routing/mp-aomdv/refined.js"
export type { Measure, NamedValue, Values } from "./services/values/format.js"
export { packValues } from "./services/values/pack.js"
export { unpackValues } from "./services/values/unpack.js"
export type { Counters, Neighbour, Path, Route } from "./views.js"
export type { Settings } from "./wire/settings.js"

/** Starts an MP-AOMDV node from the board's stored settings, with `overrides` on top. */
export async function startMesh(overrides?: Partial<Settings>): Promise<Mesh> {
  return await startMeshWith(mpAomdv, overrides)
}

/** Starts a leaf that has a parent do all its routing. Its image is spared the protocol. */
export async function startLeaf(overrides?: Partial<Settings>): Promise<Mesh> {
  const settings = { leaf: true }
  if (overrides) Object.assign(settings, overrides)
  const mesh = await startMeshWith(noRouting, settings)
  becomeLeaf(mesh)
  return mesh
}
