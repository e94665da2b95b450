// The stock program that a board's settings call for: a leaf's or not, with the chosen sensors' drivers and no others.

import { writeFileSync } from "node:fs"
import { join, relative } from "node:path"
import { InputError } from "../../../files/errors.js"
import { packagePath } from "../../../files/package.js"
import { DEFAULT_PROTOCOL, PROTOCOLS } from "../../protocols.js"
import type { SettingValues } from "../../scenario/types.js"
import { bundledProgram, compileProgram, inScratchFolder } from "../engine/compiler.js"
import { type ChosenSensor, chooseSensors } from "./choice.js"

/** The sensors that a board with these settings reads. Only the role "sensor" reads any. */
export function sensorsOf(settings: SettingValues): ChosenSensor[] {
  const { sensors, role = "sensor" } = settings
  return sensors === undefined || role !== "sensor" || collects(settings)
    ? []
    : chooseSensors(String(sensors))
}

/** The image of `file`. If that is a stock program, it is made to suit `settings`. A leaf's links no protocol. */
export function compileForBoard(
  file: string,
  settings: SettingValues,
  options?: { updatable: boolean },
): Buffer {
  const sensors = sensorsOf(settings)
  const isLeaf = settings.leaf === true && !collects(settings)
  if (!isStock(file) || (sensors.length === 0 && !isLeaf)) return compileProgram(file, options)
  if (!isLeaf && file !== bundledProgram(PROTOCOLS[DEFAULT_PROTOCOL].program))
    throw new InputError("a board that reads sensors must route with MP-AOMDV, or be a leaf")
  return inScratchFolder(folder => {
    const entry = join(folder, "node.ts")
    writeFileSync(entry, sourceFor(isLeaf, sensors, folder))
    return compileProgram(entry, options)
  })
}

function collects({ role, sink, id }: SettingValues): boolean {
  return role === "sink" || (sink !== undefined && sink === id)
}

function isStock(file: string): boolean {
  return Object.values(PROTOCOLS).some(({ program }) => file === bundledProgram(program))
}

function sourceFor(isLeaf: boolean, sensors: ChosenSensor[], folder: string): string {
  const [start, main] = isLeaf ? ["startLeaf", "runLeafNode"] : ["startMesh", "runStationNode"]
  const from = (name: string, module: string): string => {
    const path = relative(folder, packagePath("src", module)).replaceAll("\\", "/")
    return `import { ${name} } from ${JSON.stringify(`${path}.js`)}`
  }
  const calls = sensors.map(({ name, values }) => `${name}(${values.map(String).join(", ")})`)
  return [
    from(start, "index"),
    from(main, "programs/sensor-node"),
    ...(sensors.length > 0 ? [from("Station", "programs/sensors/station")] : []),
    ...new Set(sensors.map(({ name, kind }) => from(name, `programs/sensors/${kind.module}`))),
    `await ${main}(await ${start}()${sensors.length > 0 ? `, new Station([${calls.join(", ")}])` : ""})`,
  ].join("\n")
}
