// What each board of a scenario is given before it is switched on.

import type { Settings } from "../../src/wire/settings.js"
import { BytecodeFirmware } from "./engine/bytecode.js"
import { bundledProgram } from "./engine/compiler.js"
import type { Firmware } from "./engine/firmware.js"
import { buildFlashStore } from "./engine/flash-store.js"
import { isImagePath, readImage } from "./engine/image.js"
import { NativeFirmware } from "./engine/native.js"
import { startLeaves } from "./engine/native-leaves.js"
import { startReports } from "./engine/native-reports.js"
import { InputError } from "../../files/errors.js"
import { PROTOCOLS } from "../protocols.js"
import { Random } from "../random.js"
import { isGateway } from "../scenario/reports.js"
import type { NodeSpec, Scenario } from "../scenario/types.js"
import { compileForBoard } from "./sensors/program.js"
import { updatableFirmware } from "./slots/provision.js"

const KEY_BYTES = 32
const BRIDGE_PAYLOAD = 250
const LONG_FRAME_HEAP_BYTES = 24 * 1024

/** A simulated network's key follows from the seed, so that a run can be repeated. It is no secret. */
export function networkKey(scenario: Pick<Scenario, "seed" | "key">, network = ""): Buffer {
  if (scenario.key && !network) return scenario.key
  return new Random(scenario.seed, `key/${network}`).bytes(KEY_BYTES)
}

export function settingsOf(scenario: Scenario, node: NodeSpec): Settings {
  return {
    id: node.id,
    ...(scenario.encrypted ? { key: networkKey(scenario, node.network).toString("hex") } : { open: true }),
    link: scenario.link,
    strict: scenario.strict,
    ...scenario.radio.defaults.settings,
    ...PROTOCOLS[scenario.protocol].settings,
    ...scenario.settings,
    ...(isGateway(scenario, node.id) && { role: "gateway" }),
    ...node.settings,
  }
}

/** Gives each node its firmware, compiling each program once. */
export function firmwareMaker(scenario: Scenario): (node: NodeSpec) => Firmware {
  const protocol = PROTOCOLS[scenario.protocol]
  const images = new Map<string, Buffer>()
  return node => {
    const settings = settingsOf(scenario, node)
    if (scenario.engine === "native") {
      if (node.program || settings.sink !== undefined || settings.sensors) {
        const what = node.program ? "a program" : `the setting ${settings.sensors ? "sensors" : "sink"}`
        throw new InputError(
          `node ${node.id} has ${what}, but the native engine runs no programs; use the bytecode engine`,
        )
      }
      const firmware = new NativeFirmware(settings, protocol.router)
      firmware.starters.push((node, resume) => startLeaves(node, startReports(node, resume)))
      return firmware
    }
    const program = node.program ?? bundledProgram(protocol.program)
    const publicKey = isImagePath(program) ? undefined : scenario.publicKey
    const name = [
      program,
      settings.sensors,
      settings.leaf,
      settings.role,
      settings.sink === settings.id,
    ].join()
    const image =
      images.get(name) ??
      (isImagePath(program)
        ? readImage(program)
        : compileForBoard(program, { ...settings }, { updatable: !!publicKey }))
    images.set(name, image)
    const options = { image, deviceId: node.id + 1, extraHeapBytes: extraHeapBytes(scenario) }
    if (publicKey) return updatableFirmware(options, settings, publicKey)
    return new BytecodeFirmware(buildFlashStore(image, settings), options)
  }
}

/** No bridge carries long frames, so a radio that does is not an ESP32's. Its board gets the heap for a queue of them. */
function extraHeapBytes({ radio }: Scenario): number {
  return radio.maxPayload > BRIDGE_PAYLOAD ? LONG_FRAME_HEAP_BYTES : 0
}
