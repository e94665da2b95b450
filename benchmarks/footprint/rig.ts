// One real VM under test, among native nodes that put on the air whatever a benchmark wants.

import { packagePath } from "../../files/package.js"
import { BytecodeFirmware, type BytecodeOptions } from "../../sim/board/engine/bytecode.js"
import { bundledProgram, compileProgram } from "../../sim/board/engine/compiler.js"
import { buildFlashStore } from "../../sim/board/engine/flash-store.js"
import { settingsOf } from "../../sim/board/provision.js"
import type { Scenario } from "../../sim/scenario/types.js"

export const SUBJECT = 0

export function defaultImage(): Buffer {
  return compileProgram(bundledProgram("programs/mp-aomdv"))
}

export function exampleImage(): Buffer {
  return compileProgram(packagePath("examples", "programs", "hello.ts"))
}

export function subjectFirmware(
  scenario: Scenario,
  image: Buffer,
  options?: BytecodeOptions,
): BytecodeFirmware {
  return new BytecodeFirmware(
    buildFlashStore(image, settingsOf(scenario, { id: SUBJECT, track: [] })),
    options,
  )
}
