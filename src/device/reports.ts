import * as ds from "@devicescript/core"
import { Form, MAX_READING_BYTES } from "../services/reports/batch.js"
import type { Values } from "../services/values/format.js"
import { packValues } from "../services/values/pack.js"
import { Reason, reasonName } from "../wire/events.js"
import type { Mesh } from "./mesh.js"
import { MeshError } from "./mesh-error.js"

/** What `Mesh.report` does. */
export async function report(mesh: Mesh, reading: Buffer | string | Values): Promise<void> {
  const driver = mesh.driver
  const isPlain = typeof reading === "string" || reading instanceof Buffer
  const payload = !isPlain
    ? packValues(reading)
    : typeof reading === "string"
      ? Buffer.from(reading)
      : reading
  if (payload.length > MAX_READING_BYTES) throw new MeshError(reasonName(Reason.TooLarge))
  if (driver.node.mustRestart) throw new MeshError(reasonName(Reason.Restarting))
  driver.node.context.now = driver.now()
  mesh.reporter().add(isPlain ? Form.Plain : Form.Values, payload)
  driver.poll()
  // So that a loop of reports lets the radio run.
  await ds.sleep(1)
}
