// Three nodes in a row, 100 m apart, that get their places from their program.

import * as ds from "@devicescript/core"
import { gaodm, setPosition, startMeshWith } from "../../src/index.js"

const mesh = await startMeshWith(gaodm)
setPosition(mesh, mesh.id, 100 * mesh.id, 0)
mesh.onMessage(() => {})
if (mesh.id === 1) {
  try {
    setPosition(mesh, 3, NaN, 0)
  } catch (error) {
    console.log((error as Error).message)
  }
  setPosition(mesh, 3, 300, 0)
  await ds.sleep(5000)
  await mesh.send(3, "hello")
}
