// The stock program, with the drivers of the chosen sensors and no others.

import { writeFileSync } from "node:fs"
import { join, relative } from "node:path"
import { InputError } from "../../../files/errors.js"
import { packagePath } from "../../../files/package.js"
import { PROTOCOLS } from "../../protocols.js"
import type { SettingValues } from "../../scenario/types.js"
import { bundledProgram, compileProgram, inScratchFolder } from "../engine/compiler.js"
import { type ChosenSensor, chooseSensors } from "./choice.js"

/** The sensors that a board with these settings reads. Only the role "sensor" reads any. */
export function sensorsOf({ sensors, role = "sensor" }: SettingValues): ChosenSensor[] {
  return sensors === undefined || role !== "sensor" ? [] : chooseSensors(String(sensors))
}

/** The image of `file`. If that is the stock program, it reads the sensors that `settings` name. */
export function compileForBoard(
  file: string,
  settings: SettingValues,
  options?: { updatable: boolean },
): Buffer {
  const sensors = sensorsOf(settings)
  const isStock = Object.values(PROTOCOLS).some(({ program }) => file === bundledProgram(program))
  if (sensors.length === 0 || !isStock) return compileProgram(file, options)
  if (file !== bundledProgram("programs/mp-aomdv"))
    throw new InputError("only MP-AOMDV's stock program reads sensors")
  return inScratchFolder(folder => {
    const entry = join(folder, "sensors.ts")
    writeFileSync(entry, sourceFor(sensors, folder))
    return compileProgram(entry, options)
  })
}

function sourceFor(sensors: ChosenSensor[], folder: string): string {
  const from = (name: string, module: string): string => {
    const path = relative(folder, packagePath("src", module)).replaceAll("\\", "/")
    return `import { ${name} } from ${JSON.stringify(`${path}.js`)}`
  }
  const calls = sensors.map(({ name, values }) => `${name}(${values.map(String).join(", ")})`)
  return [
    from("startMesh", "index"),
    from("runSensorNode", "programs/sensor-node"),
    from("Station", "programs/sensors/station"),
    ...new Set(sensors.map(({ name, kind }) => from(name, `programs/sensors/${kind.module}`))),
    `await runSensorNode(await startMesh(), new Station([${calls.join(", ")}]))`,
  ].join("\n")
}
